"""Hop distances and paths, on fixed and on changing graphs."""

import itertools
import json
import random
import resource
from pathlib import Path

import numpy as np
import pytest

import grailmp as package
from grailmp import Graph, Index
from grailmp.index.dynamic import growth
from grailmp.index.structures.closure import Closure
from grailmp.index.structures.lists.lists import IntervalLists
from grailmp.jobs import changes
from tests import oracles
from tests.commands import GRAILMP, Running, grailmp, needs_linux, write

EXAMPLE = "1 2\n2 3\n3 1\n4 1\n2 4\n"


@pytest.mark.parametrize("kind", ["closure", "lists", "filters", "plain"])
@pytest.mark.parametrize("shape", oracles.SHAPES)
def test_all_pairs_and_paths(shape, kind, monkeypatch):
    if kind == "filters":
        monkeypatch.setattr(IntervalLists, "estimate", lambda *_: None)
    if kind != "closure":
        monkeypatch.setattr(Closure, "estimate", lambda *_: None)
    edges, (u, v) = oracles.random_edges(shape, 250, 5), oracles.all_pairs(250)
    index = Index.build(Graph.from_edges(*edges, 250), plain=kind == "plain")
    hops = oracles.random_hop_table(shape, 250, 5).reshape(-1)
    present = set(zip(edges[0].tolist(), edges[1].tolist(), strict=True))
    assert np.array_equal(index.distance(u, v), hops)
    for limit in (0, 1, 3):
        assert np.array_equal(index.distance(u, v, limit, threads=2), np.where(hops > limit, -1, hops))
    for a, b, length in zip(u[::41].tolist(), v[::41].tolist(), hops[::41].tolist(), strict=True):
        path = index.path(a, b)
        if length < 0:
            assert path is None
        else:
            assert (path[0], path[-1], len(path)) == (a, b, length + 1) and present >= set(itertools.pairwise(path))


def random_stream(seed, count, label):
    """It adds, deletes and re-adds edges among islands, and brings in new vertices."""
    draw = random.Random(seed)
    edges = [(label(v), label(v // 20 * 20 + draw.randrange(20))) for v in range(200) for _ in range(draw.randrange(3))]
    touched, operations = list(edges), []
    for step in range(count):
        letter = draw.choice("QQQQQQQADD" if step > 300 else "QQQD")
        ends = label(draw.randrange(200 + step // 40)), label(draw.randrange(200 + step // 40))
        if letter != "Q" and draw.random() < (0.9 if letter == "D" else 0.4):
            ends = draw.choice(touched)
        touched += [ends] * (letter == "A")
        operations.append((letter, *ends))
    return edges, operations


@pytest.mark.parametrize("workers", [0, 1, 2, 6])
@pytest.mark.parametrize(
    ("label", "threshold", "directed"),
    [
        (int, 1, True),
        (lambda v: 2**32 - 1 - 3 * v, 0, True),
        ("n{}".format, 0.00005, True),
        (lambda v: v if v < 230 else f"x{v}", 0, False),
    ],
    ids=["never rebuilt", "large ids", "names", "undirected"],
)
def test_streams_equal_networkx(workers, label, threshold, directed):
    edges, operations = random_stream(workers, 4000, label)
    write("g.txt", oracles.lines(*zip(*edges, strict=True)))
    write(
        "w.txt", "".join(f"{letter} {u} {v}\n" + "F\n" * (i % 97 == 0) for i, (letter, u, v) in enumerate(operations))
    )
    options = [
        "--workers",
        workers,
        "--rebuild-threshold",
        threshold,
        "--block-size",
        700,
        *["--undirected"] * (not directed),
    ]
    done = grailmp("distance", "g.txt", "w.txt", "--stats-json", "s.json", *options)
    assert list(map(int, done.stdout.split())) == oracles.replay(edges, operations, directed)
    assert (json.loads(Path("s.json").read_text())["rebuilds"] > 0) == (threshold < 1)


@pytest.mark.parametrize("options", ["--workers 0", "--workers 2 --block-size 500", "--workers 1 --plain"])
def test_additions_outdate_only_part_of_the_labels(options):
    """A DAG with no room for a closure, whose edges and queries stay near one another, so that many pairs are close."""
    draw, count = random.Random(3), 22_000
    edges = [(u, u + draw.randint(1, 12)) for u in range(count) for _ in range(draw.choice([0, 0, 1, 1, 1, 2]))]
    operations = []
    for _ in range(20_000):
        u, letter = draw.randrange(20, 3000), draw.choice("Q" * 17 + "AAD")
        ends = draw.choice(edges[:2500]) if letter != "Q" and draw.random() < 0.5 else (u, u + draw.randint(-20, 30))
        operations.append((letter, *ends))
    write("g.txt", oracles.lines(*zip(*edges, strict=True)))
    write("w.txt", "".join(f"{letter} {u} {v}\n" for letter, u, v in operations))
    done = grailmp("distance", "g.txt", "w.txt", "--stats-json", "s.json", "--index-memory", "2M", *options.split())
    expected = oracles.replay(edges, operations, True)
    assert list(map(int, done.stdout.split())) == expected
    statistics = json.loads(Path("s.json").read_text())
    assert statistics["index"]["structure"] != "closure"
    assert statistics["settled_by_labels"] > expected.count(-1) / 2


@pytest.mark.parametrize("workers", [0, 2])
def test_a_stream_that_outgrows_its_overlay(workers):
    count = 400_000
    write(
        "w.txt",
        "".join(f"A {v} {v + 1}\n" + f"Q {v - 9} {v + 1}\n" * (v % 1000 == 0) for v in range(4, count))
        + f"Q 1 {count}\n",
    )
    done = grailmp("distance", write("g.txt", EXAMPLE), "w.txt", "--workers", workers, "--stats-json", "s.json")
    assert done.stdout == "10\n" * 399 + f"{count - 2}\n"
    assert json.loads(Path("s.json").read_text())["rebuilds"] > 0


@needs_linux
@pytest.mark.parametrize("options", ["--workers 0", "--workers 2", "--workers 2 --start-method spawn"])
def test_the_contest_protocol_with_a_client_that_waits(options):
    with Running("distance", "--stdio", *options.split(), command=GRAILMP) as run:
        run.send(EXAMPLE + "S\n")
        assert run.receive() == "R\n"
        run.send("Q 1 3\nA 4 5\nQ 1 5\nQ 5 1\nF\n")
        assert run.receive(3) == "2\n3\n-1\n"
        run.send("F\nA 5 3\nQ 1 3\nD 2 3\nQ 1 3\nF\n")
        assert run.receive(2) == "2\n4\n"
        assert run.finish() == (0, "", "")


def test_the_contest_protocol_in_one_piece():
    assert grailmp("distance", "--stdio", input="S\nQ 7 7\nQ 7 8\nA 7 8\nQ 7 8").stdout == "R\n0\n-1\n1\n"
    done = grailmp("distance", "--stdio", input="1 2\nS\nQ 1 2\nX 1 2\n", code=1)
    assert "line 4: expected an operation" in done.stderr
    assert "line S" in grailmp("distance", "--stdio", input="1 2\n", code=1).stderr


@pytest.mark.parametrize("mode", ["ring", "sequential", "shared-file", "split"])
def test_pairs(case, mode):
    assert grailmp("distance", case.graph, 2, case.queries, "--mode", mode).stdout == oracles.lines(case.hops)


def test_formats_and_checks():
    write("g.txt", EXAMPLE)

    def answers(*options, **more):
        return grailmp(
            "distance", "g.txt", "-", "--unknown", "mark", *options, input="1 3 2\n4 3 3\n9 1 -1\n", **more
        ).stdout

    assert answers("--format", "triples", "--check") == "1 3 2\n4 3 3\n9 1 -1\n"
    assert (
        answers("--format", "csv", "--max-hops", 2, "--check", code=3)
        == "source,target,distance\n1,3,2\n4,3,-1\n9,1,-1\n"
    )
    assert json.loads(answers("--format", "jsonl").splitlines()[1]) == {"source": 4, "target": 3, "distance": 3}
    assert "line 1: vertex 9" in grailmp("distance", "g.txt", "-", input="9 1\n", code=1).stderr


@pytest.mark.parametrize(("first", "options"), [("STATIC", []), ("DYNAMIC", ["--mode", "split"])])
def test_a_change_in_a_static_workload(first, options):
    done = grailmp(
        "distance", write("g.txt", EXAMPLE), write("w.txt", f"{first}\nQ 1 3\nD 1 2\nQ 1 3\n"), *options, code=1
    )
    assert done.stdout == "2\n" and 'w.txt, line 3: "D" changes the graph' in done.stderr


def test_the_path_command():
    write("g.csv", "from,to\nSão Paulo,Lima\nLima,Quito\n")
    assert grailmp("path", "g.csv", "São Paulo", "Quito").stdout == '"São Paulo" Lima Quito\n'
    assert grailmp("path", "g.csv", "Lima", "Lima").stdout == "Lima\n"
    assert "no path from Quito to Lima" in grailmp("path", "g.csv", "Quito", "Lima", code=1).stderr
    assert "vertex Oslo is not" in grailmp("path", "g.csv", "Oslo", "Lima", code=1).stderr


@pytest.mark.parametrize("seed", range(40))
def test_growth_is_applied_ahead_only_as_far_as_no_query_can_tell(seed, monkeypatch):
    draw, name = random.Random(seed), [str, "c{}".format, lambda v: str(v) if v < 50 else f"c{v}"][seed % 3]
    edges, operations, found = [(name(1), name(0)), (name(2), name(1))], [], []
    for v in range(3, 120):
        operations += [("A", name(v), name(draw.randrange(v + 1))) for _ in range(draw.randrange(4))]
        operations += [("Q", name(draw.randrange(v + 1)), name(draw.randrange(v + 9))) for _ in range(3)]
    additions = sum(letter == "A" for letter, *_ in operations)
    for _ in range(seed % 4):  # Each of these can end the growth.
        late = draw.choice("QAD"), *draw.choice([edges[0], (name(draw.randrange(120)), name(draw.randrange(120)))])
        operations.insert(draw.randrange(len(operations)), late)
    monkeypatch.setattr(changes, "find_growth", lambda *given: found.append(growth.find_growth(*given)) or found[-1])
    index = Index.build(Graph.read(write("g", oracles.lines(*zip(*edges, strict=True)))))
    workload = write("w", "DYNAMIC\n" + oracles.lines(*zip(*operations, strict=True)))
    package.run(index, workload, "out", 0, job="distance", block_size=draw.choice([9, 300, None]))
    assert list(map(int, Path("out").read_text().split())) == oracles.replay(edges, operations, True)
    assert seed % 4 or found[0].additions == additions


@pytest.mark.parametrize(("mode", "method"), [("ring", "fork"), ("split", "fork"), ("split", "spawn")])
def test_resuming_after_growth_that_was_applied_ahead(mode, method):
    workload = write("w", "A 3 2\n" + "Q 3 1\n" * 60_000)
    arguments = ["distance", write("g", "2 1\n"), workload, "-o", "out", "--block-size", 999]
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))  # noqa: E731
    grailmp(*arguments, "--workers", 0, code=1, preexec_fn=limit)
    grailmp(*arguments, "--resume", "--workers", 2, "--mode", mode, "--start-method", method)
    assert Path("out").read_text() == "2\n" * 60_000
