"""GraphML. The vertices are the ids of its nodes, those of nested graphs included."""

import re
from xml.parsers import expat

from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError
from grailmp.support.memory import MIB

DEEPEST = 100  # The most elements that may lie within one another.
_PADDING = re.compile(rb"(\xef\xbb\xbf|\s)+")  # expat allows none before the declaration.


def recognise(start: FileStart) -> bool:
    return start.banner.startswith(b"<") and bool(re.search(rb"<(\w+:)?graphml[\s>]", start.source.pending[:65536]))


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    reader = _Reader(source, options.names)
    reader.parse()
    return reader.graph(threads)


class _Reader:
    def __init__(self, source: Source, names: str | None) -> None:
        # The source has decoded UTF-16 already, whatever the declaration says.
        is_recoded = re.match(rb"""[^>]*encoding=["']utf-(16|32)""", source.pending[:200], re.IGNORECASE)
        self._parser = expat.ParserCreate("utf-8" if is_recoded else None)
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.EntityDeclHandler = self._declare_entity
        self._source = source
        self._edges = NamedEdges(source)
        self._attributes = Attributes(source, names)
        self._within: list[str] = []  # the open elements
        self._is_directed = [True]  # for each graph that is open
        self._directions: set[bool] = set()  # of all graphs and edges
        self._attribute_of_key: dict[str, str] = {}
        self._defaults: dict[str, str] = {}  # of the wanted attributes
        self._key: str | None = None  # the attribute of nodes that the last <key> declares
        self._node: str | None = None  # the id of the last node, unless an edge has followed
        self._value: tuple[int, str] | None = None  # the depth and the attribute of the element whose text is gathered
        self._text: list[str] = []  # the pieces of that text

    def parse(self) -> None:
        try:
            self._feed_parser()
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut off: {expat.ErrorString(error.code)}."
            raise self._source.error(cause, error.lineno - 1) from None
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            raise self._error(f"its encoding cannot be read: {error}.") from None

    def graph(self, threads: int) -> Digraph:
        graph = self._attributes.named(self._edges.edges()).graph(threads)
        graph.undirected = self._directions == {False}
        return graph

    def _feed_parser(self) -> None:
        source = self._source
        if padding := _PADDING.match(source.pending):
            source.skip(padding.end())
        start = source.offset
        while source.pending:
            self._parser.Parse(source.take(len(source.pending)), False)
            # expat reads a tag that was cut again from its start, so the portions grow with it.
            unfinished = source.offset - start - self._parser.CurrentByteIndex
            source.fill(MIB + unfinished)
        if source.failure:
            raise source.failure
        self._parser.Parse(b"", True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        parent = self._within[-1] if self._within else ""
        self._within.append(parent if parent == "data" else name)  # Whatever lies within data is data.
        if len(self._within) > DEEPEST:
            raise self._error(f"elements are nested deeper than the limit of {DEEPEST}.")
        if parent == "graph" and name == "edge":
            self._add_edge(attributes)
        elif parent == "graph" and name == "node":
            self._add_node(attributes)
        elif parent == "graph" and name == "hyperedge":
            raise self._error("hyperedges are not supported.")
        elif self._node is not None and (parent, name) == ("node", "data"):
            key = attributes.get("key", "")
            self._gather(self._attribute_of_key.get(key, key))
        elif self._node is not None and name == "NodeLabel":  # yEd keeps a label so.
            self._gather("label")
        elif name == "key":
            self._declare_key(attributes)
        elif self._key is not None and (parent, name) == ("key", "default"):
            self._gather(self._key)
        elif self._within[-1] == "graph":
            self._open_graph(attributes, parent)

    def _end(self, tag: str) -> None:
        depth = len(self._within)
        name = self._within.pop()
        if name == "graph":
            self._is_directed.pop()
        if self._value is None or self._value[0] != depth:
            return
        attribute = self._value[1]
        text = "".join(self._text)
        self._value = None
        self._parser.CharacterDataHandler = None
        self._text.clear()
        if name == "default":
            self._defaults[attribute] = text
        elif self._node is not None:
            self._attributes.add(self._node, attribute, text.strip() if tag.endswith("NodeLabel") else text)

    def _declare_key(self, attributes: dict[str, str]) -> None:
        self._key = None
        if attributes.get("for", "all") in ("node", "all"):
            key = attributes.get("id", "")
            self._key = attributes.get("attr.name", key)
            self._attribute_of_key[key] = self._key

    def _gather(self, attribute: str) -> None:
        """Collect the text of the element that has just started, if it is the value of a wanted attribute."""
        if self._value is not None:
            return
        self._attributes.declare(attribute)
        if attribute in self._attributes.wanted:
            self._value = (len(self._within), attribute)
            self._parser.CharacterDataHandler = self._text.append

    def _open_graph(self, attributes: dict[str, str], parent: str) -> None:
        if parent == "graphml" and self._directions:
            raise self._error("a second graph starts here, and only one is read.")
        self._is_directed.append(attributes.get("edgedefault") != "undirected")
        self._directions.add(self._is_directed[-1])

    def _add_node(self, attributes: dict[str, str]) -> None:
        if "id" not in attributes:
            raise self._error("this node has no id.")
        self._node = attributes["id"]
        self._edges.add_vertex(self._node)
        for attribute, value in self._defaults.items():
            self._attributes.add(self._node, attribute, value)

    def _add_edge(self, attributes: dict[str, str]) -> None:
        for key in ("source", "target"):
            if key not in attributes:
                raise self._error(f"this edge has no {key}.")
        self._node = None
        self._edges.add(attributes["source"], attributes["target"])
        own = attributes.get("directed")
        is_directed = self._is_directed[-1] if own is None else own.lower() not in ("false", "0")
        if is_directed:
            self._directions.add(True)
        else:
            self._edges.add(attributes["target"], attributes["source"])

    def _declare_entity(self, *_: object) -> None:
        raise self._error("entities are not supported, as they can grow without bound or read other files.")

    def _error(self, cause: str) -> InputError:
        return self._source.error(cause, self._parser.CurrentLineNumber - 1)
