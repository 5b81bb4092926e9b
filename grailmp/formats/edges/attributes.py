"""The attributes of vertices in DOT, GraphML, GML and the like, one of which may hold their names."""

import re

from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.named import check_names, encoded
from grailmp.formats.source import Source
from grailmp.graph.vertices import Vertices
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, printable, warn

_USUAL = ("name", "label")
_LISTED = 20  # The number of attributes that an error lists.
_LAST_NUMBER = re.compile(r"(?<![0-9a-f])0x[0-9a-f]+$|(?<!\d)\d+$")


class Attributes:
    """`chosen` is what --names says."""

    def __init__(self, source: Source, chosen: str | None) -> None:
        self._path = source.name
        self._chosen = chosen
        self.wanted = _USUAL if chosen is None else (chosen,)
        self._values: dict[str, dict[str, str]] = {}  # For each attribute, its value for each id.

    def declare(self, attribute: str) -> None:
        self._values.setdefault(attribute, {})

    def add(self, vertex: str, attribute: str, value: str) -> None:
        values = self._values.setdefault(attribute, {})
        if attribute in self.wanted:
            values[vertex] = value

    def named(self, edges: Edges, *, prefers_names: bool = False, is_silent: bool = False) -> Edges:
        """A format `prefers_names` if its ids are only ever places in a list. A vertex without a name keeps its id."""
        self._check_chosen()
        for attribute in self.wanted:
            values = self._values.get(attribute)
            if not values:
                continue
            ids = edges.vertices.texts(edges.vertices.everyone())
            names = [values.get(vertex, vertex) for vertex in ids]
            could_be_names = len(values) >= 0.9 * len(ids) and len(set(names)) == len(ids)
            if self._chosen is not None or (could_be_names and prefers_names):
                return self._renamed(edges, ids, names)
            if could_be_names and names != ids and not is_silent and _are_made_up(ids):
                self._warn_of_names(attribute, ids, names)
                break
        return edges

    def _check_chosen(self) -> None:
        if self._chosen in (None, "id") or self._chosen in self._values:
            return
        known = f"They have: {', '.join(sorted(self._values)[:_LISTED])}." if self._values else "They have none."
        raise InputError(self._path, None, f'no vertex has the attribute "{self._chosen}". {known}')

    def _warn_of_names(self, attribute: str, ids: list[str], names: list[str]) -> None:
        example = next(f"{old} is {new[:60]}" for old, new in zip(ids, names, strict=True) if old != new)
        cause = f"the ids are read as the vertices, but each has a {attribute} too: {printable(example)}"
        advice = f"Use {Option('names', attribute)} if that is meant, or {Option('names', 'id')} if not"
        warn(f"in {self._path}, {cause}. {advice}.")

    def _renamed(self, edges: Edges, ids: list[str], names: list[str]) -> Edges:
        owners: dict[str, str] = {}
        for vertex, name in zip(ids, names, strict=True):
            if owners.setdefault(name, vertex) != vertex:
                cause = f'the vertices {owners[name]} and {vertex} both have the {self._chosen} "{name[:60]}".'
                raise InputError(self._path, None, printable(cause))
        vertices = Vertices.of_texts(encoded(names))
        check_names(self._path, vertices)
        return Edges(vertices, edges.sources, edges.targets).simplest()


def _are_made_up(ids: list[str]) -> bool:
    """Such as node0 and node7, or the numbers from 0 or 1 on."""
    if all(vertex.isdecimal() and len(vertex) < 12 for vertex in ids):
        return max(map(int, ids)) <= len(ids)
    return len({_LAST_NUMBER.sub("0", vertex) for vertex in ids}) == 1
