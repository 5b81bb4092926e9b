"""One JSON document: nodes and links, as NetworkX, D3 and Cytoscape write them, or a table as pandas does."""

import json
import re
from typing import Any

from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.columnar import read_frame
from grailmp.formats.graphs.json_lines import Records, name_of
from grailmp.formats.graphs.registry import READING_OPTIONS, GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError, OptionError

_ENDS = (("source", "target"), ("from", "to"))


def recognise(start: FileStart) -> bool:
    return any(re.match(rb'[\[{]\s*($|["\[{])', row.text) for row in start.rows[:1])


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    try:
        data = json.loads(source.whole_text())
    except json.JSONDecodeError as error:
        raise source.error(f"the JSON is damaged or cut off: {error.msg.lower()}.", error.lineno - 1) from None
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            source.name, None, "the JSON is nested too deeply, or has a number that is too long."
        ) from None
    graph = data.get("elements", data) if isinstance(data, dict) else {}
    links = graph.get("links", graph.get("edges")) if isinstance(graph, dict) else None
    if isinstance(links, list) and isinstance(nodes := graph.get("nodes", []), list):
        for flag in options.given(name for name in READING_OPTIONS if name != "names"):
            raise OptionError(f"{flag} is for tables, but {source.name} holds nodes and links.")
        return _read_links(source, nodes, links, options).graph(threads, undirected=data.get("directed") is False)
    if options.names is not None:
        raise OptionError(f"--names is for nodes with attributes, but {source.name} has none.")
    return read_frame(source, _as_table(source, data).frame(), options, threads)


def _read_links(source: Source, nodes: list[Any], links: list[Any], options: GraphOptions) -> Edges:
    """Nodes without ids are known by their places, as in D3, unless the links give their names."""
    edges, attributes = NamedEdges(source), Attributes(source, options.names)
    nodes, links = ([_contents(source, item) for item in items] for items in (nodes, links))
    keys = next((keys for keys in _ENDS if links and keys[0] in links[0]), _ENDS[0])
    by_place = all(isinstance(link.get(keys[0]), int) for link in links)
    key = next((key for key in ("id", "key", "name" * (not by_place)) if nodes and key in nodes[0]), None)
    ids = [str(place) if key is None else name_of(node.get(key)) for place, node in enumerate(nodes)]
    for name, node in zip(ids, nodes, strict=True):
        edges.add_vertex(name)
        for attribute, value in node.items():
            attributes.add(name, attribute, name_of(value) if attribute in attributes.wanted else "")
    known = set(ids)
    for number, link in enumerate(links, 1):
        for end in keys:
            if link.get(end) is None or (nodes and name_of(link[end]) not in known):
                found = f"the {end} {name_of(link[end])}, which is no node's id" if end in link else f"no {end}"
                raise InputError(source.name, None, f"link {number:,} has {found}.")
        edges.add(name_of(link[keys[0]]), name_of(link[keys[1]]))
    return attributes.named(edges.edges(), prefers_names=key is None)


def _contents(source: Source, item: Any) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise InputError(
            source.name, None, f"expected an object for each node and link, but found {name_of(item)[:60]}."
        )
    return item["data"] | item if isinstance(item.get("data"), dict) else item


def _as_table(source: Source, data: Any) -> Records:
    table = Records(source.name)
    if isinstance(data, list) and all(isinstance(row, (dict, list)) for row in data):
        table.add(data)
    elif isinstance(data, dict) and roles.is_familiar([name_of(key).encode() for key in data]):
        columns = {key: list(cells.values()) if isinstance(cells, dict) else cells for key, cells in data.items()}
        table.columns = {key: cells for key, cells in columns.items() if isinstance(cells, list)}
    if not table.columns:
        cause = 'this is JSON, but neither a list of rows nor an object with "nodes" and "links" or "edges".'
        raise InputError(source.name, None, cause)
    return table
