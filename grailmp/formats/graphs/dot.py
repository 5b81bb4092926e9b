"""Graphviz's DOT language. Ports are ignored, and an edge of an undirected graph goes both ways."""

import re

import numpy as np

from grailmp.formats._kernels import Parser
from grailmp.formats.account import Account, counted
from grailmp.formats.edges.attributes import Attributes
from grailmp.formats.edges.direction import Statements, Way, with_directions
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.lists import expanded
from grailmp.formats.edges.named import check_names
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import describe_found
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import Vertices
from grailmp.support.errors import InputError

DEEPEST = 100  # The most subgraphs that may lie within one another.
_MOST_EDGES = 10_000_000  # The limit on edges between subgraphs. Each byte of the file allows four more.
_WAYS = {b"forward": Way.FORWARD, b"back": Way.BACK, b"both": Way.BOTH, b"none": Way.BOTH}
# DOT cannot spell every name. A file that grailmp writes for such names starts with this line, and has these escapes.
DOT_DECLARATION = b"// grailmp: exact names, with a backslash before each backslash\n"
DOT_ESCAPES = {"\\": "\\\\", "\r": "\\r", "\0": "\\0"}
_UNESCAPED = {escape.encode(): character.encode() for character, escape in DOT_ESCAPES.items()}
# Several labels such as @repo//package:target, with \n between them.
BAZEL_TARGETS = re.compile(r"(?:@{0,2}[\w.~+-]*//[^\\]*\\n)+@{0,2}[\w.~+-]*//[^\\]*")


def recognise(start: FileStart) -> bool:
    try:
        Parser(bytes(start.source.pending), set(), 0, 0).read_heading()
    except ValueError:
        return False
    return True


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    attributes = Attributes(source, options.names)
    text = source.whole_text().encode()
    parser = _parse(source, text, attributes.wanted)
    is_escaped = text.startswith(DOT_DECLARATION)
    names = [_unescaped(name) for name in parser.vertices] if is_escaped else list(parser.vertices)
    vertices = _vertices(source.name, names)
    _copy_attributes(parser, names, attributes)
    ends = np.frombuffer(parser.ends, np.uint32)
    edges = attributes.named(Edges(vertices, ends[0::2].copy(), ends[1::2].copy()).simplest())
    account = Account()
    edges, is_undirected = with_directions(source.name, edges, _statements(parser), options, account)
    if not is_escaped:
        edges = _without_bazel_groups(edges, account)
    return edges.graph(threads, account, undirected=is_undirected)


def _parse(source: Source, text: bytes, wanted: tuple[str, ...]) -> Parser:
    parser = Parser(text, {name.encode() for name in wanted}, DEEPEST, _MOST_EDGES + 4 * len(text))
    try:
        parser.read_heading()
        parser.read_body()
    except ValueError as error:
        cause, token, place = error.args
        cause = f"{cause}, but {describe_found(token)}." if cause.startswith("expected") else f"{cause}."
        raise source.error(cause, text.count(b"\n", 0, place)) from None
    return parser


def _vertices(path: str, names: list[bytes]) -> Vertices:
    if not names:
        raise InputError(path, None, "there are no vertices in it.")
    vertices = Vertices.of_texts(names)
    check_names(path, vertices)
    if vertices.count < len(names):
        raise InputError(path, None, "two of its ids are one name once their backslashes are read.")
    return vertices


def _copy_attributes(parser: Parser, names: list[bytes], attributes: Attributes) -> None:
    for key, values in parser.attributes.items():
        attribute = key.decode()
        attributes.declare(attribute)
        for vertex, value in values.items():
            name = names[vertex]
            attributes.add(name.decode(), attribute, _value_of(value, name).decode())


def _statements(parser: Parser) -> Statements:
    """What the file says about the direction of its edges."""
    usual = Way.FORWARD if parser.is_directed else Way.BOTH
    runs = [(first, stop, _WAYS[word]) for first, stop, word in parser.directions if word in _WAYS]
    return Statements(usual, True, runs, 'the attribute "dir"')


def _value_of(value: bytes, name: bytes) -> bytes:
    """In an attribute, \\N stands for the vertex's name. A label may also spell that name out, with escapes."""
    if _unescaped(value).replace(b"&amp;", b"&") == name:
        return name
    return value.replace(b"\\N", name)


def _unescaped(name: bytes) -> bytes:
    return re.sub(rb"\\[\\r0]", lambda escape: _UNESCAPED[escape[0]], name)


def _without_bazel_groups(edges: Edges, account: Account) -> Edges:
    """`bazel query` draws targets that have the same neighbours as one node, with \\n between their names."""
    if not edges.has_names:
        return edges
    groups = edges.vertices.holding(ord("\\"))
    if not len(groups) or not all(map(BAZEL_TARGETS.fullmatch, edges.vertices.names(groups))):
        return edges
    account.choices.append(f"{counted(len(groups), 'group')} of Bazel targets taken apart at \\n")
    everyone = edges.vertices.everyone()  # Self-loops keep the targets that have no edges.
    edges = Edges(edges.vertices, np.append(edges.sources, everyone), np.append(edges.targets, everyone))
    for _ in range(2):  # The targets are taken apart, and then the sources.
        edges = expanded(edges, edges.vertices.holding(ord("\\")), lambda name: name.split("\\n"), keeps_loops=False)
        edges = Edges(edges.vertices, edges.targets, edges.sources)
    return edges
