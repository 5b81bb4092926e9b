"""Telling a header from the first edge, in a table whose vertices are not known yet."""

import re
from typing import NamedTuple

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import MISSING_WORDS, Fields, is_id, is_integer, is_number, shape
from grailmp.formats.tables.header import (
    MOST_TITLE_ROWS,
    Start,
    Table,
    count_titles,
    numbered_columns,
    numbers_its_columns,
    unclear,
)
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.options import Columns


class _Doubt(NamedTuple):
    """A first row that is an edge only if one of its names comes up again."""

    line: int
    text: bytes
    is_passed: bool


class Heading:
    def __init__(self, start: Start, columns: Columns | None) -> None:
        self._start, self._columns = start, columns
        self._doubt: _Doubt | None = None

    def count(self) -> int:
        """How many rows stand above the edges."""
        start = self._start
        titles = count_titles(start)
        rows = start.rows[titles:]
        if not rows or len(rows[0]) < 2:
            return titles
        columns = numbered_columns(self._columns, rows)
        ends = [[row[column] for column in columns if column < len(row)] for row in rows]
        later = {name for pair in ends[1:] for name in pair}
        recurs = not later.isdisjoint(ends[0])
        if roles.is_familiar(rows[0]):
            if recurs and max(map(len, rows[0])) > 2 and not re.search(rb"[12]|[aA]$", rows[0][0]):
                raise start.unclear(titles, "header", "an edge")
            if not recurs and (len(rows) > 1 or len(rows[0][0]) > 2):
                return titles + 1
        if (
            (len(rows) > 1 or len(rows[0]) > 2)
            and not recurs
            and (roles.may_be_header(rows[0]) or numbers_its_columns(start))
        ):
            self._doubt = _Doubt(start.source.line + start.lines[titles].ahead, start.lines[titles].text, True)
            return titles + 1
        are_ids = [all(map(is_id, filter(None, pair))) and any(map(is_number, pair)) for pair in ends]
        wordy = next((i for i, pair in enumerate(ends) if len(pair) == 2 and are_ids[i]), len(ends))
        if wordy == 0 or len(rows) == 1 or (recurs and not is_integer(ends[0][-1])):
            return titles
        if wordy <= MOST_TITLE_ROWS and wordy < len(ends) and all(are_ids[wordy:]):
            wordy = next(i for i in range(1, wordy + 1) if all(are_ids[i:]))
            if any(map(is_number, ends[wordy - 1])) or (wordy > 1 and len(rows[0]) == len(rows[1]) == len(rows[wordy])):
                raise start.unclear(titles, "header", "an edge")
            return titles + wordy
        if (not rows[0][0] and rows[1][0]) or _heads_numbers(rows):
            return titles + 1
        shapes = {shape(name) for name in later if name and name not in MISSING_WORDS}
        if not any(shape(name) in shapes and b"9" in shape(name) for name in ends[0]):
            if all(b"9" in form for form in shapes) and len(rows) > 3 and not any(b"9" in shape(n) for n in ends[0]):
                return titles + 1
            self._doubt = _Doubt(start.source.line + start.lines[titles].ahead, start.lines[titles].text, False)
        return titles

    def settled(self, table: Table, edges: Edges) -> Edges:
        """The edges, now that they are all known, with the first row if that is one of them."""
        if not (doubt := self._doubt):
            return edges
        if doubt.is_passed:
            assert table.header is not None
            names = [table.header[column] for column in table.columns if column < len(table.header)]
            if edges.vertices.find_texts(names).min(initial=NO_VERTEX) == NO_VERTEX:
                return edges
            if table.columns == (0, 1):
                return Edges.named(names[:1], names[1:]).plus(edges)
        else:
            first = [edges.sources[0], edges.targets[0]]
            if np.isin(edges.sources[1:], first).any() or np.isin(edges.targets[1:], first).any():
                return edges
        raise unclear(self._start.source.name, doubt.line, doubt.text, "header", "an edge")


def _heads_numbers(rows: list[Fields]) -> bool:
    """Whether a word stands above a column of numbers."""
    return any(
        word[:1].isalpha()
        and word.lower() not in (b"na", b"nan", b"null", b"none", b"inf")
        and all(column < len(row) and is_number(row[column]) for row in rows[1:])
        for column, word in enumerate(rows[0])
        if column >= 2
    )
