"""Parquet and Arrow files, of which only the columns that are asked for are read."""

import contextlib
import functools
import io
import os
from collections.abc import Iterator, Sequence
from typing import Any

from grailmp.formats import wrappers
from grailmp.formats.frames.columns import cells_of, parts_of
from grailmp.formats.frames.frame import LIST_MARK, Frame, with_pandas_index
from grailmp.formats.source import Source
from grailmp.formats.tables.sample import SAMPLE_LINES
from grailmp.support.errors import InputError, OptionError, counted, warn
from grailmp.support.extras import install_advice

ROWS_AT_ONCE = 1 << 16


class TypedFile:
    def __init__(self, source: Source) -> None:
        assert source.packaging.typed_file
        self._source, self._file, self._kind = (
            source,
            source.packaging.typed_file,
            source.packaging.typed_format.title(),
        )
        try:
            import pyarrow
            import pyarrow.ipc
            import pyarrow.parquet
        except ImportError:
            raise self.error(f"reading a {self._kind} file needs pyarrow.\n{install_advice('arrow')}") from None
        self._arrow, self._size = pyarrow, os.fstat(self._file.fileno()).st_size
        with self._reading():
            self._parquet = (
                pyarrow.parquet.ParquetFile(self._file, buffer_size=1 << 16) if self._kind == "Parquet" else None
            )
            self.schema = self._parquet.schema_arrow if self._parquet else self._open_arrow([]).schema
            rows = (
                self._parquet.metadata.num_rows
                if self._parquet
                else sum(map(len, self.batches([0][: len(self.schema)])))
            )
            stored = Frame(self.schema.names, self._column, (), self._head, self._is_list)
            self.frame = with_pandas_index(stored, self.schema, rows)

    def error(self, cause: str) -> InputError:
        return InputError(self._source.name, None, cause)

    def batches(self, columns: Sequence[int], size: int = ROWS_AT_ONCE) -> Iterator[Any]:
        """Of those stored columns, in the order of the file."""
        names, unpacked = [self.schema.names[i] for i in columns], 0
        with self._reading():
            if self._parquet:
                namesakes = [i for name in dict.fromkeys(names) for i in self.schema.get_all_field_indices(name)]
                batches = self._parquet.iter_batches(size, columns=list(dict.fromkeys(names)), use_threads=False)
                if len(namesakes) > len(set(names)):  # Columns of one name can be fetched only together.
                    namesakes, batches = (
                        list(range(len(self.schema))),
                        self._parquet.iter_batches(size, use_threads=False),
                    )
            else:
                reader = self._open_arrow(namesakes := sorted(set(columns)))
                batches = (
                    map(reader.get_batch, range(reader.num_record_batches)) if hasattr(reader, "get_batch") else reader
                )
            for batch in batches:
                batch.validate(full=True)
                wrappers.check_expansion(self._size, unpacked := unpacked + max(batch.nbytes, len(batch)))
                chosen = batch.select([namesakes.index(i) for i in columns])
                yield from (chosen.slice(start, size) for start in range(0, len(batch), size))

    def whole_batches(self, columns: Sequence[int] = ()) -> Iterator[Any]:
        """Of those columns of the frame, or else of all, an index that is not stored included. The first is empty."""
        arrow, width, done = self._arrow, len(self.schema), 0
        columns = columns or range(len(self.frame.names))
        stored = [i for i in columns if i < width] or [0]
        fields = [
            self.schema.field(i) if i < width else arrow.field(self.frame.names[i], arrow.int64()) for i in columns
        ]
        fields = [field.with_type(self._without_views(field.type)) for field in fields]
        schema = arrow.schema(fields, self.schema.metadata if len(self.frame.names) == width else None)
        yield arrow.RecordBatch.from_arrays([arrow.nulls(0, field.type) for field in fields], schema=schema)
        for batch in self.batches(stored):
            span, done = slice(done, done + len(batch)), done + len(batch)
            cells = [
                batch.column(stored.index(i)) if i < width else arrow.array(self.frame.column(i)[0][span])
                for i in columns
            ]
            with self._reading():
                cells = [
                    some if some.type == field.type else some.cast(field.type)
                    for some, field in zip(cells, fields, strict=True)
                ]
            yield arrow.RecordBatch.from_arrays(cells, schema=schema)

    def _without_views(self, kind: Any) -> Any:
        """Polars writes texts as views, of which pyarrow cannot pick rows."""
        arrow = self._arrow
        if arrow.types.is_dictionary(kind):
            return arrow.dictionary(kind.index_type, self._without_views(kind.value_type), kind.ordered)
        if arrow.types.is_large_list(kind):
            return arrow.large_list(kind.value_field.with_type(self._without_views(kind.value_type)))
        if arrow.types.is_struct(kind):
            return arrow.struct([field.with_type(self._without_views(field.type)) for field in kind])
        return {"string_view": arrow.large_string(), "binary_view": arrow.large_binary()}.get(str(kind), kind)

    def use_as_text(self, columns: Sequence[int]) -> None:
        """Let the source give those columns as rows of exact names between commas."""
        self._use_cells(self._printable_batches(columns))

    def use_as_queries(self, columns: Sequence[int], *, keeps_empty_rows: bool) -> None:
        """The same for pairs. Unless it `keeps_empty_rows`, those of nothing but nulls are left out with a warning."""

        def checked(batches: Iterator[list[Any]]) -> Iterator[list[Any]]:
            left_out = 0
            for cells in batches:
                if all(column.null_count for column in cells):
                    import pyarrow.compute

                    is_empty = functools.reduce(pyarrow.compute.and_, (column.is_null() for column in cells))
                    if keeps_empty_rows:  # The parser would skip a line of commas, so its target is written as "".
                        cells[1] = pyarrow.compute.if_else(is_empty, "", cells[1].cast(pyarrow.string()))
                    else:
                        left_out += is_empty.true_count
                yield cells
            if left_out:
                warn(f"no answer is written for {counted(left_out, 'row')} of {self._source.name} with two nulls.")

        self._use_cells(checked(self._printable_batches(columns)))

    def _printable_batches(self, columns: Sequence[int]) -> Iterator[list[Any]]:
        for i in filter(self.frame.is_list, columns):
            raise self.error(f"column {self.schema.names[i]} holds a list in each row. Give each a row of its own.")
        batches = self.whole_batches(columns)
        return ([self._printable(batch.column(k), i) for k, i in enumerate(columns)] for batch in batches)

    def _use_cells(self, batches: Iterator[list[Any]]) -> None:
        import pyarrow.csv

        def chunks() -> Iterator[bytes]:
            for cells in batches:
                text = io.BytesIO()
                with self._reading():
                    table = pyarrow.table(cells, [""] * len(cells))
                    pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(include_header=False))
                yield text.getvalue()

        source = self._source
        source.replace_text(lambda _: chunks())
        source.packaging.buffered_layers = {0}  # More rows can always be had without waiting.
        source.report_lines(1)  # The names of the columns count as a line, as in a file of text.

    def _open_arrow(self, columns: list[int]) -> Any:
        self._file.seek(0)
        is_stream, ipc = self._file.read(1) == b"\xff", self._arrow.ipc
        self._file.seek(0)
        options = ipc.IpcReadOptions(included_fields=columns, use_threads=False)
        return (ipc.open_stream if is_stream else ipc.open_file)(self._file, options=options)

    def _column(self, number: int) -> list[Any]:
        pieces = [batch.column(0) for batch in self.batches([number])]
        return [self._as_names(self._arrow.chunked_array(pieces), number)] if pieces else []

    def _head(self, number: int) -> list[Any]:
        with contextlib.closing(self.batches([number], SAMPLE_LINES)) as batches:  # type: ignore[type-var]
            return [self._as_names(batch.column(0), number) for batch in [next(batches, None)] if batch is not None]

    def _is_list(self, number: int) -> bool:
        return "list" in str(self.schema.types[number]).partition("<")[0]

    def _as_names(self, cells: Any, number: int) -> Any:
        """Integers, texts, whole decimals and UUIDs stay as they are. Any other type is given as Arrow prints it."""
        text = self._arrow.large_string()
        with contextlib.suppress(OptionError):
            parts_of(cells)
            return cells
        try:
            if not self._is_list(number):
                return cells.cast(text)
            import pyarrow.compute

            return pyarrow.compute.binary_join(
                cells.cast(self._arrow.large_list(text)), self._arrow.scalar(LIST_MARK, text)
            )
        except (self._arrow.ArrowInvalid, NotImplementedError, TypeError):
            raise self.error(f"column {self.schema.names[number]} holds {cells.type}, which is no name.") from None

    def _printable(self, cells: Any, number: int) -> Any:
        cells, types = self._as_names(cells, number), self._arrow.types
        if any(
            test(cells.type) for test in (types.is_integer, types.is_floating, types.is_string, types.is_large_string)
        ):
            return cells
        return self._arrow.array([cell or None for cell in cells_of(parts_of(cells))], self._arrow.large_string())

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        except wrappers.WrapperError as error:
            raise self.error(str(error)) from None
        except (self._arrow.ArrowException, OSError, ValueError, IndexError) as error:
            raise self.error(f"the {self._kind} data is damaged or cut off ({error}).") from None
