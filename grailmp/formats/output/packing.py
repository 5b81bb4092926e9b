"""An output is what its name says: compressed text, or a typed table."""

import os
import sys
import zlib
from collections.abc import Callable
from functools import partial

from grailmp.support.errors import OptionError
from grailmp.support.extras import install_advice
from grailmp.support.files import PathLike
from grailmp.support.memory import MIB, Bytes, require_address_space

_COMPRESSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
_TABLES = {".parquet": "parquet", ".arrow": "arrow", ".feather": "arrow"}
_PYARROW_BYTES = 256 * MIB  # of address space, for its libraries and their threads


def compression_of(path: PathLike) -> str:
    """The compression that the name asks for, or an empty text. A missing library is found now, before any work."""
    if compression := _COMPRESSIONS.get(os.path.splitext(path)[1].lower(), ""):
        packer(compression)
    return compression


def plain_suffix(path: PathLike) -> str:
    """In lower case, and without that of a compression."""
    stem, suffix = os.path.splitext(os.fspath(path).lower())
    return os.path.splitext(stem)[1] if suffix in _COMPRESSIONS else suffix


def table_kind(path: PathLike) -> str:
    """The kind of typed table that the name asks for: "parquet", "arrow", or an empty text for none."""
    kind = _TABLES.get(plain_suffix(path), "")
    if not kind:
        return ""
    if compression_of(path):
        raise OptionError(
            f"{os.fspath(path)} names a {kind.title()} file, which compresses itself. Leave the last suffix off."
        )
    _load_pyarrow(kind)
    return kind


def _load_pyarrow(kind: str) -> None:
    """So that its absence is found before any work."""
    if "pyarrow.parquet" not in sys.modules:
        require_address_space(_PYARROW_BYTES, "loading pyarrow")
    try:
        import pyarrow.compute
        import pyarrow.parquet  # noqa: F401
    except ImportError:
        raise OptionError(f"writing a {kind.title()} file needs pyarrow.\n{install_advice('arrow')}") from None


def exact_separator(path: PathLike) -> int:
    """The text that becomes a typed table has exact names between commas. For any other output this is 0."""
    return ord(",") if table_kind(path) else 0


def packer(compression: str) -> Callable[[Bytes], bytes]:
    """Each call makes a whole stream. Streams may follow one another in a file, so blocks are packed independently."""
    if compression == "gzip":
        return _gzip
    from grailmp.formats.wrappers import WrapperError, library_of

    try:
        compress = library_of(compression).compress
    except WrapperError as error:
        raise OptionError(f"writing {error}") from None
    settings = {"bzip2": {}, "xz": {"preset": 1}, "zstd": {"level": 3}}
    return partial(compress, **settings[compression])


def packed_room(size: int) -> int:
    """The largest size that `size` bytes can have once they are packed."""
    return size + size // 64 + 1024


def _gzip(data: Bytes) -> bytes:
    stream = zlib.compressobj(1, wbits=zlib.MAX_WBITS | 16)  # The 16 asks for gzip's header.
    return stream.compress(data) + stream.flush()
