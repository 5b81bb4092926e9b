"""N-Triples and N-Quads. An edge leads from a subject to an object that is no literal. The predicate is its type."""

import re
from collections.abc import Iterable, Iterator

from grailmp.formats.account import Account
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.edges.types import check_types
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables.dialect import shown
from grailmp.graph.digraph import Digraph
from grailmp.support.memory import MIB

_IRI = r"<[^<>\x00-\x20]*>"
_NODE = rf'{_IRI}|_:[^\s<"#]*[^\s<"#.](?=[\s<"]|\.\s*(?:#|$))'  # A label can end in only one place, so no time is lost.
_LITERAL = rf'"[^"\\]*(?:\\.[^"\\]*)*"(?:\s*\^\^\s*{_IRI}|\s*@[\w-]+)?'
# Its groups are the subject, the predicate and an object that is no literal. A quad also names a graph.
_TRIPLE = re.compile(rf"\s*({_NODE})\s*({_IRI})\s*(?:({_NODE})|{_LITERAL})\s*(?:(?:{_NODE})\s*)?\.\s*(?:#.*)?")
# An escape by its code point, unless that is a surrogate or lies beyond Unicode.
_ESCAPE = re.compile(
    r"\\u(?![dD][89a-fA-F])([0-9a-fA-F]{4})|\\U(00(?!00[dD][89a-fA-F])(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})"
)
_LONGEST_LINE = 64 * MIB


def recognise(start: FileStart) -> bool:
    return not start.options.columns and any(_TRIPLE.fullmatch(decoded(row.text)) for row in start.rows[:1])


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    edges = NamedEdges(source)
    wanted = set(options.edge_types or ())
    is_followed: dict[str, bool] = {}  # for each predicate
    literals = 0
    for subject, predicate, target in _triples(source):
        if not target:
            edges.add_vertex(subject)
            literals += 1
            continue
        if predicate not in is_followed:
            is_followed[predicate] = not wanted or not wanted.isdisjoint(_spellings(predicate))
        if is_followed[predicate]:
            edges.add(subject, target)
        else:
            edges.add_vertex(subject)
            edges.add_vertex(target)
    check_types(source.name, wanted, is_followed, _spellings)
    account = Account()
    account.count("triples with a literal", literals)
    return edges.edges().graph(threads, account, passed={})


def _triples(source: Source) -> Iterator[Iterable[str]]:
    """The object is empty if it is a literal."""
    lines = (line for piece in source.pieces(MIB, longest=_LONGEST_LINE) for line in bytes(piece).splitlines())
    for ahead, line in enumerate(map(decoded, lines)):
        if triple := _TRIPLE.fullmatch(line):
            terms = triple.groups("")
            yield map(_unescaped, terms) if "\\" in line else terms
        elif line.strip()[:1] not in ("", "#"):
            found = shown(line.encode())
            raise source.error(
                f'expected a subject, a predicate, an object and a full stop, but found "{found}".', ahead
            )


def _unescaped(name: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1] or found[2], 16)), name)


def _spellings(predicate: str) -> set[str]:
    """With or without its brackets, or just its last part."""
    return {predicate, predicate[1:-1], re.split("[#/:]", predicate[1:-1])[-1]}
