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
from grailmp.support.errors import RunError
from grailmp.support.files import Descriptor, PathLike

_WHOLE_NUMBER = r"^(0|-?[1-9][0-9]{0,17}|)$"  # or a gap
_BLOCK = 8 << 20  # bytes


def typed_rows(
    text: IO[bytes], headings: Sequence[str] | None, separator: str, names: Collection[int]
) -> Iterator[Any]:
    """Batches of a table of text, at least one. Without `headings`, its first row has them.

    A column holds integers if all its cells are such, unless it is one of `names`. Any other stays text.
    """

    def batches() -> Iterator[Any]:
        if not text.seek(0, io.SEEK_END):
            return
        text.seek(0)
        reading = pyarrow.csv.ReadOptions(
            use_threads=False,
            block_size=_BLOCK,
            column_names=list(map(str, range(len(known)))),
            skip_rows_after_names=headings is None,
        )
        converting = pyarrow.csv.ConvertOptions(column_types={str(i): pyarrow.string() for i in range(len(known))})
        yield from pyarrow.csv.open_csv(text, reading, parsing, converting)

    parsing = pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True)
    text.seek(0)
    known = headings or pyarrow.csv.read_csv(io.BytesIO(text.readline()), parse_options=parsing).column_names
    numeric = {i for i in range(len(known)) if i not in names}
    for batch in batches():
        numeric = {i for i in numeric if _all(pyarrow.compute.match_substring_regex(batch.column(i), _WHOLE_NUMBER))}
    empty = pyarrow.record_batch([pyarrow.array([], pyarrow.string())] * len(known), list(known))
    for batch in itertools.chain([empty], batches()):
        cells = (_integers(column) if i in numeric else column for i, column in enumerate(batch.columns))
        yield pyarrow.record_batch(list(cells), list(known))


def with_answers(batch: Any, heading: str, answers: Any) -> Any:
    """`answers` are integers. Those of `reachable` become Booleans, of which an unknown one is null."""
    if heading == "reachable":
        answers = pyarrow.compute.if_else(pyarrow.compute.less(answers, 0), None, pyarrow.compute.greater(answers, 0))
    while heading in batch.schema.names:
        heading += "_"
    schema = batch.schema.append(pyarrow.field(heading, answers.type))
    return pyarrow.RecordBatch.from_arrays([*batch.columns, answers], schema=schema)


def write_batches(file: Descriptor, path: PathLike, batches: Iterable[Any]) -> None:
    """In the form that the file's name says, which for any other name is CSV."""
    compression, kind = compression_of(path), table_kind(path)
    sink = io.BufferedWriter(_Sink(file, packer(compression) if compression else bytes), _BLOCK // 8)
    try:
        first = next(batches := iter(batches))
        if kind == "arrow" and "dictionary<" in str(first.schema.types):  # Its batches must share their categories.
            batches, first = pyarrow.Table.from_batches([first, *batches]).unify_dictionaries().to_batches(), first[:0]
        with _writer(kind, pyarrow.PythonFile(sink, "w"), first.schema) as writer:
            for batch in filter(len, itertools.chain([first], batches)):
                writer.write_batch(batch)
        sink.close()
    except pyarrow.ArrowException as error:
        if isinstance(error, (OSError, MemoryError)):
            raise
        advice = "Write it as text instead" if kind else "Name an output that ends in .parquet or .arrow"
        raise RunError(f"the rows cannot be written as {kind.title() or 'CSV'} ({error}). {advice}.") from None


def _writer(kind: str, sink: Any, schema: Any) -> Any:
    if kind == "parquet":
        return pyarrow.parquet.ParquetWriter(sink, schema)
    if kind == "arrow":
        return pyarrow.ipc.new_file(sink, schema)
    return pyarrow.csv.CSVWriter(sink, schema)


class _Sink(io.RawIOBase):
    def __init__(self, file: Descriptor, pack: Callable[[Any], bytes]) -> None:
        self._file, self._pack, self._size = file, pack, 0

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        self._file.write(self._pack(data))
        self._size += len(data)
        return len(data)


def _all(truths: Any) -> bool:
    return bool(pyarrow.compute.all(truths, min_count=0).as_py())


def _integers(cells: Any) -> Any:
    return pyarrow.compute.if_else(pyarrow.compute.equal(cells, ""), None, cells).cast(pyarrow.int64())
