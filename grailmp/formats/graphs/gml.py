"""GML: keys, each with a number, a string or a list in brackets. A node's label is its name if all have their own."""

import itertools
import re
import sys
from collections.abc import Iterator
from html.entities import html5

from grailmp.formats.account import Account
from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.direction import DIRECTED_VALUES, Statements, Way, with_directions
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError

DEEPEST = 100  # The most lists that may lie within one another.
_LOOKED_AT = 8192  # bytes
_ITEM = re.compile(
    r"#.*"  # A comment is the only item that fills no group.
    r"|(?P<closing>\])"
    r'|(?P<key>[A-Za-z_]\w*)\s*(?:(?P<opening>\[)|"(?P<string>[^"]*)"|(?<=\s)(?P<number>[^\s\[\]"]+))'
    r"|(?P<other>\S+)"
)
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,10}));")

_Values = dict[str, str]


def recognise(start: FileStart) -> bool:
    """The first list must be a graph that starts with a key. Strings and numbers, such as a version, may come first."""
    text = decoded(bytes(start.source.pending[:_LOOKED_AT]))
    without_comments = (item for item in _ITEM.finditer(text) if item.lastindex)
    items = itertools.dropwhile(_has_plain_value, without_comments)
    first = next(items, None)
    if first is None or first["key"] != "graph" or not first["opening"]:
        return False
    following = next(items, None)
    return following is None or following["key"] is not None


def _has_plain_value(item: re.Match[str]) -> bool:
    return item["string"] is not None or (item["number"] is not None and item["number"][0].isdigit())


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    reader = _Reader(source, options.names)
    for depth, kind, values, place in reader.lists():
        if depth == 1 and kind == "graph":
            reader.add_graph(values, place)
        elif depth == 2 and kind == "node":
            reader.add_node(values, place)
        elif depth == 2 and kind == "edge":
            reader.add_edge(values, place)
    account = Account()
    edges, is_undirected = with_directions(source.name, reader.edges(), reader.statements(), options, account)
    return edges.graph(threads, account, undirected=is_undirected)


class _Reader:
    def __init__(self, source: Source, names: str | None) -> None:
        self._source = source
        self._text = source.whole_text()
        self._edges = NamedEdges(source)
        self._attributes = Attributes(source, names)
        self._graph: _Values | None = None
        self._ids: set[str] = set()
        # The ends of edges that came before any node had that id, each with the place of its edge in the text.
        self._early_ends: dict[str, int] = {}
        self._runs: list[tuple[int, int, Way]] = []  # The ranges of edges that state their own direction.

    def lists(self) -> Iterator[tuple[int, str, _Values, int]]:
        """Each graph and each list within one, as it closes: its depth, its key, its plain values and its place."""
        within: list[tuple[str, _Values, int]] = [("", {}, 0)]  # The file, and then the lists that are open.
        for item in _ITEM.finditer(self._text):
            closing, key, opening, string, number, other = item.groups()
            if other or (closing and len(within) == 1):
                raise self._error(f'expected a key and its value, but found "{shown(item[0].encode())}".', item.start())
            if opening:
                within.append((key, {}, item.start()))
                if len(within) > DEEPEST:
                    raise self._error(f"lists are nested deeper than the limit of {DEEPEST}.", item.start())
            elif key:
                _, values, _ = within[-1]
                values[key] = number or unescaped(string)
            elif closing:
                outermost, _, _ = within[1]
                kind, values, place = within.pop()
                if outermost == "graph":
                    yield len(within), kind, values, place
        if len(within) > 1:
            raise self._error('expected "]", but the file ends.', len(self._text.rstrip()))

    def add_graph(self, values: _Values, place: int) -> None:
        if self._graph is not None:
            raise self._error("a second graph starts here, and only one is read.", place)
        self._graph = values

    def add_node(self, values: _Values, place: int) -> None:
        if "id" not in values:
            raise self._error("this node has no id.", place)
        vertex = values["id"]
        if vertex in self._ids:
            raise self._error(f"an earlier node has the id {vertex} too.", place)
        self._ids.add(vertex)
        self._edges.add_vertex(vertex)
        for attribute, value in values.items():
            self._attributes.add(vertex, attribute, value)

    def add_edge(self, values: _Values, place: int) -> None:
        for key in ("source", "target"):
            if key not in values:
                raise self._error(f"this edge has no {key}.", place)
            if values[key] not in self._ids:
                self._early_ends[values[key]] = place
        if "directed" in values and (way := DIRECTED_VALUES.get(values["directed"].lower())):
            self._runs.append((len(self._edges), len(self._edges) + 1, way))
        self._edges.add(values["source"], values["target"])

    def edges(self) -> Edges:
        if self._graph is None:
            raise self._error('expected "graph [".', len(self._text.rstrip()))
        for end, place in self._early_ends.items():
            if self._ids and end not in self._ids:
                raise self._error(f"this edge has the end {end}, which is no node's id.", place)
        return self._attributes.named(self._edges.edges(), prefers_names=True)

    def statements(self) -> Statements:
        """By the specification only the graph's own "directed 1" makes it directed."""
        value = (self._graph or {}).get("directed")
        if value not in (None, "1") and DIRECTED_VALUES.get(str(value).lower()) == Way.FORWARD:
            everything = (0, sys.maxsize, Way.FORWARD)  # A word such as "true" is taken as said of each edge.
            return Statements(Way.BOTH, False, [everything, *self._runs], f'"directed {value}"')
        usual = Way.FORWARD if value == "1" else Way.BOTH
        return Statements(usual, value is not None, self._runs, '"directed" on the edges')

    def _error(self, cause: str, place: int) -> InputError:
        return self._source.error(cause, self._text.count("\n", 0, place))


def unescaped(text: str) -> str:
    """With the character for each HTML entity. One that is unknown stays as it is."""

    def character(entity: re.Match[str]) -> str:
        decimal, hexadecimal, name = entity.groups()
        if name:
            return html5.get(f"{name};", entity[0])
        code = int(decimal) if decimal else int(hexadecimal, 16)
        is_surrogate = 0xD800 <= code < 0xE000
        return entity[0] if is_surrogate or code > sys.maxunicode else chr(code)

    return _ENTITY.sub(character, text) if "&" in text else text
