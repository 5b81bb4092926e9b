"""GML: keys, each with a number, a string or a list in brackets. A node's label is its name if all have their own."""

import re
from html.entities import name2codepoint

from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError

DEEPEST = 100  # lists within one another
_ITEM = re.compile(r'#.*|(\])|([A-Za-z_]\w*)\s*(?:(\[)|"([^"]*)"|(?<=\s)([^\s\[\]"]+))|(\S+)')
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([0-9a-fA-F]{1,6})|(\w{1,10}));")


def recognise(start: FileStart) -> bool:
    items = (item for item in _ITEM.finditer(decoded(bytes(start.source.pending[:8192]))) if item.lastindex)
    first = next((item for item in items if item[4] is None and not (item[5] or "x")[0].isdigit()), None)
    following = next(items, None)
    return bool(first and first[2] == "graph" and first[3] and (following is None or following[2]))


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    text, edges, attributes = source.whole_text(), NamedEdges(source), Attributes(source, options.names)
    within: list[tuple[str, dict[str, str], int]] = [("", {}, 0)]  # each open list's key, values and place
    ids, ends, graphs = set[str](), dict[str, int](), list[dict[str, str]]()

    def error(cause: str, place: int) -> InputError:
        return source.error(cause, text.count("\n", 0, place))

    for item in _ITEM.finditer(text):
        closing, key, opening, string, number, other = item.groups()
        if other or (closing and len(within) == 1):
            raise error(f'expected a key and its value, but found "{shown(item[0].encode())}".', item.start())
        if opening:
            within.append((key, {}, item.start()))
            if len(within) > DEEPEST:
                raise error(f"lists are nested deeper than the limit of {DEEPEST}.", item.start())
        elif key:
            within[-1][1][key] = number or unescaped(string)
        elif closing:
            kind, values, place = within.pop()
            if kind == "graph" and len(within) == 1:
                graphs.append(values)
                if len(graphs) > 1:
                    raise error("a second graph starts here, and only one is read.", place)
            elif len(within) == 2 and within[1][0] == "graph" and kind in ("node", "edge"):
                keys = ("id", "id") if kind == "node" else ("source", "target")
                for missing in (key for key in keys if key not in values):
                    raise error(f"this {kind} has no {missing}.", place)
                edges.add(first := values[keys[0]], second := values[keys[1]])
                if kind == "edge":
                    ends |= {end: place for end in (first, second) if end not in ids}
                elif first in ids:
                    raise error(f"an earlier node has the id {first} too.", place)
                else:
                    ids.add(first)
                    for attribute, value in values.items():
                        attributes.add(first, attribute, value)
    if len(within) > 1 or not graphs:
        raise error(
            'expected "]", but the file ends.' if len(within) > 1 else 'expected "graph [".', len(text.rstrip())
        )
    for end in ends.keys() - ids if ids else ():
        raise error(f"this edge has the end {end}, which is no node's id.", ends[end])
    return attributes.named(edges.edges(), prefers_names=True).graph(
        threads, undirected=graphs[0].get("directed") != "1"
    )


def unescaped(text: str) -> str:
    def character(entity: re.Match[str]) -> str:
        code = int(entity[1]) if entity[1] else int(entity[2], 16) if entity[2] else name2codepoint.get(entity[3], -1)
        return chr(code) if 0 <= code < 0xD800 or 0xE000 <= code < 0x110000 else entity[0]

    return _ENTITY.sub(character, text) if "&" in text else text
