"""What may be wrapped round a text: compressions, a zip archive and a wide encoding."""

import codecs
import contextlib
import io
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO, Any

from grailmp.formats.input_file import READ_SIZE, InputFile, Packaging, temporary_copy
from grailmp.formats.signatures import TYPED_TABLES, encoding_of, peek, wrapper_of
from grailmp.support.errors import InputError
from grailmp.support.extras import install_advice
from grailmp.support.memory import MIB, describe_size

_FREELY_UNPACKED = 256 * MIB  # The size up to which any ratio of compression is accepted.
_MOST_EXPANSION = 500  # No large table of edges packs to less than one part in this number.
_MOST_LAYERS = 4  # One wrapper may hold another, as a zip of a Parquet file does.
_LIBRARIES = {
    "bzip2": "bz2",
    "xz": "lzma",
    "zstd": "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
}


class WrapperError(Exception):
    """Its text is the cause. The caller adds the file's name."""


def unwrapped(stored: InputFile, packaging: Packaging, head: bytes, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The text within the `chunks`, which begin with `head`. What is found round it is entered in the `packaging`."""
    try:
        for layer in range(_MOST_LAYERS):
            wrapper = wrapper_of(head)
            if not wrapper:
                break
            if wrapper in TYPED_TABLES:
                packaging.typed_file = _seekable(stored, packaging, chunks)
                packaging.typed_format = wrapper
                packaging.is_plain = False
                return
            if wrapper == "zip":
                chunks = _unzipped(_seekable(stored, packaging, chunks), packaging, layer)
            else:
                chunks = _decompressed(chunks, wrapper, packaging, layer)
            head, chunks = peek(chunks)
            packaging.is_plain = False
        if encoding := encoding_of(head):
            packaging.is_plain = False
            chunks = _decoded(chunks, encoding)
        yield from chunks
    except WrapperError as error:
        raise InputError(stored.name, None, str(error)) from None


def library_of(compression: str) -> Any:
    """The module for bzip2, xz or zstd. A Python may have been built without any of them."""
    name = _LIBRARIES[compression]
    try:
        return import_module(name)
    except ImportError:
        if name == "backports.zstd":
            raise WrapperError(f"zstd needs a library.\n{install_advice('zstd')}") from None
        raise WrapperError(
            f"{compression} needs the module {name}, which this Python was built without. "
            f"Use gzip, or a pipe to or from the {compression} command."
        ) from None


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(_FREELY_UNPACKED, _MOST_EXPANSION * packed):
        raise WrapperError(
            f"it unpacks to over {_MOST_EXPANSION} times its size, and over {describe_size(_FREELY_UNPACKED)}, "
            "which is the limit. Unpack it yourself if that is meant."
        )


def _seekable(stored: InputFile, packaging: Packaging, chunks: Iterator[bytes]) -> IO[bytes]:
    """An archive is read from its end, so a pipe is first copied to a temporary file."""
    if packaging.is_plain and stored.file.is_regular():
        return open(os.dup(stored.file.fileno()), "rb")
    return temporary_copy(chunks)


def _decompressor(compression: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes a stream, and what it raises on damaged data."""
    if compression == "gzip":
        return lambda: zlib.decompressobj(zlib.MAX_WBITS | 16), zlib.error
    library = library_of(compression)
    if compression == "bzip2":
        return library.BZ2Decompressor, OSError
    if compression == "xz":
        return library.LZMADecompressor, library.LZMAError
    window = library.DecompressionParameter.window_log_max  # By default it would refuse what --long has packed.
    return lambda: library.ZstdDecompressor(options={window: window.bounds()[1]}), library.ZstdError


class _Streams:
    """Compressed streams that follow one another."""

    def __init__(self, create: Callable[[], Any]) -> None:
        self._create = create
        self.current: Any = None  # It is None between two streams.

    def decompress(self, data: bytes) -> tuple[bytes, bytes]:
        """At most READ_SIZE bytes of text, and the data that have to be given again."""
        if self.current is None:
            data = data.lstrip(b"\0")  # Zeros may pad the gap between two streams.
            if not data:
                return b"", b""
            self.current = self._create()
        stream = self.current
        text = stream.decompress(data, READ_SIZE)
        if stream.eof:
            self.current = None
            return text, stream.unused_data
        return text, getattr(stream, "unconsumed_tail", b"")  # Only zlib does not keep those data itself.


def _decompressed(chunks: Iterator[bytes], compression: str, packaging: Packaging, layer: int) -> Iterator[bytes]:
    """The text comes in bounded pieces, however well it was packed."""
    create, failure = _decompressor(compression)
    streams = _Streams(create)
    packed = 0
    unpacked = 0
    try:
        for data in chunks:
            packed += len(data)
            has_more = True
            while has_more:
                text, data = streams.decompress(data)
                may_hold_more = streams.current is not None and len(text) == READ_SIZE
                has_more = bool(data) or may_hold_more
                if has_more:
                    packaging.buffered_layers.add(layer)
                else:
                    packaging.buffered_layers.discard(layer)
                unpacked += len(text)
                if compression == "zstd":
                    check_expansion(packed, unpacked)
                yield text
    except failure as error:
        raise WrapperError(f"the {compression} data is damaged ({error}).") from None
    if streams.current is not None:
        raise WrapperError(f"the {compression} data ends too early: the file is cut off.")


def _unzipped(file: IO[bytes], packaging: Packaging, layer: int) -> Iterator[bytes]:
    """The content of the one file in an archive."""
    import zipfile

    # RuntimeError is also what zipfile raises for a member whose compression this Python lacks.
    failures: tuple[type[Exception], ...] = (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
    )
    with contextlib.suppress(WrapperError):
        failures += (library_of("xz").LZMAError,)
    with file:
        packaging.buffered_layers.add(layer)
        try:
            archive = zipfile.ZipFile(file)
        except failures as error:
            raise WrapperError(f"the zip archive is damaged or cut off ({error}).") from None
        member = _only_member(archive.infolist())
        check_expansion(file.seek(0, io.SEEK_END), member.file_size)
        packaging.inner_name = member.filename
        try:
            with archive.open(member) as content:
                while piece := content.read(READ_SIZE):
                    yield piece
        except failures as error:
            raise WrapperError(f"the zip archive cannot be unpacked ({error}).") from None


def _only_member(entries: list[Any]) -> Any:
    members = [entry for entry in entries if not entry.filename.endswith("/") and "__MACOSX/" not in entry.filename]
    names = [member.filename for member in members]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise WrapperError("this is a spreadsheet workbook or a document, which is not read. Save its table as CSV.")
    if len(members) != 1:
        listed = f" ({', '.join(map(repr, names[:5]))})" if names else ""
        raise WrapperError(f"the zip archive holds {len(members)} files{listed}, not one. Unpack the one to be read.")
    is_encrypted = members[0].flag_bits & 1
    if is_encrypted:
        raise WrapperError("the zip archive is encrypted. Unpack it first.")
    return members[0]


def _decoded(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        raise WrapperError(f"it starts as {encoding.upper()}, but is cut off or damaged.") from None
