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

from grailmp.formats.source import TYPED_TABLES, Source, encoding_of, peek, temporary_copy, wrapper_of
from grailmp.support.errors import InputError
from grailmp.support.extras import install_advice
from grailmp.support.memory import MIB, describe_size

_FREELY_UNPACKED = 256 * MIB
_MOST_EXPANSION = 500  # Beyond that size, no table of edges packs so well.
_MOST_LAYERS = 4  # One wrapper may hold another, as a zip of a Parquet file does.
_LIBRARIES = {
    "bzip2": "bz2",
    "xz": "lzma",
    "zstd": "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
}


class WrapperError(Exception):
    """Its text is the cause. The caller adds the file's name."""


def unwrapped(source: Source, head: bytes, chunks: Iterator[bytes], piece_size: int) -> Iterator[bytes]:
    """The text within the `chunks`, which begin with `head`. The source is told what was found round it."""
    try:
        for layer in range(_MOST_LAYERS):
            wrapper = wrapper_of(head)
            if not wrapper:
                break
            if wrapper in TYPED_TABLES:
                source.typed_file = _seekable(source, chunks)
                source.container_format = wrapper
                source.is_plain = False
                return
            if wrapper == "zip":
                chunks = _unzipped(source, chunks, layer, piece_size)
            else:
                chunks = _decompressed(source, chunks, wrapper, layer, piece_size)
            head, chunks = peek(chunks)
            source.is_plain = False
        if encoding := encoding_of(head):
            source.is_plain = False
            chunks = _decoded(chunks, encoding)
        yield from chunks
    except WrapperError as error:
        raise InputError(source.name, None, str(error)) from None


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


def _seekable(source: Source, chunks: Iterator[bytes]) -> IO[bytes]:
    """An archive is read from its end, so a pipe is first copied to a temporary file."""
    if source.is_plain and source.file.is_regular():
        return open(os.dup(source.file.fileno()), "rb")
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


def _decompressed(
    source: Source, chunks: Iterator[bytes], compression: str, layer: int, piece_size: int
) -> Iterator[bytes]:
    """Streams may follow one another. Output comes in bounded pieces, however well the input was packed."""
    create, failure = _decompressor(compression)
    stream = None
    packed = unpacked = 0
    try:
        for data in chunks:
            packed += len(data)
            has_more = True
            while has_more:
                if stream is None:
                    data = data.lstrip(b"\0")  # Zeros may pad the gap between two streams.
                    stream = create() if data else None
                text = stream.decompress(data, piece_size) if stream else b""
                data = getattr(stream, "unconsumed_tail", b"")
                if stream and stream.eof:
                    data = stream.unused_data
                    stream = None
                has_more = bool(data) or (stream is not None and len(text) == piece_size)
                if has_more:
                    source.buffered_layers.add(layer)
                else:
                    source.buffered_layers.discard(layer)
                unpacked += len(text)
                if compression == "zstd":
                    check_expansion(packed, unpacked)
                yield text
    except failure as error:
        raise WrapperError(f"the {compression} data is damaged ({error}).") from None
    if stream is not None:
        raise WrapperError(f"the {compression} data ends too early: the file is cut off.")


def _unzipped(source: Source, chunks: Iterator[bytes], layer: int, piece_size: int) -> Iterator[bytes]:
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
    with _seekable(source, chunks) as file:
        source.buffered_layers.add(layer)
        try:
            archive = zipfile.ZipFile(file)
        except failures as error:
            raise WrapperError(f"the zip archive is damaged or cut off ({error}).") from None
        member = _only_member(archive.infolist())
        check_expansion(file.seek(0, io.SEEK_END), member.file_size)
        source.inner_name = member.filename
        try:
            with archive.open(member) as content:
                while piece := content.read(piece_size):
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
    if members[0].flag_bits & 1:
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
