"""Pajek: `*Vertices n` with their labels, then sections of arcs, or of edges that go both ways. Labels are names."""

import re
from array import array

import numpy as np

from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.edges import Edges
from grailmp.formats.graphs.adjacency_rows import check_declared_size
from grailmp.formats.graphs.gml import unescaped
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import is_number
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')
_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def recognise(start: FileStart) -> bool:
    return any(re.match(rb"\*(vertices|network)\b", row.text, re.IGNORECASE) for row in start.rows[:1])


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    attributes, ends = Attributes(source, options.names), array("I")
    count, section, row, kinds = 0, "", 0, set[bool]()

    def vertex(word: str) -> int:
        if not (word.isdecimal() and len(word) < 12 and 0 < int(word) <= count):
            raise source.error(f'expected a vertex from 1 to {count}, but found "{shown(word.encode())}".')
        return int(word) - 1

    for source.line, line in enumerate(source.whole_text().split("\n"), source.line):  # noqa: B020
        if (
            not (words := line.split())
            or words[0][0] in "%#"
            or (section == "other" and words[0].lower() != "*network")
        ):
            continue
        if words[0][0] == "*":
            section, row = words[0].lower(), 0
            if count and section in ("*network", "*vertices"):
                raise source.error("a second network starts here, and only one is read.")
            if section == "*vertices":
                if not re.fullmatch(r"\d{1,30}", "".join(words[1:2])):
                    raise source.error("expected the number of vertices.")
                check_declared_size(source, count := int(words[1]))
            elif section not in (*_SECTIONS, "*network"):
                section = "other"  # A project file goes on with partitions and vectors.
        elif section == "*vertices":
            number, *rest = _WORD.findall(line[: 1 << 16])
            pairs = [("label", word) for word in rest[:1]] + list(zip(rest[4::2], rest[5::2], strict=False))
            for attribute, value in pairs:
                attributes.add(str(vertex(number) + 1), _unquoted(attribute), _unquoted(value))
        elif section == "*matrix":
            if len(words) != count or row == count or not all(is_number(word.encode()) for word in set(words)):
                raise source.error(f"expected {count} rows of {count} numbers.")
            ends.extend(end for v, word in enumerate(words) if float(word.replace(",", ".")) for end in (row, v))
            row, kinds = row + 1, kinds | {True}
        elif section in _SECTIONS and (len(words) > 1 or section.endswith("list")):
            u, is_directed = vertex(words[0]), section.startswith("*arcs")
            kinds.add(is_directed)
            for v in map(vertex, words[1:] if section.endswith("list") else words[1:2]):
                ends.extend((u, v) if is_directed else (u, v, v, u))
        else:
            raise source.error(f'expected two vertices under *Arcs or *Edges, but found "{shown(line.encode())}".')
    if not count:
        raise source.error("expected a line such as *Vertices 5, but the file ends.")
    pairs_of_ends = np.array(ends, np.uint32).reshape(-1, 2)
    edges = Edges(Vertices.numbered(count, 1), pairs_of_ends[:, 0].copy(), pairs_of_ends[:, 1].copy())
    graph = attributes.named(edges, prefers_names=True).graph(threads)
    graph.undirected = kinds == {False}
    return graph


def _unquoted(word: str) -> str:
    is_quoted = len(word) > 1 and word[0] == word[-1] == '"'
    return unescaped(word[1:-1].replace('\\"', '"')) if is_quoted else word
