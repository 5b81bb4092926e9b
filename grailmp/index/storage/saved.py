"""The saved index: a bundle with checksums, in a file that is mapped. docs/index-file.md is its specification."""

import os

from grailmp.formats.source import Source
from grailmp.index.indexed import IndexedGraph
from grailmp.support import bundle as bundles
from grailmp.support._kernels import checksum
from grailmp.support.bundle import MAGIC, PREFIX, VERSION, Bundle, array_checksums
from grailmp.support.errors import IndexFileError
from grailmp.support.files import Descriptor
from grailmp.support.mapping import map_file
from grailmp.support.memory import Bytes


def index_bytes(indexed: IndexedGraph, threads: int = 1) -> list[Bytes]:
    """The file's content, in parts that are views of the index."""
    bundle = indexed.bundle(edges=True, threads=threads)
    sums = dict(zip(bundle.arrays, array_checksums(bundle.arrays.values(), threads), strict=True))
    return bundles.parts(bundle | Bundle({"checksums": sums}, {}))


def is_saved_index(source: Source) -> bool:
    """One that is compressed is unpacked into a temporary file, so that it can be mapped."""
    if not source.file.is_regular():
        return False
    if source.stored.first_bytes(len(MAGIC)) is None:
        source.fill(len(MAGIC))
        if source.pending[: len(MAGIC)] == MAGIC:
            source.spool()
    start = os.pread(source.file.fileno(), len(MAGIC), 0)
    return len(start) > 1 and MAGIC.startswith(start)


def load_index(source: Source, *, verify: bool = True, threads: int = 1) -> IndexedGraph:
    def refuse(cause: str) -> IndexFileError:
        return IndexFileError(source.name, None, cause)

    if not is_saved_index(source):
        raise refuse("this is not a saved index. Make one with `grailmp index` or Index.save.")
    again = "\nCopy it again, or rebuild it with `grailmp index`."
    buffer = map_file(source.file.fileno())
    if len(buffer) < PREFIX.size:
        raise refuse("the saved index is truncated." + again)
    _, version, header_size, header_sum = PREFIX.unpack_from(buffer)
    if not 1 <= version <= VERSION:
        raise refuse(
            f"the saved index has format version {version}, and this grailmp reads versions 1 to {VERSION}.\n"
            "It is from a newer release, or damaged. Upgrade grailmp, or rebuild it with `grailmp index`."
        )
    if PREFIX.size + header_size > len(buffer):
        raise refuse("the saved index is truncated or damaged: it ends within its header." + again)
    if checksum(buffer[PREFIX.size : PREFIX.size + header_size]) != header_sum:
        raise refuse("the saved index is damaged: its header does not match its checksum." + again)
    try:
        header, start = bundles.read_header(buffer)
        size = start + header["size"]
        if size != len(buffer):
            problem = "truncated" if size > len(buffer) else "damaged"
            raise refuse(f"the saved index is {problem}: it has {len(buffer):,} bytes, not {size:,}." + again)
        bundle = bundles.view(buffer)
        part = _damaged_part(buffer, bundle, threads) if verify else None
        if part:
            raise refuse(f"the saved index is damaged: {part} does not match its checksum." + again)
        return IndexedGraph.from_bundle(bundle, Descriptor(os.dup(source.file.fileno())))
    except IndexFileError:
        raise
    except (KeyError, TypeError, ValueError):
        raise refuse("the saved index has a header that grailmp did not write." + again) from None


def _damaged_part(buffer: memoryview, bundle: Bundle, threads: int) -> str | None:
    header, start = bundles.read_header(buffer)
    sums = array_checksums(bundle.arrays.values(), threads)
    for (name, array), found in zip(bundle.arrays.items(), sums, strict=True):
        end = start + header["arrays"][name]["offset"] + array.nbytes
        padding = buffer[end : bundles.aligned(end)]
        if any(padding) or found != bundle.facts["checksums"][name]:
            return f'its array "{name}"'
    return None
