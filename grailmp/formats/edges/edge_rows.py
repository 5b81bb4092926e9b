"""Rows of two vertices into arrays, in pieces that are parsed in parallel and joined in order.

A piece looks its names up among those of the pieces that are joined already, and numbers the others itself. Only
those are added when its turn comes, so vertices are numbered as they first appear, whatever the threads do.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from grailmp.formats import ranges
from grailmp.formats._kernels import whole_rows
from grailmp.formats.edges.edges import Edges, interleaved
from grailmp.formats.edges.plain_pairs import read_plain_pairs
from grailmp.formats.edges.selection import SAMPLED_ROWS, Selection, Unread
from grailmp.formats.source import Source
from grailmp.formats.tables import _kernels
from grailmp.formats.tables._kernels import LONGEST_ROW, Rows, Selector, further_pairs, split_line
from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.dialect import Dialect, Role, describe_fault, shown
from grailmp.graph.vertices import Vertices, number_ids
from grailmp.support.arrays import concatenate
from grailmp.support.errors import warn
from grailmp.support.memory import MIB, Array, Bytes, allocate
from grailmp.support.threads import map_in_order

LONGEST_ADJACENCY_ROW = 64 * MIB
ODD_ROW = np.dtype([(name, np.uint32) for name in ("oddity", "line", "row", "columns", "start", "size", "separator")])
_FIRST_NEW = 1 << 31  # No vertex has such a number.
_RENAMED_AT_ONCE = 1 << 15  # The number of rows whose ids are turned into names at a time.
_SEEN_BYTES = 1 << 16  # The room that a piece has for the different types and flags.
_LONGEST_TOTAL = 1024  # The number of bytes at the end of a piece in which its last row is sought.
_COUNTS = ("comments", "left_out", "marked_rows", "empty_rows")  # The kinds of lines that `Rows` counts.
_REST_OF_LINE = re.compile(rb"[^\r\n]{0,8192}")
_OPERATION = re.compile(
    rb"[\s,;]*(?:[QAD][\s,;]+[^\s,;]+[ \t,;]+[^\s,;]+[ \t,;]*|F[ \t,;]*|STATIC|DYNAMIC)(?:[\r\n]|$)"
)
_ENDS_WITH_S = re.compile(rb'(?:^|[\r\n])[ \t"]*S[\s,;"]*$')


class Oddity(IntEnum):
    """Why a row of a TABLE was set aside."""

    COMMENT = 0  # Its mark may be the start of a name.
    LONE = 1  # It has one field and no separator.
    NO_SOURCE = 2
    NO_TARGET = 3
    WIDE = 4


@dataclass(eq=False, repr=False)
class _Piece:
    """What one thread has made of some whole rows."""

    text: Bytes
    ends: list[Array] = field(default_factory=list)  # The sources and the targets, as ids or else as vertices.
    new_names: Vertices | None = None  # The vertices from _FIRST_NEW on, or None if the ends are ids.
    lines: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    odd: Array = field(default_factory=lambda: np.zeros(0, ODD_ROW))
    most_columns: int = 0
    seen: Vertices | None = None  # The types and flags, each behind a byte that tells its column.
    sample: list[tuple[int, bytes]] = field(default_factory=list)  # Some rows, each after the hash of its edge.
    rest: bytes | None = None  # The text after a closing S.
    fault: str | None = None  # What is wrong with the line after the `lines`.


class EdgeReader:
    """Reads to the end or to a line S. With `declared` vertices, any other is an error."""

    def __init__(
        self,
        source: Source,
        dialect: Dialect,
        declared: Vertices | None = None,
        *,
        selection: Selection | None = None,
        samples: bool = False,
        comment_starts: Vertices | None = None,
    ) -> None:
        self._source = source
        self._dialect = dialect
        self._declared = declared
        self._id_range = (declared.base, declared.base + declared.count - 1) if declared else (0, 2**64 - 1)
        self._selection = selection if selection and selection.is_needed else None
        self._samples = samples
        self._comment_starts = comment_starts

        self._ends: list[Array] = []  # The sources and then the targets of each piece in turn.
        self._rows = 0
        self._names: Vertices | None = None  # It is None while all the vertices are ids.
        self._known = Vertices.no_names()  # This copy of the names is the one that other threads read.

        self._seen: set[bytes] = set()
        self._sample: list[tuple[int, bytes]] = []
        self._sample_limit = 2**64 - 1  # A row with a hash from this on can no longer be in the sample.
        self._last_row = b""

        self.rest: bytes | None = None  # What was read past a closing S, if there was one.
        self.counts: Counter[str] = Counter()
        self.most_columns = 0
        self.odd: list[Array] = [np.zeros(0, ODD_ROW)]  # Their lines and rows count through the whole file.
        self.odd_texts: dict[int, bytes] = {}  # By line, the comments and the other odd rows that a message may quote.
        self.further: list[bytearray] = []  # Each further field of a wide row, paired with the row's first.

    def read(self, threads: int, texts: Iterable[Bytes] | None = None) -> Edges:
        """The edges of the source, or else of the `texts`."""
        if texts is None:
            self._read_ranges(threads)
            texts = self._pieces()
        map_in_order(self._parse, self._join, self._until_closed(iter(texts)), threads)
        ends = self._ends
        self._ends = []
        if self._names:
            vertices = self._names.trimmed()
        elif self._declared:
            vertices = self._declared
            ends = [vertices.find_numbers(part) for part in ends]
        else:
            vertices = number_ids(ends, threads)
        sources = ends[0::2]
        targets = ends[1::2]
        ends.clear()  # Each part can then be freed as soon as it has been copied.
        return Edges(vertices, concatenate(sources, np.uint32, threads), concatenate(targets, np.uint32, threads))

    def read_promptly(self) -> Edges:
        """Nothing past the line S is waited for."""

        def as_they_arrive() -> Iterator[memoryview]:
            while True:
                self._source.fill(ranges.PIECE_SIZE, wait=False)
                if not (text := self._source.take_rows(ranges.PIECE_SIZE)):
                    return
                yield text

        return self.read(1, as_they_arrive())

    def unread(self, first_rows: list[Fields], selection: Selection) -> Unread:
        """What was found beside the edges, once they have been read."""
        separator = self._dialect.separator
        sample = [split_line(line, separator) for _, line in sorted(self._sample)[:SAMPLED_ROWS]]
        if width := self._dialect.width:  # The further cells of wide rows are set aside, and settled elsewhere.
            first_rows = [row[:width] for row in first_rows]
            sample = [row[:width] for row in sample]
        return Unread(
            first_rows,
            selection.type_column,
            selection.direction_column,
            sample=sample,
            flags={number: self._seen_with(tag) for tag, number in enumerate(selection.flags, 1)},
            types=list(self._seen_with(0)),
            last_row=split_line(self._last_row, separator),
        )

    def _seen_with(self, tag: int) -> set[bytes]:
        """The tag 0 is that of the column of types, and the columns of flags follow."""
        return {name[1:] for name in self._seen if name[0] == tag}

    def _read_ranges(self, threads: int) -> None:
        """As much as threads can read for themselves, which in most files is everything."""
        source = self._source
        dialect = self._dialect
        is_pairs = (dialect.source, dialect.target) == (0, 1) and dialect.width != 1 and not self._selection
        if is_pairs and not self._declared:
            self._ends += read_plain_pairs(source, dialect.separator, threads)
            self._rows += len(self._ends[0])

        def parse(text: memoryview) -> _Piece | None:
            ends_within_quotes = whole_rows(text, len(text), dialect.separator) < len(text)
            if ends_within_quotes or _ends_with_s(text):
                return None
            piece = self._parse(text)
            return piece if piece.rest is None else None

        ranges.parse_ranges(source, parse, lambda piece, _: self._join(piece), threads)

    def _pieces(self) -> Iterator[Bytes]:
        """A piece that ends with a line S is joined to the next, which tells whether that line closes the list."""
        longest = LONGEST_ADJACENCY_ROW if self._dialect.width else LONGEST_ROW
        held = b""
        for piece in self._source.pieces(ranges.PIECE_SIZE, self._dialect.separator, longest):
            text: Bytes = held + piece if held else piece
            if _ends_with_s(text):
                held = bytes(text)
            else:
                held = b""
                yield text
        yield held

    def _until_closed(self, texts: Iterator[Bytes]) -> Iterator[Bytes]:
        while self.rest is None and (text := next(texts, None)):
            yield text

    def _parse(self, text: Bytes) -> _Piece:
        if self._dialect.width and len(text) > LONGEST_ADJACENCY_ROW:  # Only one row makes a piece so large.
            return _Piece(text, fault=f"the line is longer than the limit of {LONGEST_ADJACENCY_ROW:,} bytes.")
        if not self._names and (piece := self._parse_as(text, None)):
            return piece
        return self._parse_names(text)

    def _parse_names(self, text: Bytes) -> _Piece:
        piece = self._parse_as(text, self._known)
        assert piece is not None
        return piece

    def _parse_as(self, text: Bytes, known: Vertices | None) -> _Piece | None:
        """As names, or as ids if no names are `known`. Then a name gives None."""
        piece = _Piece(text, new_names=Vertices.no_names() if known else None)
        rows = Rows(self._comment_starts)
        if self._selection:
            piece.seen = Vertices.no_names()
            piece.seen.make_room(_SEEN_BYTES // 32, _SEEN_BYTES)
            selector = Selector(self._selection, piece.seen)
            rows.select(selector)
        sources, targets = _scratch(len(text) // 2 + 2, np.uint32 if known else np.uint64)
        count = 0
        odd = []
        sample = []

        rows.begin(text, self._dialect)
        while rows.advance() or self._goes_on_after_s(rows, piece):
            odd.append(rows.odd())
            if known and piece.new_names:
                _copy_names(rows, known, piece.new_names, sources[count:], targets[count:])
            else:
                copied = _kernels.copy_numbers(rows, *self._id_range, sources[count:], targets[count:])
                if copied < rows.count:
                    return self._out_of_range(text, rows, copied) if self._declared else None
            if self._samples:
                sample.append(self._sampled(rows))
            count += rows.count

        piece.ends = [_narrowed(sources[:count]), _narrowed(targets[:count])]
        piece.odd = np.frombuffer(b"".join(odd), ODD_ROW)
        if sample:
            piece.sample = _least_rows(np.concatenate(sample), text)
        if piece.seen:
            piece.seen.count = selector.seen_count
        self._copy_totals(rows, piece)
        return piece

    def _copy_totals(self, rows: Rows, piece: _Piece) -> None:
        """What the parser has counted in the piece, and why it has stopped."""
        piece.lines = rows.lines
        piece.counts = Counter({name: getattr(rows, name) for name in _COUNTS})
        piece.most_columns = rows.most_columns
        if rows.closed:
            piece.rest = bytes(piece.text[rows.consumed :])
        if rows.fault:
            piece.fault = describe_fault(rows.fault, self._dialect)

    def _out_of_range(self, text: Bytes, rows: Rows, number: int) -> _Piece:
        line, u, v, _ = rows.row(number)
        least, most = self._id_range
        cause = f'expected two numbers from {least} to {most}, but found "{shown(u + b" " + v)}".'
        return _Piece(text, lines=line, fault=cause)

    def _sampled(self, rows: Rows) -> Array:
        """The hash and the place of each row that may yet belong to the sample."""
        found = np.empty((rows.count + 1, 2), np.uint64)
        return found[: _kernels.sample_rows(rows, self._sample_limit, found)].copy()

    def _goes_on_after_s(self, rows: Rows, piece: _Piece) -> bool:
        """Among names, a line S that no operation follows is a vertex's own row."""
        if not rows.closed or self._dialect.role != Role.TABLE:
            return False
        rest = bytes(piece.text[rows.consumed : rows.consumed + LONGEST_ROW])
        is_named = piece.new_names or re.search(rb"(?m)^[^#%\n]*[A-Za-z]", rest)
        if not (is_named and _has_more_rows(rest)):
            return False
        rows.pass_closing_line()
        return True

    def _join(self, piece: _Piece) -> None:
        if self.rest is not None:
            return
        if piece.fault:
            raise self._source.error(piece.fault, piece.lines)
        if self._names and not piece.new_names:  # It was parsed as ids before an earlier piece showed a name.
            piece = self._parse_names(piece.text)
        if piece.new_names:
            self._add_names(piece, piece.new_names)
        if len(piece.odd):
            self._keep_odd_rows(piece)
        self._source.report_lines(piece.lines)
        self._ends += piece.ends
        self._rows += len(piece.ends[0])
        self.rest = piece.rest
        self.counts += piece.counts
        self.most_columns = max(self.most_columns, piece.most_columns)
        self._keep_unread(piece)
        if self._dialect.role == Role.TABLE and piece.rest and _has_more_rows(piece.rest):
            line = self._source.line - 1
            warn(f"{self._source.name}, line {line}: a line S ends the edges, so the rest is not read.")

    def _add_names(self, piece: _Piece, new_names: Vertices) -> None:
        if not self._names:
            self._names = self._ids_as_names()
        if new_names.count:
            found = self._names.add_vertices(new_names, new_names.everyone())
            for listed in piece.ends:
                _kernels.renumber_from(_FIRST_NEW, found, listed)
        self._known = replace(self._names)

    def _ids_as_names(self) -> Vertices:
        """Make names of all the ids so far, in the order in which they have come."""
        names = Vertices.no_names()
        ids = number_ids(self._ends)
        for sources, targets in zip(self._ends[0::2], self._ends[1::2], strict=True):
            for first in range(0, len(sources), _RENAMED_AT_ONCE):
                rows = slice(first, first + _RENAMED_AT_ONCE)
                found = names.add_vertices(ids, interleaved(sources[rows], targets[rows]))
                sources[rows] = found[0::2]
                targets[rows] = found[1::2]
        return names

    def _keep_unread(self, piece: _Piece) -> None:
        """The sample is the rows with the least hashes, so it does not depend on how the text was cut."""
        if lines := bytes(piece.text[-_LONGEST_TOTAL:]).rstrip(b"\r\n ,;\t").splitlines():
            self._last_row = lines[-1]
        self._sample += piece.sample
        if len(self._sample) > SAMPLED_ROWS * 5 // 4:
            self._sample = sorted(self._sample)[:SAMPLED_ROWS]
            self._sample_limit = min(self._sample[-1][0] + 1, self._sample_limit)
        if piece.seen:
            self._seen.update(name.encode() for name in piece.seen.names(piece.seen.everyone()))

    def _keep_odd_rows(self, piece: _Piece) -> None:
        odd = piece.odd.copy()
        odd["line"] += np.uint32(self._source.line)
        odd["row"] += np.uint32(self._rows)
        self.odd.append(odd)
        is_shown = odd["oddity"] == Oddity.COMMENT
        _, first_of_each_oddity = np.unique(odd["oddity"], return_index=True)
        is_shown[first_of_each_oddity] = True
        is_shown[-1] = True  # It may be a footer.
        for line, start, size in odd[is_shown][["line", "start", "size"]].tolist():
            self.odd_texts[line] = bytes(piece.text[start : start + min(size, LONGEST_ROW)])
        if len(wide := odd[odd["oddity"] == Oddity.WIDE]):
            self.further.append(further_pairs(piece.text, wide, self._dialect.separator, self._dialect.width))


def _ends_with_s(text: Bytes) -> bool:
    return bool(_ENDS_WITH_S.search(text[-80:]))


def _has_more_rows(after_s: bytes) -> bool:
    """Whether something other than operations follows a line S."""
    return bool(after_s.strip()) and not _OPERATION.match(after_s)


def _copy_names(rows: Rows, known: Vertices, new_names: Vertices, sources: Array, targets: Array) -> None:
    if _kernels.find_vertices(rows, known, sources, targets) < rows.count:
        new_names.make_room(2 * rows.count, rows.name_bytes)
        new_names.count = _kernels.intern_unknown(rows, new_names, _FIRST_NEW, sources, targets)


def _least_rows(sample: Array, text: Bytes) -> list[tuple[int, bytes]]:
    """The rows with the least hashes, each after its hash."""
    least = sample[np.argsort(sample[:, 0], kind="stable")[:SAMPLED_ROWS]].tolist()
    return [(key, _REST_OF_LINE.match(text, place)[0]) for key, place in least]  # type: ignore[index]


def _scratch(count: int, dtype: type) -> list[Array]:
    """It comes from malloc, which gives a thread the same pages for each piece."""
    return [np.empty(count, dtype) for _ in range(2)]


def _narrowed(ids: Array) -> Array:
    copy = allocate(len(ids), np.uint32 if ids.max(initial=0) < 2**32 else np.uint64, sparse=True)
    copy[:] = ids
    return copy
