"""Looking up each item of a column in a table that has a mark for each vertex."""

from typing import Any

import numpy as np

from grailmp.api.naming import Asked, Naming
from grailmp.formats.frames import columns
from grailmp.formats.frames.columns import Numbers, Part
from grailmp.graph import _kernels
from grailmp.graph.vertices import Kind
from grailmp.support.memory import Array
from grailmp.support.threads import map_threads, piece_count

_PIECE = 1 << 18  # The most items that a thread looks up at once.
_UNKNOWN = 2  # The kernel's answer for an item that is no vertex.


def marks_of(naming: Naming, given: Any, marks: Array, is_strict: bool, threads: int) -> Array:
    """A missing item has False, and so has an unknown one unless `is_strict`."""
    parts = _parts_of_column(naming, given)
    ids = _plain_ids(naming, parts)
    if ids:
        answers, has_unknown = _look_up(marks, ids, naming.vertices.base, threads)
        shape = answers.shape
    else:
        found, parts = _ask(naming, given, parts, threads)
        answers, has_unknown = _look_up(marks, [found.reshape(-1)], 0, threads)
        shape = found.shape
    if has_unknown:
        is_unknown = answers == _UNKNOWN
        if is_strict:
            _refuse_unknown(naming, parts, is_unknown)
        answers[is_unknown] = 0
    return answers.view(np.bool_).reshape(shape)


def _parts_of_column(naming: Naming, given: Any) -> list[Part]:
    """The parts of a typed column of one dimension. Anything else has none."""
    if naming.has_objects or naming.is_single(given) or isinstance(given, (list, tuple)):
        return []
    return columns.parts_of(given) if getattr(given, "ndim", 1) == 1 else []


def _plain_ids(naming: Naming, parts: list[Part]) -> list[Array]:
    """The array of each part if the kernel can take all as they are, and else an empty list."""
    if naming.vertices.kind != Kind.NUMBERED or naming.vertices.base >= 2**62:
        return []
    ids = []
    for part in parts:
        if not isinstance(part, Numbers) or part.is_missing is not None or part.values.dtype != np.int64:
            return []
        ids.append(part.values)
    return ids


def _ask(naming: Naming, given: Any, parts: list[Part], threads: int) -> Asked:
    """As `Naming.ask`, but threads share the parts of a column."""
    if not parts:
        return naming.resolve(given)
    found = map_threads(lambda part: part.resolve(naming.vertices, False), parts, min(threads, len(parts)))
    return Asked(found[0] if len(found) == 1 else np.concatenate(found), parts)


def _look_up(marks: Array, ids: list[Array], base: int, threads: int) -> tuple[Array, bool]:
    """The mark of vertex id - `base` for each id, or `_UNKNOWN`, and whether any id is unknown."""
    pieces: list[tuple[int, Array]] = []  # Each comes with the place of its first answer.
    size = 0
    for array in ids:
        for start in range(0, len(array), _PIECE):
            pieces.append((size + start, np.ascontiguousarray(array[start : start + _PIECE])))
        size += len(array)
    answers = np.empty(size, np.uint8)
    bits = np.packbits(marks, bitorder="little")

    def look_up_piece(piece: tuple[int, Array]) -> int:
        start, its_ids = piece
        unsigned = its_ids.view(f"u{its_ids.itemsize}")
        return _kernels.take_marks(bits, len(marks), unsigned, base, answers[start:])

    has_unknown = any(map_threads(look_up_piece, pieces, min(threads, piece_count(size, threads))))
    return answers, has_unknown


def _refuse_unknown(naming: Naming, parts: list[Part], is_unknown: Array) -> None:
    is_wrong = is_unknown & ~columns.missing_items(parts)
    if is_wrong.any():
        raise naming.unknown(columns.item_of(parts, int(is_wrong.argmax())))
