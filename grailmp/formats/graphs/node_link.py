"""One JSON document: nodes and links as NetworkX, D3, Cytoscape and graphology write them, a mapping from
each vertex to its successors, or a table as pandas writes one.
"""

import json
import re
from typing import Any

from grailmp.formats.account import Account
from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.direction import DIRECTED_VALUES, WAY_WORDS, Statements, Way, with_directions
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.columnar import read_frame
from grailmp.formats.graphs.json_lines import Records, name_of
from grailmp.formats.graphs.registry import READING_OPTIONS, GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import shape
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, OptionError

_LOOKED_AT = 30  # lists, and items of each
_ARROWS = {frozenset({"to"}): Way.FORWARD, frozenset({"from"}): Way.BACK, frozenset({"to", "from"}): Way.BOTH}

_Object = dict[str, Any]


def recognise(start: FileStart) -> bool:
    return any(re.match(rb'[\[{]\s*($|["\[{])', row.text) for row in start.rows[:1])


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    data = _load(source)
    if elements := _nodes_and_links(data):
        _refuse_table_options(source, options, "nodes and links")
        top = data if isinstance(data, dict) else {}
        return _read_links(source, top, *elements, options, threads)
    if options.names is not None:
        raise OptionError(f"{Option('names')} is for nodes with attributes, but {source.name} has none.")
    if not options.columns and _lists_successors(data):
        _refuse_table_options(source, options, "lists of successors")
        return _read_successors(source, data).graph(threads)
    table = _as_table(source, data, bool(options.columns))
    return read_frame(source, table.frame(), options, threads, table.left_out())


def _load(source: Source) -> Any:
    text = source.whole_text()
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise source.error(f"the JSON is damaged or cut off: {error.msg.lower()}.", error.lineno - 1) from None
    except (ValueError, RecursionError):
        cause = "the JSON is nested too deeply, or has a number that is too long."
        raise InputError(source.name, None, cause) from None


def _refuse_table_options(source: Source, options: GraphOptions, content: str) -> None:
    given = list(options.given(name for name in READING_OPTIONS if name != "names"))
    if given:
        raise OptionError(f"{given[0]} is for tables, but {source.name} holds {content}.")


def _nodes_and_links(data: Any) -> tuple[list[Any], list[Any]] | None:
    graph = data.get("elements", data) if isinstance(data, dict) else data
    if isinstance(graph, list):
        return _cytoscape_elements(graph)
    if not isinstance(graph, dict):
        return None
    nodes = graph.get("nodes", [])
    links = graph.get("links", graph.get("edges"))
    if not (isinstance(nodes, list) and isinstance(links, list)):
        return None
    are_names = bool(links) and isinstance(links[0], str)  # A vertex that is called "links" lists its successors.
    return None if are_names else (nodes, links)


def _cytoscape_elements(items: list[Any]) -> tuple[list[Any], list[Any]] | None:
    """Nodes and edges share one array. As in Cytoscape.js, one without a group is an edge if it has both ends."""
    if not items or not all(isinstance(item, dict) and isinstance(item.get("data"), dict) for item in items):
        return None
    nodes = []
    links = []
    for item in items:
        has_ends = "source" in item["data"] and "target" in item["data"]
        is_link = item["group"] == "edges" if "group" in item else has_ends
        if is_link:
            links.append(item)
        else:
            nodes.append(item)
    return (nodes, links) if links else None


def _read_links(
    source: Source, top: _Object, nodes: list[Any], links: list[Any], options: GraphOptions, threads: int
) -> Digraph:
    nodes = [_contents(source, node) for node in nodes]
    links = [_contents(source, link) for link in links]
    end_keys = _end_keys(links)
    are_ends_numbers = all(type(link.get(key)) is int for link in links for key in end_keys)
    id_key = _id_key(nodes, are_ends_numbers)
    ids = [str(place) if id_key is None else name_of(node.get(id_key)) for place, node in enumerate(nodes)]

    edges = NamedEdges(source)
    attributes = Attributes(source, options.names)
    for name, node in zip(ids, nodes, strict=True):
        edges.add_vertex(name)
        for attribute, value in node.items():
            attributes.add(name, attribute, name_of(value) if attribute in attributes.wanted else "")
    usual_way = Way.BOTH if _is_undirected(top) else Way.FORWARD
    runs = _add_links(source, edges, links, end_keys, _meanings(ids, are_ends_numbers), usual_way)

    account = Account()
    if "links" in top and top.get("edges"):
        account.leave_out('the list "edges" beside "links"')
    statements = Statements(usual_way, True, runs, '"directed", "type" or "arrows" on the links')
    named = attributes.named(edges.edges(), prefers_names=id_key is None)
    found, is_undirected = with_directions(source.name, named, statements, options, account)
    return found.graph(threads, account, undirected=is_undirected)


def _end_keys(links: list[_Object]) -> tuple[str, str]:
    if links and "source" not in links[0] and "from" in links[0]:
        return "from", "to"
    return "source", "target"


def _id_key(nodes: list[_Object], are_ends_numbers: bool) -> str | None:
    """The key under which a node has its id, if any. A name can be the id only if the links do not give numbers."""
    keys = ("id", "key") if are_ends_numbers else ("id", "key", "name")
    return next((key for key in keys if nodes and key in nodes[0]), None)


def _meanings(ids: list[str], are_ends_numbers: bool) -> dict[str, str]:
    """The id for each word that a link may give. As in D3, it gives a node's place if no id is a number."""
    if are_ends_numbers and not any(name.removeprefix("-").isdecimal() for name in ids):
        return {str(place): name for place, name in enumerate(ids)}
    return {name: name for name in ids}


def _add_links(
    source: Source,
    edges: NamedEdges,
    links: list[_Object],
    end_keys: tuple[str, str],
    meanings: dict[str, str],
    usual_way: Way,
) -> list[tuple[int, int, Way]]:
    """Returns the ranges of the edges that state their own direction."""
    runs = []
    for number, link in enumerate(links, 1):
        first = _end(source, link, end_keys[0], number, meanings)
        second = _end(source, link, end_keys[1], number, meanings)
        if link.get("undirected") is True and usual_way != Way.BOTH:  # graphology marks such an edge so.
            edges.add(second, first)
        elif way := _stated_way(link):
            runs.append((len(edges), len(edges) + 1, way))
        edges.add(first, second)
    return runs


def _contents(source: Source, item: Any) -> _Object:
    """Cytoscape keeps an element's values under "data", and graphology under "attributes"."""
    if not isinstance(item, dict):
        cause = f"expected an object for each node and link, but found {name_of(item)[:60]}."
        raise InputError(source.name, None, cause)
    for key in ("data", "attributes"):
        if isinstance(item.get(key), dict):
            return {**item[key], **item}
    return item


def _end(source: Source, link: _Object, key: str, number: int, meanings: dict[str, str]) -> str:
    """The vertex at one end of a link. Without `meanings` the file lists no nodes, and any name is one."""
    if link.get(key) is None:
        raise InputError(source.name, None, f"link {number:,} has no {key}.")
    name = name_of(link[key])
    if meanings and name not in meanings:
        raise InputError(source.name, None, f"link {number:,} has the {key} {name[:60]}, which is no node's id.")
    return meanings.get(name, name)


def _is_undirected(top: _Object) -> bool:
    """As NetworkX or graphology says it."""
    settings = top.get("options")
    return top.get("directed") is False or (isinstance(settings, dict) and settings.get("type") == "undirected")


def _stated_way(link: _Object) -> Way | None:
    if "directed" in link:
        return DIRECTED_VALUES.get(str(link["directed"]).lower())
    if "type" in link and (way := WAY_WORDS.get(str(link["type"]).lower())):
        return way
    if isinstance(link.get("arrows"), str):  # vis.js names the ends that have an arrowhead.
        return _ARROWS.get(frozenset(re.findall(r"\b(?:to|from)\b", link["arrows"])))
    return None


def _lists_successors(data: Any) -> bool:
    """A table saved by columns has lists too, but equally long ones, under headings that are unlike their items."""
    if not isinstance(data, dict) or not all(isinstance(items, list | None) for items in data.values()):
        return False
    lists = [items or [] for items in data.values()]
    if not lists or not all(type(item) in (str, int) for items in lists for item in items):
        return False
    is_ragged = len(set(map(len, lists))) > 1
    if is_ragged or len(lists) == 1 or not lists[0]:
        return True
    if _has_headings(data):
        return False
    return _are_keys_like_items(data, lists) or any(str(item) in data for items in lists for item in items)


def _are_keys_like_items(data: _Object, lists: list[list[Any]]) -> bool:
    """Whether each key has the shape of some item. That of a plain word tells nothing, since headings have it too."""
    first_items = [str(item) for items in lists[:_LOOKED_AT] for item in items[:_LOOKED_AT]]
    telling_shapes = {shape(name.encode(errors="replace")) for name in first_items} - {b"a"}
    return all(shape(key.encode(errors="replace")) in telling_shapes for key in data)


def _read_successors(source: Source, data: _Object) -> Edges:
    edges = NamedEdges(source)
    for vertex, successors in data.items():
        for successor in successors or [vertex]:  # A self-loop keeps a vertex that has none.
            edges.add(vertex, str(successor))
    return edges.edges()


def _has_headings(data: _Object) -> bool:
    return roles.is_familiar([key.encode(errors="replace") for key in data])


def _as_table(source: Source, data: Any, has_columns: bool) -> Records:
    table = Records(source.name)
    if isinstance(data, list) and all(isinstance(row, dict | list) for row in data):
        table.add(data)
    elif isinstance(data, dict) and (has_columns or _has_headings(data)):
        columns = {key: list(cells.values()) if isinstance(cells, dict) else cells for key, cells in data.items()}
        table.columns = {key: cells for key, cells in columns.items() if isinstance(cells, list)}
    if not table.columns:
        raise InputError(
            source.name,
            None,
            'this is JSON, but neither a list of rows, nor an object with "nodes" and "links" or "edges", nor clearly '
            "one that maps each vertex to its successors. "
            f"If the keys of its outermost object are the columns of a table, use {Option('columns')}. "
            'Otherwise save it as a list of rows, as pandas does with orient="records".',
        )
    return table
