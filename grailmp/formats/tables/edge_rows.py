"""Rows of two vertices into arrays. Numbers are parsed in parallel pieces; from the first name on, in turn."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grailmp.formats.source import Source
from grailmp.formats.tables import _columns
from grailmp.formats.tables._rows import ROWS_AT_ONCE, Rows
from grailmp.formats.tables.dialect import Dialect, describe_fault, shown
from grailmp.graph.adjacency import Adjacency
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices, number_ids
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB, Array, allocate, concatenate
from grailmp.support.threads import map_threads

PIECE_SIZE = 2 * MIB


@dataclass
class Edges:
    vertices: Vertices
    sources: Array
    targets: Array
    rest: bytes | None  # what was read past a closing S, if there was one

    def graph(self, threads: int) -> Digraph:
        forward = Adjacency.from_edges(self.sources, self.targets, self.vertices.count, threads)
        return Digraph(self.vertices, forward)


class _Piece(NamedTuple):
    ends: list[Array]  # sources and targets
    lines: int
    rest: bytes | None = None
    fault: str | None = None  # on the line after `lines`
    text: memoryview | None = None  # the piece itself, if it has names and so was not read


def read_edges(
    source: Source, dialect: Dialect, threads: int, declared: Vertices | None = None, promptly: bool = False
) -> Edges:
    """Read to the end or to a line S. With `declared` vertices, any other is an error."""
    texts = _as_they_arrive(source) if promptly else source.pieces(PIECE_SIZE, dialect.separator)
    stop = False

    def parse(text: memoryview) -> _Piece:
        nonlocal stop
        piece = _read_numbers(text, dialect, declared)
        stop |= piece.rest is not None or piece.fault is not None or piece.text is not None
        return piece

    pieces = map_threads(parse, _while(lambda: not stop, texts), 1 if promptly else threads)
    numeric = list(itertools.takewhile(lambda piece: piece.text is None, pieces))
    later, ends = pieces[len(numeric) :], list[Array]()
    del pieces
    rest = _gather(source, numeric, ends)
    numeric.clear()
    if declared is None:
        vertices = number_ids(ends, threads)
    else:
        vertices, ends = declared, [declared.find_numbers(part) for part in ends]
    if later and rest is None:
        names = Vertices.no_names()
        names.add_vertices(vertices, np.arange(vertices.count, dtype=np.uint32))
        named = itertools.chain(later, (_Piece([], 0, text=text) for text in texts))
        rest = _gather(source, (_as_names(piece, dialect, names) for piece in named), ends)
        vertices = names.trimmed()
    sources, targets = ends[0::2], ends[1::2]
    ends.clear()
    return Edges(vertices, concatenate(sources, np.uint32), concatenate(targets, np.uint32), rest)


def _as_they_arrive(source: Source) -> Iterator[memoryview]:
    while True:
        source.fill(PIECE_SIZE, wait=False)
        if not (text := source.take_rows(PIECE_SIZE)):
            return
        yield text


def _while(going_on: Callable[[], bool], texts: Iterator[memoryview]) -> Iterator[memoryview]:
    while going_on() and (text := next(texts, None)):
        yield text


def _gather(source: Source, pieces: Iterable[_Piece], ends: list[Array]) -> bytes | None:
    for piece in pieces:
        source.line += piece.lines
        if piece.fault:
            raise InputError(source.name, source.line, piece.fault)
        ends += piece.ends
        if piece.rest is not None:
            return piece.rest
    return None


def _read_numbers(text: memoryview, dialect: Dialect, declared: Vertices | None) -> _Piece:
    least, most = (declared.base, declared.base + declared.count - 1) if declared else (0, 2**64 - 1)
    rows, count = Rows(), 0
    sources, targets = (allocate(len(text) // 2 + 1, np.uint64, sparse=True) for _ in range(2))
    rows.begin(text, dialect)
    while rows.advance():
        copied = _columns.copy_numbers(rows, least, most, sources[count:], targets[count:])
        if copied < rows.count:
            if declared is None:
                return _Piece([], 0, text=text)
            line, u, v, _ = rows.row(copied)
            return _Piece(
                [], line, fault=f'expected two numbers from {least} to {most}, but found "{shown(u + b" " + v)}".'
            )
        count += copied
    return _finished(rows, text, dialect, [_narrowed(sources[:count]), _narrowed(targets[:count])])


def _as_names(piece: _Piece, dialect: Dialect, names: Vertices) -> _Piece:
    if piece.text is None:  # numbers, parsed before the first name was known
        local = number_ids(piece.ends)
        everyone = np.arange(local.count, dtype=np.uint32)
        names.add_vertices(local, everyone)
        renamed = names.find_numbers(local.ids(everyone))
        return piece._replace(ends=[renamed[part] for part in piece.ends])
    rows, count = Rows(), 0
    sources, targets = (allocate(len(piece.text) // 2 + 1, np.uint32, sparse=True) for _ in range(2))
    rows.begin(piece.text, dialect)
    while rows.advance():
        names.make_room(2 * ROWS_AT_ONCE, 6 * len(piece.text))
        names.count = _columns.intern_names(rows, names, sources[count:], targets[count:])
        count += rows.count
    return _finished(rows, piece.text, dialect, [sources[:count], targets[:count]])


def _finished(rows: Rows, text: memoryview, dialect: Dialect, ends: list[Array]) -> _Piece:
    rest = bytes(text[rows.consumed :]) if rows.closed else None
    return _Piece(ends, rows.lines, rest, describe_fault(rows.fault, dialect) if rows.fault else None)


def _narrowed(ids: Array) -> Array:
    copy = allocate(len(ids), np.uint32 if ids.max(initial=0) < 2**32 else np.uint64, sparse=True)
    copy[:] = ids
    return copy
