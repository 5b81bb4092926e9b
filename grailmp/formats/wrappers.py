"""What may be wrapped round a text: a compression, a zip archive, or a file of columns that stands for a table."""

import io
import sys
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO, Any

from grailmp.formats.tables.dialect import NESTED
from grailmp.support.extras import install_advice
from grailmp.support.memory import MIB, describe_size

COMPRESSIONS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY|\x17rE)",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
CONTAINERS = {"zip": rb"PK(\x03\x04|\x05\x06)", "parquet": rb"PAR1\x15", "arrow": rb"ARROW1\0|\xff{4}..\0\0"}
_FREELY_UNPACKED = 256 * MIB
_MOST_EXPANSION = 500  # Beyond that size, no table of edges packs so well.
_ROWS_AT_ONCE = 1 << 16


class WrapperError(Exception):
    """Its text is the cause. The source adds the file's name."""


def decompressor(compression: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes a stream, and what it raises on damaged data."""
    if compression == "gzip":
        return lambda: zlib.decompressobj(zlib.MAX_WBITS | 16), zlib.error
    if compression == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    if compression == "xz":
        import lzma

        return lzma.LZMADecompressor, lzma.LZMAError
    try:
        zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    except ImportError:
        raise WrapperError(f"this is compressed with zstd, which needs a library.\n{install_advice('zstd')}") from None
    return zstd.ZstdDecompressor, zstd.ZstdError


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(_FREELY_UNPACKED, _MOST_EXPANSION * packed):
        raise WrapperError(
            f"it unpacks to over {_MOST_EXPANSION} times its size, and over {describe_size(_FREELY_UNPACKED)}, "
            "which is the limit. Unpack it yourself if that is meant."
        )


def unzipped(file: IO[bytes], piece_size: int) -> tuple[str, Iterator[bytes]]:
    """The name and the content of the one file in an archive."""
    import lzma
    import zipfile

    failures = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)

    def content() -> Iterator[bytes]:
        try:
            with archive.open(members[0]) as member:
                while piece := member.read(piece_size):
                    yield piece
        except failures as error:
            raise WrapperError(f"the zip archive cannot be unpacked ({error}).") from None

    try:
        archive = zipfile.ZipFile(file)
    except failures as error:
        raise WrapperError(f"the zip archive is damaged or cut off ({error}).") from None
    members = [m for m in archive.infolist() if m.filename[-1:] != "/" and "__MACOSX/" not in m.filename]
    names = [member.filename for member in members]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise WrapperError("this is a spreadsheet or a document. Save its table as CSV.")
    if len(members) != 1:
        listed = f" ({', '.join(map(repr, names[:5]))})" * bool(names)
        raise WrapperError(f"the zip archive holds {len(members)} files{listed}, not one. Unpack the one to be read.")
    if members[0].flag_bits & 1:
        raise WrapperError("the zip archive is encrypted. Unpack it first.")
    check_expansion(file.seek(0, io.SEEK_END), members[0].file_size)
    return names[0], content()


def columns_as_csv(file: IO[bytes], container: str) -> Iterator[bytes]:
    """A Parquet or Arrow table as CSV under a header, so that it is read by the same rules as any other."""
    try:
        import pyarrow
        import pyarrow.csv
    except ImportError:
        raise WrapperError(f"reading a {container.title()} file needs pyarrow.\n{install_advice('arrow')}") from None

    def as_csv(table: Any, header: bool) -> bytes:
        text = io.BytesIO()
        columns = [_printable(pyarrow, column) for column in table.columns]
        pyarrow.csv.write_csv(
            pyarrow.table(columns, schema.names), text, pyarrow.csv.WriteOptions(include_header=header)
        )
        return text.getvalue()

    try:
        schema, batches = _open_columns(file, container)
        yield as_csv(schema.empty_table(), True)
        packed, unpacked = file.seek(0, io.SEEK_END) if container == "parquet" else sys.maxsize, 0
        for batch in batches:
            for start in range(0, len(batch), _ROWS_AT_ONCE):
                unpacked += len(text := as_csv(batch.slice(start, _ROWS_AT_ONCE), False))
                check_expansion(packed, unpacked)
                yield text
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise WrapperError(f"the {container.title()} data is damaged or cut off ({error}).") from None


def _open_columns(file: IO[bytes], container: str) -> tuple[Any, Iterator[Any]]:
    import pyarrow.ipc
    import pyarrow.parquet

    if container == "parquet":
        table = pyarrow.parquet.ParquetFile(file)
        return table.schema_arrow, table.iter_batches(_ROWS_AT_ONCE, use_threads=False)
    is_stream = file.read(1) == b"\xff"
    file.seek(0)
    reader = pyarrow.ipc.open_stream(file) if is_stream else pyarrow.ipc.open_file(file)
    return reader.schema, iter(reader) if is_stream else map(reader.get_batch, range(reader.num_record_batches))


def _printable(pyarrow: Any, column: Any) -> Any:
    """A list or a structure is no name. Its cells get a control character, which is refused if they are used."""
    column.validate(full=True)
    if pyarrow.types.is_dictionary(column.type):
        column = column.cast(pyarrow.dictionary(column.type.index_type, pyarrow.large_string())).cast(
            pyarrow.large_string()
        )
    if pyarrow.types.is_nested(column.type):
        return pyarrow.repeat(f"{NESTED.decode()}{column.type}", len(column))
    if str(column.type).endswith("_view"):
        return column.cast(pyarrow.large_string())
    return column
