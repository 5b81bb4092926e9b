"""Whether a call is worth converting its graph for, when the back end has priority but was not asked for by name.

A conversion takes time in the size of the graph, and is lost at the next change, while NetworkX may need only
microseconds for the call. So a graph is converted only once the program has spent as much time on it, unchanged, as
the conversion will take. The conversions then cannot cost more than the rest of the program does. The time from one
call to the next counts for the graph of the first.
"""

import sys
import time
from collections.abc import Sized
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

import networkx

# A generous estimate of the seconds that converting, sorting and indexing take for each node and edge.
_ITEM_S = 1e-6
_LEAST_S = 3e-3  # The seconds that even the smallest conversion takes.
_IMPORT_S = 0.2  # The seconds that importing numpy and the rest of grailmp takes.
_FEWEST_NODES = 200  # On a smaller graph, NetworkX is often done before we have started.

# NetworkX goes through the whole graph for these, and more slowly than we convert it.
_ALWAYS_WHOLE = ("number_strongly_connected_components", "transitive_closure", "transitive_reduction")


@dataclass
class _TimeSpent:
    """The time spent on one graph. It lies in the graph's cache, which NetworkX clears at every change."""

    seconds: float = 0.0
    size: int | None = None  # The number of nodes and edges, once it has been worth counting them.


class ConversionPolicy:
    """Threads may share it, since a race can only move a conversion by one call."""

    def __init__(self) -> None:
        self._running = _TimeSpent()  # The time until the next call is added to it.
        self._last_time = 0.0
        self._converted_on_trust: WeakSet[Any] = WeakSet()

    def is_worthwhile(self, name: str, graph: Any, *, is_usually_whole: bool) -> bool:
        """`is_usually_whole` is true of an iterator over the whole graph, of which a caller may draw only a part."""
        self._add_time_since_last_call()
        if len(graph) < _FEWEST_NODES:
            return False
        cache = _cache_of(graph)
        is_converted = cache is not None and cache.get("backends", {}).get("grailmp")
        if is_converted:
            return True
        if name in _ALWAYS_WHOLE:
            return _ITEM_S * _size_of(graph) >= _fixed_seconds()
        if is_usually_whole and graph not in self._converted_on_trust:
            # Making the graph took longer than converting it does, which pays for one conversion.
            self._converted_on_trust.add(graph)
            return _ITEM_S * _size_of(graph) >= _fixed_seconds()
        if cache is None:
            return False
        spent: _TimeSpent = cache.setdefault("grailmp", _TimeSpent())
        if _covers_a_conversion(spent, graph):
            return True
        self._running = spent
        return False

    def _add_time_since_last_call(self) -> None:
        now = time.process_time()
        self._running.seconds += now - self._last_time
        self._last_time = now
        self._running = _TimeSpent()  # Time that follows a call of our own counts for no graph.


def _covers_a_conversion(spent: _TimeSpent, graph: Sized) -> bool:
    """Counting the edges takes time too, so it waits until the nodes alone are covered."""
    left = spent.seconds - _fixed_seconds()
    if left < _ITEM_S * len(graph):
        return False
    if spent.size is None:
        spent.size = _size_of(graph)
    return left >= _ITEM_S * spent.size


def _cache_of(graph: Any) -> dict[str, Any] | None:
    """None if NetworkX would not keep our copy."""
    return getattr(graph, "__networkx_cache__", None) if networkx.config.cache_converted_graphs else None


def _size_of(graph: Any) -> int:
    return sum(len(neighbours) + 1 for _, neighbours in graph.adjacency())


def _fixed_seconds() -> float:
    """The part of a conversion's time that does not depend on the graph."""
    return _LEAST_S if "grailmp.api.networkx_graph" in sys.modules else _LEAST_S + _IMPORT_S
