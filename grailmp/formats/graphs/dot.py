"""Graphviz's DOT language. Attributes and ports are passed, and an edge of an undirected graph goes both ways."""

import itertools
import re
from collections.abc import Iterator

from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError

DEEPEST = 100  # subgraphs within one another
_MOST_EDGES_A_STATEMENT = 10_000_000
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_WORD = r"[^\W\d][\w\x80-\U0010ffff]*|[\x80-\U0010ffff][\w\x80-\U0010ffff]*|-?(?:\.\d+|\d+(?:\.\d*)?)(?![\w.])"
_TOKEN = (
    rf"(?P<gap>(?<![^\n])[ \t]*#[^\n]*|\n|[^\S\n]+|//[^\n]*|/\*.*?(?:\*/|\Z))"
    rf"|(?P<string>{_STRING})|(?P<word>{_WORD})|->|--|."
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")


def recognise(start: FileStart) -> bool:
    if b"{" not in (text := bytes(start.source.pending[:65536])):
        return False
    kinds = [kind for kind, _, _ in itertools.islice(_tokens(decoded(text)), 4)]
    kinds = kinds[kinds[:1] == ["strict"] :]
    return kinds[:1] in (["graph"], ["digraph"]) and (kinds[1:2] == ["{"] or kinds[1:3] == ["name", "{"])


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    parser = _Parser(source)
    parser.graph()
    edges = parser.edges.edges()
    return edges.graph(threads, undirected=parser.arrow != "->")


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """Each one's kind, text and place. The kind of a keyword or a symbol is itself."""
    at, pattern = 0, re.compile(_TOKEN, re.DOTALL)
    while found := pattern.match(text, at):
        token, start, at = found[0], at, found.end()
        if found.lastgroup == "string":
            yield "name", token[1:-1].replace("\\\n", "").replace('\\"', '"'), start
        elif found.lastgroup == "word":
            yield token.lower() if token.lower() in _KEYWORDS else "name", token, start
        elif token == "<":  # An HTML string runs to the bracket that matches.
            depth = 1
            for bracket in re.compile("[<>]").finditer(text, at):
                depth, at = depth + (1 if bracket[0] == "<" else -1), bracket.end()
                if not depth:
                    break
            yield "<" if depth else "name", text[start + 1 : at - 1], start
        elif found.lastgroup != "gap":
            yield token, token, start


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source, self._text, self.edges, self.arrow = source, source.whole_text(), NamedEdges(source), "->"
        self._tokens = _tokens(self._text)
        self._subgraphs: dict[str, dict[str, None]] = {}
        self._kind, self._token, self._place = "", "", 0
        self._take()

    def graph(self) -> None:
        self._accept("strict")
        self.arrow = "--" if self._accept("graph") else "->"
        if self.arrow == "->":
            self._expect("digraph")
        if self._kind == "name":
            self._name()
        self._block({}, 0)
        self._accept(";")
        if self._kind != "end":
            raise self._error("expected the end of the file, as only one graph is read")

    def _block(self, members: dict[str, None], depth: int) -> None:
        if depth > DEEPEST:
            raise self._error(f"subgraphs are nested deeper than the limit of {DEEPEST}")
        self._expect("{")
        while not self._accept("}"):
            if not (self._accept("graph") or self._accept("node") or self._accept("edge") or self._kind in (";", ",")):
                self._statement(members, depth)
            self._attributes()
            _ = self._accept(";") or self._accept(",")

    def _statement(self, members: dict[str, None], depth: int) -> None:
        sources = self._operand(depth)
        members |= dict.fromkeys(sources)
        while self._kind in ("->", "--"):
            self._expect(self.arrow)
            targets = self._operand(depth)
            if len(sources) * len(targets) > _MOST_EDGES_A_STATEMENT:
                raise self._error(f"two subgraphs make more than the limit of {_MOST_EDGES_A_STATEMENT:,} edges")
            for source, target in itertools.product(sources, targets):
                self.edges.add(source, target)
            members |= dict.fromkeys(sources := targets)

    def _operand(self, depth: int) -> list[str]:
        """The vertices of a subgraph or a list. A setting such as rankdir=LR has none."""
        if self._kind in ("subgraph", "{"):
            is_named = self._accept("subgraph") and self._kind == "name"
            members = self._subgraphs.setdefault(self._name(), {}) if is_named else {}
            if self._kind == "{" or not is_named:
                self._block(members, depth + 1)
            return list(members)
        names: list[str] = []
        while not names or (self._accept(",") and self._kind == "name"):
            name = self._name()
            if self._accept("="):
                self._name()
                break
            while self._accept(":"):
                self._name()
            self.edges.add_vertex(name)
            names.append(name)
        return names

    def _attributes(self) -> None:
        while self._accept("["):
            while not self._accept("]"):
                if self._kind in ("end", "[", "{", "}", "->", '"'):
                    raise self._error('expected "]"')
                self._take()

    def _name(self) -> str:
        name = self._expect("name")
        while self._accept("+"):
            name += self._expect("name")
        return name

    def _take(self) -> str:
        token, (self._kind, self._token, self._place) = self._token, next(self._tokens, ("end", "", len(self._text)))
        return token

    def _accept(self, kind: str) -> bool:
        if is_there := self._kind == kind:
            self._take()
        return is_there

    def _expect(self, kind: str) -> str:
        if self._kind != kind:
            raise self._error("expected a name" if kind == "name" else f'expected "{kind}"')
        return self._take()

    def _error(self, cause: str) -> InputError:
        found = "the file ends" if self._kind == "end" else f'found "{shown(self._token.encode())}"'
        return self._source.error(
            f"{cause}, but {found}." if cause.startswith("expected") else f"{cause}.",
            self._text.count("\n", 0, self._place),
        )
