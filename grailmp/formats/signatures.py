"""Telling a compression, a container or a wide encoding from the first bytes of a file."""

import codecs
from collections.abc import Iterator

SIGNATURE_SIZE = 8  # The number of bytes that suffice to tell.
TYPED_TABLES = ("parquet", "arrow")
_WRAPPERS = {
    "gzip": (b"\x1f\x8b",),
    "bzip2": tuple(b"BZh%d%s" % (level, block) for level in range(1, 10) for block in (b"1AY", b"\x17rE")),
    "xz": (b"\xfd7zXZ",),
    "zstd": (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % frame for frame in range(0x50, 0x60))),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
    "parquet": (b"PAR1\x15",),
    "arrow": (b"ARROW1\0", b"\xff\xff\xff\xff"),
}


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the chunks again. A whole line of text is enough, so a pipe is not waited for."""
    head = b""
    for chunk in chunks:
        head += chunk
        is_line_of_text = b"\n" in head[1:] and b"\0" not in head
        if len(head) >= SIGNATURE_SIZE or is_line_of_text:
            break

    def all_chunks(first: list[bytes]) -> Iterator[bytes]:
        yield first.pop()  # Popping lets go of it, and it may be large.
        yield from chunks

    return head[:SIGNATURE_SIZE], all_chunks([head])


def wrapper_of(head: bytes) -> str:
    """The compression or the container that starts with these bytes, or else an empty text."""
    return next((name for name, signatures in _WRAPPERS.items() if head.startswith(signatures)), "")


def encoding_of(head: bytes) -> str:
    """The wide encoding that starts with these bytes, or else an empty text."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    are_zero = [byte == 0 for byte in head[:4]]
    if are_zero == [False, True, False, True]:
        return "utf-16-le"
    if are_zero == [True, False, True, False]:
        return "utf-16-be"
    return ""
