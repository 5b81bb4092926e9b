"""On seeded random tables, no change of form may change the graph unless the note or a message names what changed."""

import copy
import functools
import random
import re
import warnings
from contextlib import closing
from typing import NamedTuple

import pytest

from grailmp import GrailError, Graph
from grailmp.formats.edges.guess import guess_edges
from grailmp.formats.graphs.reading import read_graph
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.source import Source
from grailmp.formats.tables.opening import open_table
from grailmp.formats.tables.reading import TableOptions
from tests import oracles
from tests.commands import write

SEEDS = range(4)
TABLES = 25  # for each seed
HEADERS = [None, None, ["source", "target"], ["from", "to"], ["child", "parent"], ["customer", "product"], ["a", "b"]]
NAMES = {
    "small ids": str,
    "scattered ids": lambda v: str(v * 7919 % 100_003),
    "codes": "item{}".format,
    "words": lambda v: "".join("bdfgklmnpr"[int(digit)] + "a" for digit in str(v)),
}
AWKWARD = ["#{}", "%{}", "% {}", "# {}", "{}.0", "{}.5", "0{}", "-{}", "{}e3", "1e+0{}", "!{}", "#x{}", "20{:02}"]
ODD_WORDS = ["NA", "NULL", "None", "nan", "#N/A", "#", "%", "Total", "S", "-", "0", "?", "\\N"]
FURTHER = {
    "returns": lambda draw: str(draw.randrange(5)),
    "visits": lambda draw: str(draw.randint(1, 40)),
    "seen": lambda draw: str(draw.randint(1990, 2024)),
    "when": lambda draw: f"{draw.randint(1990, 2024)}-0{draw.randint(1, 9)}-1{draw.randrange(10)}",
    "remark": lambda draw: draw.choice(["ok", "late", "checked", "new"]),
}


class Table(NamedTuple):
    header: list | None
    rows: list
    separator: str

    @property
    def edges(self):
        return {(row[0], row[1]) for row in self.rows}

    def text(self):
        """Between blanks, a name that holds one is quoted."""
        rows = [self.header, *self.rows] if self.header else self.rows
        quote = (lambda cell: f'"{cell}"' if " " in cell else cell) if self.separator == " " else str
        return "".join(self.separator.join(map(quote, row)) + "\n" for row in rows)


def random_table(draw):
    count = draw.choice((4, 12, 12, 40, 260))
    name = NAMES[draw.choice(list(NAMES))]
    shape = draw.choice(("tree", "any", "bipartite"))
    if shape == "tree":
        rows = [[name(v), name(draw.randrange(1, v))] for v in range(2, count + 2)]
    elif shape == "any":
        rows = [list(map(name, draw.sample(range(1, count + 1), 2))) for _ in range(count)]
    else:
        rows = [[str(v), f"{draw.choice(('pear', 'fig', 'item1', 'item2'))}"] for v in range(1, count + 1)]
    return Table(draw.choice(HEADERS), rows, draw.choice(",,\t; "))


def outcome(table, *, is_piped=False):
    """The edges, or None after an error, and the messages: the error or the warnings, and then the note."""
    text = table.text().encode()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = (
                Graph(read_graph(Source.of_text("g", text), GraphOptions()))
                if is_piped
                else Graph.read(write("g", text))
            )
        except GrailError as error:
            return None, [str(error)]
    edges = {(str(u), str(v)) for u, v in oracles.edge_set(graph)}
    return edges, [*(str(warning.message) for warning in caught), *filter(None, [graph.note])]


@functools.cache
def well_read_tables(seed):
    draw = random.Random(seed)
    candidates = [random_table(draw) for _ in range(TABLES)]
    return [table for table in candidates if outcome(table)[0] == table.edges]


def tables(seed):
    """Random tables that are read rightly, each with a generator for the test's own changes."""
    draw = random.Random(-1 - seed)
    return [(table, draw) for table in well_read_tables(seed)]


def assert_same_or_said(table, pattern):
    edges, said = outcome(table)
    assert edges in (table.edges, None) or re.search(pattern, " ".join(said)), (table.text()[:300], said)


@pytest.mark.parametrize("seed", SEEDS)
def test_adding_a_column(seed):
    for table, draw in tables(seed):
        heading = draw.choice(list(FURTHER))
        rows = [[*row, FURTHER[heading](draw)] for row in table.rows]
        wider = Table(table.header and [*table.header, heading], rows, table.separator)
        edges, said = outcome(wider)
        column = f'"{heading}"' if table.header else "3"
        if edges == table.edges:
            assert re.search(f"not read: .*column {column}", said[-1]), (wider.text()[:300], said)
            assert len(said) == 1 or not table.header, (wider.text()[:300], said)
        else:
            assert edges is None or not table.header, (wider.text()[:300], said)
            assert_same_or_said(wider, "to column 3|its successors|header|counts")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_guess_depends_on_its_sample_alone_and_changes_nothing(seed):
    for table, _ in tables(seed):
        with closing(Source.of_text("g", table.text().encode())) as source:
            sample = open_table(source, None)
        untouched = copy.deepcopy(sample)
        guess = guess_edges(sample, TableOptions(), knows_separator=False)
        assert sample == untouched
        assert guess == guess_edges(untouched, TableOptions(), knows_separator=False)
        assert (source.offset, source.line) == (0, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pipe(seed):
    for table, draw in tables(seed):
        names = [draw.choice(AWKWARD).format(i) for i in range(3)]
        longer = table._replace(rows=[*table.rows, [names[0], table.rows[0][0]], names[1:], [names[2], names[0]]])
        for given in (table, longer):
            assert outcome(given, is_piped=True) == outcome(given)


@pytest.mark.parametrize("seed", SEEDS)
def test_shuffling_and_repeating_rows(seed):
    for table, draw in tables(seed):
        shuffled = draw.sample(table.rows, len(table.rows))
        for rows in (shuffled, table.rows * 2, shuffled + draw.choices(shuffled, k=5)):
            assert_same_or_said(table._replace(rows=rows), f'the header "{rows[0][0]}')


@pytest.mark.parametrize("seed", SEEDS)
def test_renaming_vertices(seed):
    for table, draw in tables(seed):
        vertices = sorted({name for row in table.rows for name in row})
        for share in (0.1, 1):
            form = draw.choice(AWKWARD)
            chosen = [name for name in vertices if draw.random() < share]
            new = {name: form.format(i + 1) for i, name in enumerate(chosen)} | {
                draw.choice(vertices): draw.choice(ODD_WORDS)
            }
            if len({new.get(name, name) for name in vertices}) == len(vertices):
                rows = [[new.get(name, name) for name in row] for row in table.rows]
                named = "comment|no vertex|floats are read|the header|above the table|sum up"
                assert_same_or_said(table._replace(rows=rows), named)
