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
        self._source = source
        self._file = source.packaging.typed_file
        self._kind = source.packaging.typed_format.title()
        try:
            import pyarrow
            import pyarrow.ipc
            import pyarrow.parquet
        except ImportError:
            raise self.error(f"reading a {self._kind} file needs pyarrow.\n{install_advice('arrow')}") from None
        self._arrow = pyarrow
        self._size = os.fstat(self._file.fileno()).st_size
        self._parquet: Any = None
        with self._reading():
            if self._kind == "Parquet":
                self._parquet = pyarrow.parquet.ParquetFile(self._file, buffer_size=1 << 16)
                self.schema = self._parquet.schema_arrow
                rows = self._parquet.metadata.num_rows
            else:
                self.schema = self._open_arrow([]).schema
                first_column = [0] if len(self.schema) else []
                rows = sum(map(len, self.batches(first_column)))
            stored = Frame(self.schema.names, self._column, (), self._head, self._is_list)
            self.frame = with_pandas_index(stored, self.schema, rows)

    def error(self, cause: str) -> InputError:
        return InputError(self._source.name, None, cause)

    def batches(self, columns: Sequence[int], size: int = ROWS_AT_ONCE) -> Iterator[Any]:
        """Batches of those stored columns, with at most `size` rows each."""
        unpacked = 0
        with self._reading():
            fetched, batches = self._fetch_parquet(columns, size) if self._parquet else self._fetch_arrow(columns)
            for batch in batches:
                batch.validate(full=True)
                unpacked += max(batch.nbytes, len(batch))
                wrappers.check_expansion(self._size, unpacked)
                chosen = batch.select([fetched.index(i) for i in columns])
                for start in range(0, len(batch), size):
                    yield chosen.slice(start, size)

    def _fetch_parquet(self, columns: Sequence[int], size: int) -> tuple[list[int], Iterator[Any]]:
        """The columns that each batch has, and the batches."""
        names = list(dict.fromkeys(self.schema.names[i] for i in columns))
        fetched = [i for name in names for i in self.schema.get_all_field_indices(name)]
        if len(fetched) > len(names):  # Columns of one name can be fetched only with all the others.
            return list(range(len(self.schema))), self._parquet.iter_batches(size, use_threads=False)
        return fetched, self._parquet.iter_batches(size, columns=names, use_threads=False)

    def _fetch_arrow(self, columns: Sequence[int]) -> tuple[list[int], Iterator[Any]]:
        """The columns that each batch has, and the batches."""
        fetched = sorted(set(columns))
        reader = self._open_arrow(fetched)
        is_stream = not hasattr(reader, "get_batch")
        if is_stream:
            return fetched, reader
        return fetched, map(reader.get_batch, range(reader.num_record_batches))

    def whole_batches(self, columns: Sequence[int] = ()) -> Iterator[Any]:
        """Batches of those columns of the frame, or else of all, an index that is not stored included.

        The first batch is empty, so that even a table without rows gives its schema.
        """
        arrow = self._arrow
        columns = columns or range(len(self.frame.names))
        schema = self._schema_of(columns)
        yield arrow.RecordBatch.from_arrays([arrow.nulls(0, field.type) for field in schema], schema=schema)
        stored = [i for i in columns if self._is_stored(i)] or [0]  # Some column must tell the number of rows.
        start = 0
        for batch in self.batches(stored):
            arrays = []
            for number, field in zip(columns, schema, strict=True):
                if self._is_stored(number):
                    cells = batch.column(stored.index(number))
                else:
                    cells = arrow.array(self.frame.column(number)[0][start : start + len(batch)])
                with self._reading():
                    arrays.append(cells if cells.type == field.type else cells.cast(field.type))
            start += len(batch)
            yield arrow.RecordBatch.from_arrays(arrays, schema=schema)

    def _is_stored(self, number: int) -> bool:
        """pandas does not store an index that just counts, but the frame has a column for it."""
        return number < len(self.schema)

    def _schema_of(self, columns: Sequence[int]) -> Any:
        fields = []
        for number in columns:
            if self._is_stored(number):
                field = self.schema.field(number)
                fields.append(field.with_type(self._without_views(field.type)))
            else:
                fields.append(self._arrow.field(self.frame.names[number], self._arrow.int64()))
        is_all_stored = len(self.frame.names) == len(self.schema)
        return self._arrow.schema(fields, self.schema.metadata if is_all_stored else None)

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
        """As `use_as_text`. Unless it `keeps_empty_rows`, rows of nothing but nulls are left out with a warning."""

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
        for number in columns:
            if self.frame.is_list(number):
                name = self.schema.names[number]
                raise self.error(f"column {name} holds a list in each row. Give each a row of its own.")

        def printable(batch: Any) -> list[Any]:
            return [self._printable(cells, number) for cells, number in zip(batch.columns, columns, strict=True)]

        return map(printable, self.whole_batches(columns))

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
        ipc = self._arrow.ipc
        self._file.seek(0)
        is_stream = self._file.read(1) == b"\xff"
        self._file.seek(0)
        open_reader = ipc.open_stream if is_stream else ipc.open_file
        return open_reader(self._file, options=ipc.IpcReadOptions(included_fields=columns, use_threads=False))

    def _column(self, number: int) -> list[Any]:
        pieces = [batch.column(0) for batch in self.batches([number])]
        return [self._as_names(self._arrow.chunked_array(pieces), number)] if pieces else []

    def _head(self, number: int) -> list[Any]:
        with contextlib.closing(self.batches([number], SAMPLE_LINES)) as batches:  # type: ignore[type-var]
            first = next(batches, None)
            return [] if first is None else [self._as_names(first.column(0), number)]

    def _is_list(self, number: int) -> bool:
        return "list" in str(self.schema.types[number]).partition("<")[0]

    def _as_names(self, cells: Any, number: int) -> Any:
        """Integers, texts, whole decimals and UUIDs stay as they are. Any other type is given as Arrow prints it."""
        text = self._arrow.large_string()
        with contextlib.suppress(OptionError):
            parts_of(cells)  # It refuses any other type.
            return cells
        try:
            if not self._is_list(number):
                return cells.cast(text)
            import pyarrow.compute

            lists_of_texts = cells.cast(self._arrow.large_list(text))
            return pyarrow.compute.binary_join(lists_of_texts, self._arrow.scalar(LIST_MARK, text))
        except (self._arrow.ArrowInvalid, NotImplementedError, TypeError):
            raise self.error(f"column {self.schema.names[number]} holds {cells.type}, which is no name.") from None

    def _printable(self, cells: Any, number: int) -> Any:
        """The cells in a type that Arrow's CSV writer spells as we spell names."""
        cells = self._as_names(cells, number)
        types = self._arrow.types
        is_number = types.is_integer(cells.type) or types.is_floating(cells.type)
        if is_number or types.is_string(cells.type) or types.is_large_string(cells.type):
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
