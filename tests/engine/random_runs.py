"""A seeded run with a value drawn for every option, interrupted and resumed at random, against a plain model."""

import contextlib
import gzip
import json
import random
import warnings
from pathlib import Path
from unittest import mock

import networkx as nx

from grailmp import RunError
from grailmp.cli.group import group
from grailmp.engine.output.writer import OrderedWriter
from grailmp.support import options as known

NOT_DRAWN = {"--cluster", "--directed", "--stdio", "--timeline", "--names"}  # They have tests of their own.
SEPARATORS = {"blank": " ", "tab": "\t", "comma": ",", "|": "|"}


class Case:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.job = draw.choice(["run", "distance", "distance"])
        self.changes = self.job == "distance" and draw.random() < 0.6
        self.name = draw.choice([str, lambda v: str(1000 * v), "v{}".format, lambda v: "ADQ"[v] if v < 3 else str(v)])
        self.has_ids = self.name(0).isdigit()
        self.options = {
            "--format": draw.choice(known.REACH_FORMATS if self.job == "run" else known.DISTANCE_FORMATS),
            "--unknown": draw.choice(known.Unknown.words()),
            "--undirected": draw.random() < 0.3,
            "--reverse": draw.random() < 0.3,
            "--check": not self.changes and draw.random() < 0.5,
            "--plain": (plain := draw.random() < 0.2),
            "--search": draw.choice(known.Search.words()[: 2 if plain else 3]),
            "--traversal": draw.choice(known.Traversal.words()),
            "--structure": draw.choice(known.StructureChoice.words()),
            "--seed": draw.randrange(99),
            "--index-memory": draw.choice([0, "3K", "1G"]),
            "--no-verify": draw.random() < 0.5,
            "--output": draw.choice(["out", "out", "out.gz"]),
            "--only": draw.choice([False, False, *known.Only.words()]),
            "--quiet": True,
        }
        if self.job == "distance":
            self.options |= {"--max-hops": draw.choice([0, 2, 99]), "--rebuild-threshold": draw.choice([0, 0.25, 1])}
        self.arguments = [self.job, self._write_graph(), str(draw.randint(1, 6)), self._write_queries()]

    def schedule(self, may_split):
        draw = self.draw
        return {
            "--workers": draw.choice([0, 1, 2, 3]),
            "--mode": draw.choice(known.Mode.words() if may_split else known.Mode.words()[:2]),
            "--queue-size": draw.choice([1, 3, 20]),
            "--block-size": draw.choice([5, 60, 300]),
            "--start-method": draw.choice(["fork"] * 30 + ["spawn"]),
            "--stats": False,
            "--stats-json": draw.choice([False, "stats.json"]),
        }

    def _write_graph(self):
        draw, name = self.draw, self.name
        pairs = [(name(v), name(draw.randrange(30))) for v in [*range(30), *draw.choices(range(30), k=20)]]
        rows = [(u, v, "kept" if i < 30 else draw.choice(["kept", "other"])) for i, (u, v) in enumerate(pairs)]
        separator, header, types = draw.choice(list(SEPARATORS)), draw.random() < 0.5, draw.choice([False, "kept"])
        table = [("type", "to", "from")] * header + [row[::-1] for row in rows] + [("kept", "none", name(0))]
        table += [("dropped", "x", "y")]
        Path("graph").write_text("".join(SEPARATORS[separator].join(row) + "\n" for row in table))
        self.options |= {"--header" if header else "--no-header": True, "--columns": "3,2", "--separator": separator}
        self.options |= {"--edge-types": types, "--missing": "none", "--comments": True, "--graph-format": "edges"}
        self.options |= {"--split": "/", "--where": "1!=dropped"}
        self.graph = (nx.Graph if self.options["--undirected"] else nx.DiGraph)()
        self.graph.add_nodes_from(map(name, range(30)))
        self.graph.add_edges_from(
            row[:2][:: -1 if self.options["--reverse"] else 1] for row in rows if row[2] == "kept" or not types
        )
        self.options["--without"] = draw.random() < 0.3 and name(5)
        if self.options["--without"]:
            self.graph.remove_node(name(5))
            self.graph.add_node(name(5))
        return "graph"

    def _write_queries(self):
        draw, separator = self.draw, self.draw.choice(list(SEPARATORS)[:3])
        strangers = ["x", "y", "77"] * (self.changes or self.options["--unknown"] != "error")
        names, self.expected = [*map(self.name, range(30)), *strangers], []
        header = not self.changes and draw.random() < 0.5
        rows = [["DYNAMIC"]] if self.changes else [["left", "right", "answer"]] * header
        self.header_lines = self.options["--format"] == "csv" or (self.options["--format"] == "rows" and header)
        for _ in range(draw.choice([1, 60, 400])):
            letter, u, v = draw.choice("QQQAD") if self.changes else "Q", draw.choice(names), draw.choice(names)
            if letter == "A":
                self.graph.add_edge(u, v)
            elif letter == "D" and self.graph.number_of_edges():
                self.graph.remove_edge(*(edge := draw.choice(list(self.graph.edges))))
                u, v = edge
            answer = self._answer(u, v)
            note = '"two\nlines"' if separator != "blank" and draw.random() < 0.1 else "note"
            rows.append([letter, u, v] if self.changes else [u, v, str(answer), note])
            kinds = {-1: "unreachable"} if self.job == "distance" else {-1: "unknown", 0: "unreachable"}
            if letter == "Q" and self.options["--only"] in (False, kinds.get(answer, "reachable")):
                self.expected += self._line(u, v, answer, SEPARATORS[separator].join([*rows[-1], str(answer)])).split(
                    "\n"
                )
        Path("queries").write_bytes(
            "".join(SEPARATORS[separator].join(row) + draw.choice(["\n", "\r\n"]) for row in rows).encode()
        )
        self.options |= {"--query-separator": separator, "--query-columns": not self.changes and "1,2"}
        self.options["--query-header" if header else "--no-query-header"] = True
        return "queries"

    def _answer(self, u, v):
        if u not in self.graph or v not in self.graph:
            if self.job == "run":
                return -(self.options["--unknown"] == "mark")
            return 0 if u == v and self.changes else -1
        hops = nx.single_source_shortest_path_length(self.graph, u, self.options.get("--max-hops")).get(v, -1)
        return hops if self.job == "distance" else int(hops >= 0)

    def _line(self, u, v, answer, row):
        key = "distance" if self.job == "distance" else "reachable"
        source, target = (int(name) if self.has_ids and name.isdigit() else name for name in (u, v))
        value = answer if self.job == "distance" else [False, True, None][answer]
        return {
            "triples": f"{u} {v} {answer}",
            "rows": row,
            "csv": f"{u},{v},{answer}",
            "jsonl": json.dumps({"source": source, "target": target, key: value}),
            "text": [f"{u} does not reach {v}", f"{u} reaches {v}", f"{u} or {v} is not in the graph"][min(answer, 1)],
        }.get(self.options["--format"], str(answer))

    def perform(self, options, blocks):
        """False if it was interrupted after so many blocks."""
        words, write, written = list(self.arguments), OrderedWriter.write_block, iter(range(blocks))
        for flag, value in (self.options | options).items():
            words += [flag] if value is True else [] if value is False else [flag, str(value)]

        def write_or_fail(*arguments):
            if next(written, None) is None:
                raise RunError("interrupted")
            write(*arguments)

        with mock.patch.object(OrderedWriter, "write_block", write_or_fail):
            try:
                assert group.main(words, standalone_mode=False) == 0, words
            except RunError as error:
                assert str(error) == "interrupted", words
                return False
        return True


def has_changed():
    with contextlib.suppress(OSError, IndexError, StopIteration):
        return json.loads(next(Path().glob("out*.partial.state")).read_text().splitlines()[1])["editions"] > 0
    return False


def check_random_run(seed):
    """It works in the current folder."""
    case, resume = Case(seed), False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for blocks in (*case.draw.choices(range(12), k=3), 10**9):
            if case.perform(case.schedule(not case.changes or has_changed()) | {"--resume": resume}, blocks):
                break
            resume = True
    with (open if case.options["--output"] == "out" else gzip.open)(case.options["--output"], "rt") as file:
        lines = file.read().splitlines()
    assert lines[case.header_lines :] == case.expected, (seed, case.options)
