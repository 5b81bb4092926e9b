"""Looking up each item of a column in a table that has a mark for each vertex."""

import itertools
from typing import Any

import numpy as np

from grailmp.api.naming import Naming
from grailmp.formats.frames import columns
from grailmp.formats.frames.columns import Numbers
from grailmp.graph import _kernels
from grailmp.graph.vertices import Kind
from grailmp.support.memory import Array
from grailmp.support.threads import map_threads, piece_count

_AT_ONCE = 1 << 18  # items


def marks_of(naming: Naming, given: Any, marks: Array, is_strict: bool, threads: int) -> Array:
    """A missing item has False, and so has an unknown one unless `is_strict`."""
    vertices, base = naming.vertices, 0
    is_column = not (naming.has_objects or naming.is_single(given) or isinstance(given, (list, tuple)))
    parts = columns.parts_of(given) if is_column and getattr(given, "ndim", 1) == 1 else []
    ids = [part.values for part in parts if isinstance(part, Numbers) and part.is_missing is None]
    if (
        parts
        and vertices.kind == Kind.NUMBERED
        and vertices.base < 2**62
        and [some.dtype for some in ids] == [np.int64] * len(parts)
    ):
        places, base, shape = ids, vertices.base, (sum(map(len, ids)),)  # The kernel tests the range itself.
    else:
        found, parts = (_resolved(naming, parts, threads), parts) if parts else naming.ask(given)
        places, shape = [found.reshape(-1)], found.shape
    pieces = [np.ascontiguousarray(some[i : i + _AT_ONCE]) for some in places for i in range(0, len(some), _AT_ONCE)]
    answers, bits = np.empty(sum(map(len, pieces)), np.uint8), np.packbits(marks, bitorder="little")

    def look_up(piece: tuple[int, Array]) -> int:
        start, some = piece
        return _kernels.take_marks(bits, len(marks), some.view(f"u{some.itemsize}"), base, answers[start:])

    starts = itertools.accumulate(map(len, pieces), initial=0)
    if any(map_threads(look_up, zip(starts, pieces, strict=False), min(threads, piece_count(len(answers), threads)))):
        unknown = answers > 1
        if is_strict and (strangers := unknown & ~columns.missing_items(parts)).any():
            raise naming.unknown(columns.item_of(parts, int(strangers.argmax())))
        answers[unknown] = 0
    return answers.view(np.bool_).reshape(shape)


def _resolved(naming: Naming, parts: list[columns.Part], threads: int) -> Array:
    found = map_threads(lambda part: part.resolve(naming.vertices, False), parts, min(threads, len(parts)))
    return found[0] if len(found) == 1 else np.concatenate(found)
