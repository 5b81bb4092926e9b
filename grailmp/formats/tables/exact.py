"""Writing a user's rows as exact rows, and reading those back. `_exact.pyx` describes their form.

A typed table thus gets the cells that our parser saw, whatever the separator, quoting and encoding of the input.
"""

from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from grailmp.formats._kernels import AnswerWriter
from grailmp.formats.output.answers import Quoting, Style
from grailmp.formats.tables import _kernels
from grailmp.formats.tables._kernels import Rows, split_line
from grailmp.formats.tables.dialect import Dialect
from grailmp.support.memory import MIB, Array, allocate

_BLOCK = 8 * MIB


class _RewrittenRows(NamedTuple):
    """What an `AnswerWriter` reads of the parser, but with another text for each row."""

    storage: Array
    data: Array
    spans: Array


class ExactRowWriter:
    """As an `AnswerWriter` that copies the rows of the input, but it writes them as exact rows."""

    def __init__(self, style: Style) -> None:
        self._writer = AnswerWriter(style._replace(quoting=Quoting.ROWS))
        self._keeps = np.array(style.keeps, np.uint8)
        self._text = np.empty(0, np.uint8)

    def write(
        self, rows: Rows, answers: Array, buffer: memoryview, offset: int, dialect: Dialect
    ) -> tuple[int, int, int]:
        room = 3 * (len(rows.data) + 1)
        if len(self._text) < room:
            self._text = allocate(2 * room, np.uint8, sparse=True)
        rewritten = _RewrittenRows(rows.storage, self._text, np.empty_like(rows.spans))
        is_wanted = self._keeps[np.minimum(answers, 1) + 1]  # `keeps` is for the answers -1, 0 and above 0.
        _kernels.rewrite_rows(rows, is_wanted, dialect.is_exact, rewritten.data, rewritten.spans)
        return self._writer.write(rewritten, answers, buffer, offset, dialect._replace(separator=ord(",")))


def exact_header(header: bytes, dialect: Dialect) -> bytes:
    cells = split_line(header, dialect.separator)
    if dialect.has_row_names:
        cells.insert(0, b"")
    return b",".join(b'"%s"' % cell.replace(b'"', b'""') for cell in cells) + b"\n"


class Cells(NamedTuple):
    """Some rows. Cell c is `texts[starts[c]:starts[c + 1]]`, and row r has the cells from `rows[r]` to `[r + 1]`."""

    texts: Array
    starts: Array
    rows: Array

    def integers(self, places: Array, ends: Array) -> tuple[Array, Array] | None:
        """The number at each place, and whether its cell is empty or past the end of its row. None if any is text."""
        values = np.empty(len(places), np.int64)
        is_gap = np.empty(len(places), np.uint8)
        if not _kernels.read_integers(self, places, ends, values, is_gap):
            return None
        return values, is_gap.view(np.bool_)


def read_exact_rows(file: IO[bytes]) -> Iterator[Cells]:
    """The whole file, a block at a time."""
    file.seek(0)
    data = b""
    while block := file.read(_BLOCK):
        data += block
        texts = allocate(len(data), np.uint8, sparse=True)
        starts = allocate(len(data) + 1, np.int32, sparse=True)
        lines = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))  # `bytes.count` is much slower.
        rows = allocate(lines + 1, np.int32, sparse=True)
        count, size = _kernels.split_rows(data, texts, starts, rows)
        data = data[size:]
        if count:
            yield Cells(texts, starts[: rows[count] + 1], rows[: count + 1])
