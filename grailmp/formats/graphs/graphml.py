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

DEEPEST = 100  # elements within one another


def recognise(start: FileStart) -> bool:
    return start.banner.startswith(b"<") and bool(re.search(rb"<(\w+:)?graphml[\s>]", start.source.pending[:65536]))


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    # The source has decoded UTF-16 already, whatever the declaration says.
    is_recoded = re.match(rb"""[^>]*encoding=["']utf-(16|32)""", source.pending[:200], re.IGNORECASE)
    parser, edges = expat.ParserCreate("utf-8" if is_recoded else None), NamedEdges(source)
    within: list[str] = []
    is_directed = [True]  # for each graph that is open
    directions: set[bool] = set()  # of all graphs and edges
    labels, keys_of_nodes, nodes = Attributes(source, options.names), dict[str, str](), list[str]()
    text: list[str] = []  # of the attribute that is being read
    reading: list[tuple[int, str]] = []  # its depth and its name, if there is one

    def refuse(cause: str) -> InputError:
        return source.error(cause, parser.CurrentLineNumber - 1)

    def start(tag: str, attributes: dict[str, str]) -> None:
        name, parent = tag.rpartition(":")[2], within[-1] if within else ""
        within.append(name if parent != "data" else parent)
        if len(within) > DEEPEST:
            raise refuse(f"elements are nested deeper than the limit of {DEEPEST}.")
        if name == "key" and attributes.get("for", "all") in ("node", "all"):
            keys_of_nodes[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", ""))
        elif not reading and nodes and ((name, parent) == ("data", "node") or name == "NodeLabel"):
            key = (
                "label"
                if name == "NodeLabel"
                else keys_of_nodes.get(attributes.get("key", ""), attributes.get("key", ""))
            )
            labels.declare(key)
            if key in labels.wanted:
                reading.append((len(within), key))
                parser.CharacterDataHandler = text.append
        elif within[-1] == "graph":
            is_directed.append(attributes.get("edgedefault") != "undirected")
            directions.add(is_directed[-1])
        elif parent == "graph" and name == "hyperedge":
            raise refuse("hyperedges are not supported.")
        elif parent == "graph" and name in ("node", "edge"):
            keys = ("id", "id") if name == "node" else ("source", "target")
            if missing := [key for key in keys if key not in attributes]:
                raise refuse(f"this {name} has no {missing[0]}.")
            edges.add(attributes[keys[0]], attributes[keys[1]])
            nodes[:] = [attributes["id"]] if name == "node" else []
            if name == "edge" and attributes.get("directed", str(is_directed[-1])).lower() in ("false", "0"):
                edges.add(attributes["target"], attributes["source"])
            elif name == "edge":
                directions.add(True)

    def end(tag: str) -> None:
        if reading and reading[0][0] == len(within):
            value, parser.CharacterDataHandler = "".join(text), None
            labels.add(nodes[0], reading.pop()[1], value.strip() if tag.endswith("NodeLabel") else value)
            text.clear()
        if within.pop() == "graph":
            is_directed.pop()

    def declare_entity(*_: object) -> None:
        raise refuse("entities are not supported, as they can grow without bound or read other files.")

    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, declare_entity
    source.skip(len(re.match(rb"(\xef\xbb\xbf|\s)*", source.pending)[0]))  # type: ignore[index]
    first = source.offset
    try:
        while source.pending:
            parser.Parse(source.take(len(source.pending)), False)
            source.fill(MIB + source.offset - first - parser.CurrentByteIndex)  # expat rereads a tag that is cut.
        if source.failure:
            raise source.failure
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise source.error(
            f"the XML is damaged or cut off: {expat.ErrorString(error.code)}.", error.lineno - 1
        ) from None
    except (LookupError, ValueError) as error:
        raise error if isinstance(error, InputError) else refuse(f"its encoding cannot be read: {error}.") from None
    graph = labels.named(edges.edges()).graph(threads)
    graph.undirected = directions == {False}
    return graph
