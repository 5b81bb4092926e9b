"""The parsers that take 64 bytes at once, against the ones that go number by number."""

import os
import random

import numpy as np
import pytest

from grailmp.formats._kernels import read_gra_rows, read_plain_pairs

ROUNDS = int(os.environ.get("GRAILMP_FUZZ_ROUNDS", "1500"))


def number(draw):
    return str(draw.randrange(10 ** draw.choice((1, 1, 2, 5, 7, 8, 8))))


def damaged(text, draw):
    """Three texts in four get a byte or two changed, added or dropped."""
    data = bytearray(text.encode())
    for _ in range(draw.choice((0, 1, 1, 2))):
        at = draw.randrange(len(data) - 1)
        data[at : at + draw.randrange(2)] = draw.choice([b"", *(bytes([byte]) for byte in b"0019 :#\n\r\t,/x\xb0")])
    return bytes(data)


def with_each_vector_size(parse, monkeypatch):
    monkeypatch.delenv("GRAILMP_NARROW_VECTORS", raising=False)
    found = parse()
    for limit in ("256", "1"):
        monkeypatch.setenv("GRAILMP_NARROW_VECTORS", limit)
        assert found == parse(), limit
    return found


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_gra_rows(line_end, monkeypatch):
    draw = random.Random(line_end)
    for _ in range(ROUNDS):
        rows = [[number(draw) for _ in range(draw.choice((1, 1, 2, 5, 40)))] for _ in range(draw.randrange(1, 12))]
        text = "".join(f"{row[0]}: {' '.join([*row[1:], '#'])}{line_end}" for row in rows)
        data, count = damaged(text, draw), draw.choice((10**8, 10**8, 98_000_000))

        def parse(data=data, count=count):
            owners, degrees, targets = (np.zeros(len(data) // share + 1, np.uint32) for share in (3, 3, 2))
            read, edges, lines, fault = read_gra_rows(data, count, owners, degrees, targets)
            return owners[:read].tolist(), degrees[:read].tolist(), targets[:edges].tolist(), lines, fault

        found = with_each_vector_size(parse, monkeypatch)
        if data == text.encode() and count == 10**8:
            targets = [int(word) for row in rows for word in row[1:]]
            assert found == ([int(row[0]) for row in rows], [len(row) - 1 for row in rows], targets, len(rows), None)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_plain_pairs(line_end, monkeypatch):
    draw = random.Random(line_end)
    for _ in range(ROUNDS):
        rows, separator = [(number(draw), number(draw)) for _ in range(draw.randrange(1, 40))], draw.choice(" \t,")
        text = "".join(separator.join(row) + line_end for row in rows)
        data = damaged(text, draw)

        def parse(data=data, separator=separator):
            ends = np.zeros((2, len(data) // 4 + 1), np.uint32)
            count = read_plain_pairs(memoryview(data + bytes(128))[: len(data)], ord(separator), *ends)
            return None if count < 0 else ends[:, :count].T.tolist()

        found = with_each_vector_size(parse, monkeypatch)
        if data == text.encode():
            assert found == [[int(u), int(v)] for u, v in rows]
