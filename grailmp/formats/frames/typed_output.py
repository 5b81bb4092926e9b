"""Writing Parquet, Arrow or CSV through pyarrow, a batch at a time. The answers come as text in a temporary file."""

import io
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import IO, Any

import pyarrow
import pyarrow.compute
import pyarrow.csv
import pyarrow.ipc
import pyarrow.parquet

from grailmp.formats.output.packing import compression_of, packer, table_kind
from grailmp.formats.tables.exact import Cells, read_exact_rows
from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor, PathLike
from grailmp.support.memory import MIB, Array, require_address_space

_BUFFER = MIB
_ARROW_ROOM = 32 * MIB  # for Arrow's small allocations, whose failure it does not survive
_MOST_CELLS = 1 << 23  # in a batch, with those that short rows lack


class TextTable:
    """A file of exact rows, as typed columns. A column holds integers if all its cells are such, and else text.

    A short row gets nulls. If the rows `end_in_answers`, the last cell of each goes to the last column all the same.
    """

    def __init__(self, text: IO[bytes], *, has_header: bool = False, end_in_answers: bool = False) -> None:
        self._text = text
        self._has_header = has_header
        self._answer_columns = int(end_in_answers)
        self.header: list[str] = []  # without the heading of the answers
        self.height = 0
        self.width = 0  # of the widest row, without its answer
        self._text_columns: set[int] = set()
        for cells, starts, ends in self._blocks():
            self.height += len(starts)
            self.width = max(self.width, len(self.header), int((ends - starts).max(initial=0)))
            self._find_text_columns(cells, starts, ends)

    def batches(self, headings: Sequence[str], names: Collection[int] = ()) -> Iterator[Any]:
        """At least one. There is a heading for every column, and the columns of `names` always hold text."""
        texts = self._text_columns.union(names)
        types = [pyarrow.string() if i in texts else pyarrow.int64() for i in range(len(headings))]
        yield pyarrow.record_batch([pyarrow.nulls(0, kind) for kind in types], list(headings))
        width = len(headings) - self._answer_columns
        rows_at_once = _MOST_CELLS // len(headings) + 1
        for cells, starts, ends in self._blocks():
            strings = _as_arrow(cells) if texts else None
            for first in range(0, len(starts), rows_at_once):
                row_starts = starts[first : first + rows_at_once]
                row_ends = ends[first : first + rows_at_once]
                columns = []
                for i in range(width):
                    if i in texts:
                        columns.append(_texts(strings, row_starts + i, row_ends))
                    else:
                        columns.append(_integers(cells, row_starts + i, row_ends))
                if self._answer_columns:
                    columns.append(_integers(cells, row_ends, row_ends + 1))
                yield pyarrow.record_batch(columns, list(headings))

    def _blocks(self) -> Iterator[tuple[Cells, Array, Array]]:
        """Some cells, with the start and the end of each row among them. The header and the answers lie outside."""
        for number, cells in enumerate(read_exact_rows(self._text)):
            _require_room()
            starts = cells.rows[:-1]
            ends = cells.rows[1:] - self._answer_columns
            if self._has_header and number == 0:
                first_row = cells._replace(starts=cells.starts[: ends[0] + 1])
                self.header = _as_arrow(first_row).to_pylist()
                starts = starts[1:]
                ends = ends[1:]
            yield cells, starts, ends

    def _find_text_columns(self, cells: Cells, starts: Array, ends: Array) -> None:
        for i in range(self.width):
            if i not in self._text_columns and cells.integers(starts + i, ends) is None:
                self._text_columns.add(i)


def unused_heading(heading: str, others: Collection[str]) -> str:
    while heading in others:
        heading += "_"
    return heading


def with_answers(batch: Any, heading: str, answers: Any) -> Any:
    """`answers` are integers. Those of `reachable` become Booleans, of which an unknown one is null."""
    if heading == "reachable":
        is_unknown = pyarrow.compute.less(answers, 0)
        answers = pyarrow.compute.if_else(is_unknown, None, pyarrow.compute.greater(answers, 0))
    schema = batch.schema.append(pyarrow.field(unused_heading(heading, batch.schema.names), answers.type))
    return pyarrow.RecordBatch.from_arrays([*batch.columns, answers], schema=schema)


def write_batches(file: Descriptor, path: PathLike, batches: Iterable[Any]) -> None:
    """In the form that the file's name says, which for any other name is CSV."""
    compression = compression_of(path)
    kind = table_kind(path)
    sink = io.BufferedWriter(_Sink(file, packer(compression) if compression else bytes), _BUFFER)
    try:
        _write_all(kind, sink, iter(batches))
        sink.close()
    except pyarrow.ArrowException as error:
        if isinstance(error, (OSError, MemoryError)):
            raise
        advice = "Write it as text instead" if kind else "Name an output that ends in .parquet or .arrow"
        raise RunError(f"the rows cannot be written as {kind.title() or 'CSV'} ({error}). {advice}.") from None


def _write_all(kind: str, sink: IO[bytes], batches: Iterator[Any]) -> None:
    """There must be a first batch, which gives the schema even if it is empty."""
    first = next(batches)
    _require_room()
    every_batch: Iterable[Any] = itertools.chain([first], batches)
    if kind == "arrow" and "dictionary<" in str(first.schema.types):  # Its batches must share their categories.
        every_batch = pyarrow.Table.from_batches(list(every_batch)).unify_dictionaries().to_batches()
    with _writer(kind, pyarrow.PythonFile(sink, "w"), first.schema) as writer:
        for batch in filter(len, every_batch):
            _require_room(2 * batch.nbytes)
            writer.write_batch(batch)


def _require_room(size: int = 0) -> None:
    """Arrow's own allocators reserve much more than they use, so with those the free space says nothing."""
    if pyarrow.default_memory_pool().backend_name == "system":
        require_address_space(_ARROW_ROOM + size, "writing the table")


def _writer(kind: str, sink: Any, schema: Any) -> Any:
    if kind == "parquet":
        return pyarrow.parquet.ParquetWriter(sink, schema)
    if kind == "arrow":
        return pyarrow.ipc.new_file(sink, schema)
    return pyarrow.csv.CSVWriter(sink, schema)


class _Sink(io.RawIOBase):
    """The file as pyarrow needs it, with each piece packed on its way there."""

    def __init__(self, file: Descriptor, pack: Callable[[Any], bytes]) -> None:
        self._file = file
        self._pack = pack
        self._size = 0  # of what was written, before it was packed

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        self._file.write(self._pack(data))
        self._size += len(data)
        return len(data)


def _as_arrow(block: Cells) -> Any:
    buffers = pyarrow.py_buffer(block.starts), pyarrow.py_buffer(block.texts)
    cells = pyarrow.StringArray.from_buffers(len(block.starts) - 1, *buffers)
    if block.texts[: block.starts[-1]].max(initial=0) < 0x80:  # ASCII needs no check, which would go cell by cell.
        return cells
    try:
        cells.validate(full=True)
    except pyarrow.ArrowInvalid:
        raise RunError("an exact name is not UTF-8, as a typed table needs. Write the output as text.") from None
    return cells


def _texts(cells: Any, places: Array, ends: Array) -> Any:
    """The cell at each place, or null where its row has ended."""
    return cells.take(pyarrow.array(places, mask=places >= ends))


def _integers(cells: Cells, places: Array, ends: Array) -> Any:
    """The same for a column of whole numbers, in which an empty cell is null too."""
    found = cells.integers(places, ends)
    assert found is not None
    values, is_gap = found
    return pyarrow.array(values, mask=is_gap if is_gap.any() else None)
