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
    if isinstance(values, Mapping):
        return _by_name(naming, list(values), _equal(list(values.values()), value))
    if hasattr(values, "iloc"):  # The index of a Series says whose each value is.
        return _by_name(naming, values.index, _equal(values, value))
    ids, is_name = naming.vertices.numbers()
    if is_name.any():
        raise OptionError("the vertices have names, so values must be a mapping from each name, or a Series.")
    flags = _equal(values, value)
    if ids.max() >= len(flags):
        raise OptionError(f"too few values: there are {len(flags):,}, but the graph has vertex {ids.max()}.")
    return flags.take(ids.astype(np.intp))


def _by_name(naming: Naming, names: Any, flags: Array) -> Array:
    """From a flag for each of the `names` to one for each vertex. A name that is no vertex is skipped."""
    count = naming.vertices.count
    found = naming.resolve_column([names]).vertices
    is_known = found < count
    owners = found[is_known].astype(np.intp)
    given = np.bincount(owners, minlength=count)
    matching = np.bincount(owners[flags[is_known]], minlength=count)
    _refuse_any(naming, given == 0, "too few values: {:,} vertices have none")
    _refuse_any(naming, (matching > 0) & (matching < given), "{:,} vertices have two values")
    return np.asarray(matching > 0)


def _refuse_any(naming: Naming, is_wrong: Array, problem: str) -> None:
    """`problem` has a field for the number of wrong vertices."""
    wrong = np.flatnonzero(is_wrong)
    if len(wrong):
        example = naming.names(wrong[:1])[0]
        raise OptionError(f"{problem.format(len(wrong))}, such as {example!r}.")


def _equal(values: Any, value: Any) -> Array:
    """Whether each of the `values` is this one."""
    if isinstance(values, (str, bytes)) or not hasattr(values, "__iter__"):
        raise OptionError(f"values must be a sequence or a mapping, not {values!r}.")
    if hasattr(values, "__array__"):
        array = np.asarray(values)
        if not array.ndim or array.size != len(array):
            raise OptionError(f"there must be one value for each vertex, not an array of shape {array.shape}.")
        array = array.reshape(-1)
        if _numpy_compares(array, value):
            return np.asarray(array == value)
        values = array.tolist()
    is_wanted = not is_missing(value)
    return np.array([is_wanted and not is_missing(item) and bool(item == value) for item in values], np.bool_)


def _numpy_compares(array: Array, value: Any) -> bool:
    """Whether both are texts, or both are numbers."""
    if isinstance(value, str):
        return array.dtype.kind == "U"
    return isinstance(value, (int, float, np.number)) and array.dtype.kind in "iufb"
