"""What may be wrapped round a text: a compression or a zip archive."""

import io
import sys
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO, Any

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
    zstd = zstd_module()
    window = zstd.DecompressionParameter.window_log_max  # By default it would refuse what --long has packed.
    return lambda: zstd.ZstdDecompressor(options={window: window.bounds()[1]}), zstd.ZstdError


def zstd_module() -> Any:
    try:
        return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
    except ImportError:
        raise WrapperError(f"this is compressed with zstd, which needs a library.\n{install_advice('zstd')}") from None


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
        raise WrapperError("this is a spreadsheet workbook or a document, which is not read. Save its table as CSV.")
    if len(members) != 1:
        listed = f" ({', '.join(map(repr, names[:5]))})" * bool(names)
        raise WrapperError(f"the zip archive holds {len(members)} files{listed}, not one. Unpack the one to be read.")
    if members[0].flag_bits & 1:
        raise WrapperError("the zip archive is encrypted. Unpack it first.")
    check_expansion(file.seek(0, io.SEEK_END), members[0].file_size)
    return names[0], content()
