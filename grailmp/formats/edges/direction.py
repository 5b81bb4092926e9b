"""A file's own words on which way its edges go, where its format's grammar does not define them.

Such words are SNAP's comment, a column of types, GML's `directed` on an edge, and DOT's `dir`. Tools disagree on what
they mean, so they draw a warning, whose option obeys them.
"""

from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from grailmp.formats.account import Account
from grailmp.formats.edges.edges import Edges
from grailmp.support.advice import Option, together
from grailmp.support.errors import warn
from grailmp.support.memory import Array


class Way(IntEnum):
    FORWARD = 1
    BACK = 2
    BOTH = 3


class DirectionOptions(Protocol):
    @property
    def directed(self) -> bool: ...
    @property
    def undirected(self) -> bool: ...
    @property
    def reverse(self) -> bool: ...


class Statements(NamedTuple):
    """What a file with a grammar says about its edges."""

    usual: Way  # The way of the whole graph.
    is_declared: bool  # The file states the usual way, and does not leave it to the format's default.
    runs: list[tuple[int, int, Way]]  # Each is a range of edges that state their own way.
    words: str  # What a message calls the edges' own statements.


WAY_WORDS = {
    **dict.fromkeys(("directed", "forward"), Way.FORWARD),
    **dict.fromkeys(("undirected", "mutual", "bidirectional", "both"), Way.BOTH),
}
# These are the values of an attribute or a column that is called "directed".
DIRECTED_VALUES = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y"), Way.FORWARD),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n"), Way.BOTH),
}
_DESCRIBED = {Way.FORWARD: "one way", Way.BACK: "from target to source", Way.BOTH: "both ways"}
_DIRECTED = Option("directed", True)
_UNDIRECTED = Option("undirected", True)


def obeys_or_warns(
    path: str, words: str, ways: set[Way], usual: Way, options: DirectionOptions, account: Account
) -> bool:
    """Whether each edge is to go its own way. The `words` say that the edges go those `ways`.

    Where all edges agree, any option settles the matter. Where they differ, --directed obeys each.
    """
    if options.undirected or ways <= {usual}:
        return False
    do_edges_differ = len(ways) > 1
    if options.directed:
        if do_edges_differ:
            account.choices.append(f"each goes the way that {words} says")
        return do_edges_differ
    if do_edges_differ:
        claim = "the edges differ in direction"
        advice = f"Use {_DIRECTED} to let each go its own way, or {_UNDIRECTED} to let all go both ways."
    else:
        (way,) = ways
        claim = f"the edges go {_DESCRIBED[way]}"
        advice = _advice_for(way)
    warn(f"in {path}, {words} says that {claim}, but all are read as going {_DESCRIBED[usual]}. {advice}")
    account.leave_out(f"the direction in {words}")
    return False


def _advice_for(way: Way) -> str:
    """How to let all edges go that way."""
    if way == Way.FORWARD:
        return f"Use {_DIRECTED} if that is meant, or {_UNDIRECTED} if not."
    if way == Way.BACK:
        return f"Use {together(_DIRECTED, Option('reverse', True))} if that is meant, or {_DIRECTED} alone if not."
    return f"Use {_UNDIRECTED} if that is meant, or {_DIRECTED} if not."


def with_directions(
    path: str, edges: Edges, statements: Statements, options: DirectionOptions, account: Account
) -> tuple[Edges, bool]:
    """The edges, and whether all of them go both ways."""
    if statements.runs:
        default = Way.FORWARD if options.directed and not statements.is_declared else statements.usual
        ways = np.full(len(edges), default, np.uint8)
        for first, last, way in statements.runs:
            ways[first:last] = way
        stated = set(map(Way, np.unique(ways[edges.sources != edges.targets]).tolist()))
        if obeys_or_warns(path, statements.words, stated, statements.usual, options, account):
            return _each_its_own_way(edges, ways), False
    return edges, statements.usual == Way.BOTH and not options.directed


def _each_its_own_way(edges: Edges, ways: Array) -> Edges:
    goes_forward = ways != Way.BACK
    goes_back = ways != Way.FORWARD
    sources = np.append(edges.sources[goes_forward], edges.targets[goes_back])
    targets = np.append(edges.targets[goes_forward], edges.sources[goes_back])
    return Edges(edges.vertices, sources, targets)
