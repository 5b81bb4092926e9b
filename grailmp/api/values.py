"""Which vertices have a value, for `Graph.count_reachable`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from grailmp.api.naming import Naming
from grailmp.formats.frames.columns import is_missing
from grailmp.support.errors import OptionError
from grailmp.support.memory import Array


def have_value(naming: Naming, values: Any, value: Any) -> Array:
    """A flag for each vertex. A missing value equals nothing."""
    vertices = naming.vertices
    if isinstance(values, Mapping):
        return _by_name(naming, list(values), _equal(list(values.values()), value))
    if hasattr(values, "iloc"):  # The index of a Series says whose each value is.
        return _by_name(naming, values.index, _equal(values, value))
    ids, is_name = vertices.numbers()
    if is_name.any():
        raise OptionError("the vertices have names, so values must be a mapping from each name, or a Series.")
    flags = _equal(values, value)
    if ids.max() >= len(flags):
        raise OptionError(f"too few values: there are {len(flags):,}, but the graph has vertex {ids.max()}.")
    return flags.take(ids.astype(np.intp))


def _by_name(naming: Naming, names: Any, flags: Array) -> Array:
    owners, count = naming.ask_pieces([names]).vertices, naming.vertices.count
    owners, flags = owners[owners < count].astype(np.intp), flags[owners < count]
    given, matching = np.bincount(owners, minlength=count), np.bincount(owners[flags], minlength=count)
    for wrong, problem in (
        (given == 0, "too few values: {:,} vertices have none"),
        (matching % np.maximum(given, 1), "{:,} vertices have two values"),
    ):
        if len(listed := np.flatnonzero(wrong)):
            raise OptionError(f"{problem.format(len(listed))}, such as {naming.names(listed[:1])[0]!r}.")
    return np.asarray(matching > 0)


def _equal(values: Any, value: Any) -> Array:
    if isinstance(values, (str, bytes)) or not hasattr(values, "__iter__"):
        raise OptionError(f"values must be a sequence or a mapping, not {values!r}.")
    if hasattr(values, "__array__"):
        array = np.asarray(values)
        if not array.ndim or array.size != len(array):
            raise OptionError(f"there must be one value for each vertex, not an array of shape {array.shape}.")
        array = array.reshape(-1)
        if array.dtype.kind in ("U" if isinstance(value, str) else "iufb") and isinstance(
            value, (str, int, float, np.number)
        ):
            return np.asarray(array == value)
        values = array.tolist()
    is_wanted = not is_missing(value)
    return np.array([is_wanted and not is_missing(item) and bool(item == value) for item in values], np.bool_)
