"""Mangled bytes give a typed error or a valid result. `make fuzz` runs many more rounds under AddressSanitizer."""

import contextlib
import json
import os
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import grailmp
from grailmp import GrailError, Graph, Index, IndexFileError
from grailmp.formats import ranges
from grailmp.formats.queries.values import read_values
from grailmp.formats.source import Source
from grailmp.support import memory
from tests.commands import write
from tests.formats.test_formats import DISGUISES, written_graphs
from tests.formats.test_kinds import UNDERSTOOD, zipped
from tests.formats.test_languages import ALLOWED
from tests.formats.test_tables import CORRECTED, DOUBTED

ROUNDS = int(os.environ.get("GRAILMP_FUZZ_ROUNDS", "40"))
SPLINTERS = [*(bytes([byte]) for byte in b'\n\r",;\t #%:|{}<>-\0\xff\xc2\xa0'), b"-1", b"0", b"S\n", b"F\n", b"9" * 21]

pytestmark = [pytest.mark.filterwarnings("ignore::grailmp.GrailWarning"), pytest.mark.timeout(120 + ROUNDS // 10)]


def mangled(data, draw):
    data = bytearray(data)
    for _ in range(draw.choice((1, 1, 2, 6))):
        at = draw.randrange(min(len(data), draw.choice((30, 9999))) + 1)
        data[at : at + draw.choice((0, 0, 1, 5, 9999))] = draw.choice([*SPLINTERS, b"", draw.randbytes(2)])
    return bytes(data)


def parquet():
    return pd.DataFrame({"from": list("abcab"), "to": list("bcdde"), "active": True}).to_parquet()


def feather():
    pd.DataFrame({"from": range(9), "to": range(1, 10)}).to_feather("seed")
    return Path("seed").read_bytes()


WRAPPED = {"zip": lambda: zipped(("g.csv", "1,2\n2,3\n")), "parquet": parquet, "feather": feather}
TEXTS = {kind: [text] for kind, (text, _) in written_graphs(0)[1].items()}
KINDS = [text for kinds in (UNDERSTOOD, CORRECTED, DOUBTED, ALLOWED) for text, _ in kinds.values()]
TEXTS |= {f"kinds {part}": KINDS[part::10] for part in range(10)}


@pytest.mark.parametrize("kind", [*TEXTS, *WRAPPED])
def test_graphs(kind, monkeypatch):
    draw, accepted = random.Random(kind), 0
    # A mangled header can promise a valid graph of very many vertices, whose labels this test could not list.
    monkeypatch.setattr(memory, "free_memory", lambda: 1 << 24)
    for _ in range(ROUNDS):
        monkeypatch.setattr(ranges, "PIECE_SIZE", draw.choice((200, 1 << 20)))
        if kind in WRAPPED:
            data = WRAPPED[kind]()
        else:
            data = DISGUISES[
                draw.choice(["plain"] * 9 + [name for name in DISGUISES if "1252" not in name or "kinds" not in kind])
            ](draw.choice(TEXTS[kind]))
        with contextlib.suppress(GrailError):
            graph = Graph.read(write("graph", mangled(data, draw)), threads=1)
            forward = graph._digraph.forward
            assert forward.indptr[-1] == len(forward.indices) and np.all(forward.indices < graph.num_vertices)
            assert len(set(graph.vertices)) == graph.num_vertices
            accepted += 1
    assert accepted


CELLS = [
    lambda draw: draw.randrange(4),
    lambda draw: draw.randrange(10**12),
    lambda draw: draw.choice("abc"),
    lambda draw: draw.choice([None, "", "1", 1.0, 0.5, True, -1]),
    lambda draw: [draw.randrange(4) for _ in range(draw.randrange(3))],
    lambda draw: [draw.randrange(10**12)],
    lambda draw: draw.sample("abc", draw.randrange(3)),
    lambda draw: {"id": draw.randrange(4)},
]


def test_typed_rows_with_cells_of_any_kind():
    draw, accepted = random.Random(0), 0
    for _ in range(5 * ROUNDS):
        keys = draw.choice([("from", "to"), ("id", "children"), ("id", "name", "parent"), ("x", "y", "type")])
        makers = {key: draw.choice(CELLS) for key in keys}
        rows = [{key: make(draw) for key, make in makers.items()} for _ in range(draw.randint(1, 5))]
        try:
            graph = Graph.read(write("graph", json.dumps(rows)), threads=1)
        except GrailError as error:
            assert "longer than" not in str(error)
        else:
            assert len(set(graph.vertices)) == graph.num_vertices
            accepted += 1
    assert accepted


@pytest.mark.parametrize(
    ("job", "text"),
    [
        ("reach", "1 2 1\n3 1 0\n" * 20),
        ("reach", 'from,to\n"a ""b""",é\n1,2\n' * 9),
        ("distance", "DYNAMIC\n" + "Q 1 3\nA 3 x\nD 1 2\nQ 2 x\nA 1 2\nF\n" * 9),
    ],
    ids=["triples", "names", "operations"],
)
def test_queries(job, text):
    index, draw = Index.build(Graph.from_edges([1, 2], [2, 3])), random.Random(text)
    accepted = 0
    for _ in range(ROUNDS // 3):
        queries, results = write("q", mangled(text.encode(), draw)), []
        for size in (17, 4096):
            try:
                stats = grailmp.run(index, queries, "out", 0, job=job, format="jsonl", unknown="mark", block_size=size)
                results.append(Path("out").read_bytes())
                assert results[-1].count(b"\n") == stats["queries"]
                accepted += 1
            except GrailError as error:
                results.append(str(error))
        assert results[0] == results[1]
    assert accepted


@pytest.mark.parametrize(
    "text", ["5\n6\n7\n" * 30, "vertex,value\n" + "0,red\n1,blue\n2,red\n" * 9], ids=["lines", "pairs"]
)
def test_values(text):
    vertices, draw = Graph.from_edges([0, 1], [1, 2])._digraph.vertices, random.Random(text)
    accepted = 0
    for _ in range(ROUNDS):
        with contextlib.suppress(GrailError):
            values = read_values(Source.open(write("values", mangled(text.encode(), draw))), vertices)
            assert len(values.of_vertex) == 3 and values.of_vertex.max() < values.distinct.count
            accepted += 1
    assert accepted


def test_any_damage_to_a_saved_index_is_found():
    Index.build(Graph.from_edges(list("abcdd"), list("bcade"))).save("good")
    good, draw = Path("good").read_bytes(), random.Random(0)
    for _ in range(4 * ROUNDS):
        data, at = bytearray(good), draw.randrange(len(good))
        data[at] ^= 1 << draw.randrange(8)
        if (damaged := draw.choice((bytes(data), good[:at], mangled(good, draw)))) != good:
            with pytest.raises(IndexFileError):
                Index.load(write("bad", damaged))
