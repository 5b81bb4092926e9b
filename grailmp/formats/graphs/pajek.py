"""Pajek: `*Vertices n` with their labels, then sections of arcs, or of edges that go both ways. Labels are names."""

import itertools
import re
from array import array

import numpy as np

from grailmp.formats.account import Account, listed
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
from grailmp.support.errors import InputError

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')
# A label ends at a quote that only the line's end, a coordinate or a shape follows.
_AFTER_LABEL = r"[-+]?\.?\d[-+.,\deE]*|ellipse|box|diamond|triangle|cross|empty|[ib]c|[xy]_fact"
_LABEL_END = re.compile(rf'"(?=\s*$|\s+(?:{_AFTER_LABEL})(?:\s|$))')
_WITHOUT_ATTRIBUTES = re.compile(r"(?: [-\d.]+){0,3}(?: \w+)?")  # This quick test spares most lines a slower one.
_ARC_SECTIONS = ("*arcs", "*arcslist")
_LIST_SECTIONS = ("*arcslist", "*edgeslist")
_EDGE_SECTIONS = ("*arcs", "*edges", *_LIST_SECTIONS)
_KNOWN_SECTIONS = ("*network", "*description", "*vertices", "*matrix", *_EDGE_SECTIONS)
_COUNT = re.compile(r"[0-9]{1,30}")
_LONGEST_VERTEX_LINE = 1 << 18
_MOST_COORDINATES = 3


def recognise(start: FileStart) -> bool:
    return any(re.match(rb"\*(vertices|network|description)\b", row.text, re.IGNORECASE) for row in start.rows[:1])


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    reader = _Reader(source, options.names)
    for line_index, line in enumerate(source.whole_text().split("\n")):
        reader.line_index = line_index
        words = line.split()
        if words and words[0][0] not in "%#":
            reader.read_line(line, words)
    return reader.graph(threads)


class _Reader:
    def __init__(self, source: Source, names: str | None) -> None:
        self.line_index = 0  # The number of lines before the one that is being read.
        self._source = source
        self._attributes = Attributes(source, names)
        self._ends = array("I")  # The source and the target of each edge in turn.
        self._has_vertices_line = False
        self._vertex_count = 0
        self._first_mode = 0  # In a two-mode network, the number of vertices in the first of its two sets.
        self._section = ""
        self._matrix_row = 0
        self._matrix_height = 0  # The number of rows that the matrix must have.
        self._has_arcs = False
        self._has_edges = False
        self._unread: dict[str, None] = {}  # The other sections, such as the partitions of a project file.

    def read_line(self, line: str, words: list[str]) -> None:
        if words[0][0] == "*":
            self._begin_section(words)
        elif self._section in _EDGE_SECTIONS:
            self._read_edges(line, words)
        elif self._section == "*vertices":
            self._read_vertex(line, words[0])
        elif self._section == "*matrix":
            self._read_matrix_row(words)
        elif self._section in ("", "*network"):
            raise self._error(f'expected a line such as *Vertices 5, but found "{shown(line.encode())}".')

    def graph(self, threads: int) -> Digraph:
        if not self._has_vertices_line:
            raise self._error("expected a line such as *Vertices 5, but the file ends.")
        self._check_matrix_is_whole()
        ends = np.array(self._ends, np.uint32)
        edges = Edges(Vertices.numbered(self._vertex_count, 1), ends[0::2].copy(), ends[1::2].copy())
        account = Account()
        if self._unread:
            account.leave_out(listed(list(self._unread)))
        graph = self._attributes.named(edges, prefers_names=True).graph(threads, account)
        graph.undirected = self._has_edges and not self._has_arcs
        return graph

    def _begin_section(self, words: list[str]) -> None:
        section = words[0].lower()
        is_in_unread_section = self._has_vertices_line and self._section not in _KNOWN_SECTIONS
        if is_in_unread_section and section == "*vertices":
            return  # A partition or a vector repeats the number of vertices.
        if self._has_vertices_line and section in ("*network", "*vertices"):
            raise self._error("a second network starts here, and only one is read.")
        self._check_matrix_is_whole()
        self._section = section
        self._matrix_row = 0
        self._matrix_height = self._vertex_count
        if section == "*vertices":
            self._read_counts(words[1:3])
        elif section not in _KNOWN_SECTIONS:
            self._unread[shown(words[0].encode())] = None

    def _read_counts(self, words: list[str]) -> None:
        counts = [int(word) for word in itertools.takewhile(_COUNT.fullmatch, words)]
        if not counts:
            raise self._error("expected the number of vertices.")
        self._has_vertices_line = True
        self._vertex_count = counts[0]
        check_declared_size(self._source, self._vertex_count, lines_ahead=self.line_index)
        if len(counts) > 1 and counts[1] < self._vertex_count:
            self._first_mode = counts[1]

    def _read_vertex(self, line: str, number: str) -> None:
        after_number = line[:_LONGEST_VERTEX_LINE].lstrip()[len(number) :].strip()
        if not after_number:
            return
        label, rest = _label_and_rest(after_number)
        vertex = str(self._vertex(number) + 1)
        self._attributes.add(vertex, "label", label)
        if rest and not _WITHOUT_ATTRIBUTES.fullmatch(rest):
            for key, value in _attributes_in(rest):
                self._attributes.add(vertex, key, value)

    def _read_matrix_row(self, words: list[str]) -> None:
        """A two-mode matrix has a row for each vertex of the first set, and a column for each of the second.

        Its edges go both ways.
        """
        is_two_mode = self._first_mode and len(words) != self._vertex_count
        first_column = self._first_mode if is_two_mode else 0
        rows = self._first_mode if is_two_mode else self._vertex_count
        columns = self._vertex_count - first_column
        fits = len(words) == columns and self._matrix_row < rows
        if not fits or not all(is_number(word.encode()) for word in set(words)):
            raise self._error(f"expected {rows} rows of {columns} numbers.")
        for target, word in enumerate(words, first_column):
            if float(word.replace(",", ".")):
                self._add(self._matrix_row, target, is_directed=not is_two_mode)
        self._matrix_row += 1
        self._matrix_height = rows

    def _check_matrix_is_whole(self) -> None:
        if self._section == "*matrix" and self._matrix_row < self._matrix_height:
            raise self._error(f"the matrix ends after {self._matrix_row} of its {self._matrix_height} rows.")

    def _read_edges(self, line: str, words: list[str]) -> None:
        source = self._vertex(words[0])
        is_directed = self._section in _ARC_SECTIONS
        if self._section in _LIST_SECTIONS:
            for word in words[1:]:
                self._add(source, self._vertex(word), is_directed)
        elif len(words) > 1:
            self._add(source, self._vertex(words[1]), is_directed)
        else:
            raise self._error(f'expected two vertices under *Arcs or *Edges, but found "{shown(line.encode())}".')

    def _add(self, source: int, target: int, is_directed: bool) -> None:
        if is_directed:
            self._has_arcs = True
            self._ends.extend((source, target))
        else:
            self._has_edges = True
            self._ends.extend((source, target, target, source))

    def _vertex(self, word: str) -> int:
        if not (word.isdecimal() and len(word) < 12 and 0 < int(word) <= self._vertex_count):
            raise self._error(f'expected a vertex from 1 to {self._vertex_count}, but found "{shown(word.encode())}".')
        return int(word) - 1

    def _error(self, cause: str) -> InputError:
        return self._source.error(cause, self.line_index)


def _attributes_in(text: str) -> list[tuple[str, str]]:
    """The keys and values after a label. Up to three coordinates and a shape may come first."""
    words = _WORD.findall(text)
    coordinates = list(itertools.takewhile(lambda word: is_number(word.encode()), words[:_MOST_COORDINATES]))
    words = words[len(coordinates) :]
    has_shape = len(words) % 2 == 1
    if has_shape:
        words = words[1:]
    texts = [_unquoted(word) for word in words]
    return list(zip(texts[0::2], texts[1::2], strict=True))


def _label_and_rest(text: str) -> tuple[str, str]:
    """Split off the label, and return it with the rest of the line.

    NetworkX and others put quotes round a label without escaping the quotes and backslashes within it.
    """
    if text.startswith('"') and text.count('"') == 2:
        label, _, rest = text[1:].partition('"')
        if not rest[:1].strip():
            return unescaped(label), rest
    elif text.startswith('"') and (end := _end_of_label(text)):
        return _unquoted(text[:end]), text[end:]
    word = _WORD.findall(text)[0]
    return _unquoted(word), text[len(word) :]


def _end_of_label(text: str) -> int | None:
    """The place after the first quote that may end the label, and leaves the later quotes in pairs."""
    quotes_after = text.count('"')
    counted_to = 0
    for quote in _LABEL_END.finditer(text, 1):
        quotes_after -= text.count('"', counted_to, quote.end())
        counted_to = quote.end()
        if quotes_after % 2 == 0:
            return quote.end()
    return None


def _unquoted(word: str) -> str:
    is_quoted = len(word) > 1 and word[0] == word[-1] == '"'
    return unescaped(word[1:-1].replace('\\"', '"')) if is_quoted else word
