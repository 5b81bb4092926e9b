"""The words by which a header says what a column holds."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from grailmp.formats.tables.cells import MISSING_WORDS, MOST_COLUMNS, Fields


class _Roles(NamedTuple):
    first: str
    second: str
    direction: str  # "words" if they decide it, "order" if the columns do, and "doubt" if the two may disagree
    must_be_alike: bool = False  # The two headings must differ in these words alone.
    is_vague: bool = False  # Alone, the words are more often about something else than vertices.


_PARENTS = "parent parents manager boss supervisor superior"
_ROLES = (
    _Roles("source src from origin", "target tgt trg dst dest destination to", "words"),
    _Roles("subject subj", "object obj", "words"),
    _Roles(_PARENTS, "child children", "order"),
    _Roles("ancestor", "descendant", "order"),
    _Roles("head", "tail", "order", must_be_alike=True),
    _Roles(
        "caller citing follower sender importer predecessor upstream",
        "callee cited followee receiver recipient imported successor downstream",
        "doubt",
    ),
    _Roles("start", "end", "words", must_be_alike=True, is_vague=True),
    _Roles("1 u a", "2 v b", "order", must_be_alike=True, is_vague=True),
)
_MOST_ALIKE = 20  # Only so many columns of one role are paired with those of the other.
_KIN = "parent parents sire dam father mother dad mom mum"  # A row may have several of these.
_IDENTIFIERS = set(
    "id ids node vertex name label key uid uuid idx index no iri uri col column gene protein user".split()
)
_ATTRIBUTES = set(
    "type kind class category time date year timestamp ts at valid effective port weight score count degree size "
    "lat lon latitude longitude x y pos position offset line version value balance".split()
)
_MEASURES = _ATTRIBUTES - {"class"} | set(
    "age depth level generation rank order length cost distance sex group amount quantity qty price".split()
)
_TYPES = re.compile(r"(edge|link|rel|relation|relationship|interaction)?(type|kind|label)?(id)?|predicate")
_CURRENT = set("active valid enabled current live".split())
_WITHDRAWN = set(
    "inactive invalid disabled del deleted removed obsolete obsoleted deprecated retired withdrawn archived expired "
    "revoked retracted cancelled canceled rejected superseded suppress suppressed negated not".split()
)
_FALSE = {b"0", b"0.0", b"f", b"false", b"n", b"no"}
VERTICES = (b"vertex", b"node", b"id", b"name")
ANSWERS = (b"reachable", b"answer", b"expected", b"result", b"distance")
_ROW_NUMBERS = re.compile(
    rb"(unnamed:? ?0(\.\d+)?|index|level_0|row_?(nr|num|number|id|names?)?|\.\.\.1|#|)", re.IGNORECASE
)
_NOUNS = set(
    "package dependency dependencies depends dependent requires requirement prerequisite module imports task employee "
    "term node vertex neighbor neighbour neighbors neighbours friend user item commit id".split()
)
_HEADING_WORDS = _NOUNS | _IDENTIFIERS | {*_PARENTS.split(), "on", "reports", "to"}
_ROLE_WORDS = {word for roles in _ROLES for word in f"{roles.first} {roles.second}".split()}
_END_WORD = re.compile(rb"(?i)source|src|from|target|dst|dest|(?<![a-z])to|subj|obj|parent|child")
_JOINED = re.compile(
    "({0})({1})(id)?|({1})({0})".format(
        "|".join(w for w in _ROLE_WORDS | set(_KIN.split()) if len(w) > 1), "id|node|vertex|name|label|ip|addr|key"
    )
)


class Ends(NamedTuple):
    """Two columns whose headings make a pair."""

    source: int
    target: int
    is_certain: bool  # They name vertices, and not perhaps something that an edge has two of.
    is_alike: bool  # The headings differ in their roles alone.
    is_turned: bool  # The words suggest the other direction.


@lru_cache(maxsize=8 * MOST_COLUMNS)  # Many rules ask about the same few rows.
def words(heading: bytes) -> list[str]:
    """FromNodeId, from_node_id and fromnodeid all have the words from, node and id."""
    text = re.sub(r"\(.*\)", "", heading[:200].decode(errors="replace"))
    found = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text)]
    joined = [(word, _JOINED.fullmatch(word)) for word in found]
    return [part for word, parts in joined for part in (filter(None, parts.groups()) if parts else [word])]


def named_ends(header: Fields) -> Ends | None:
    """The likeliest pair of columns."""
    cells = _headings(header)
    found = []
    for rank, roles in enumerate(_ROLES):
        for ends in _pairs(header, cells, roles):
            left, right = sorted((ends.source, ends.target))
            found.append(((not ends.is_certain, rank, not ends.is_alike, left, right), ends))
    return min(found)[1] if found else None


def _pairs(header: Fields, cells: dict[int, list[str]], roles: _Roles) -> Iterator[Ends]:
    firsts = _playing(cells, roles.first)[:_MOST_ALIKE]
    seconds = _playing(cells, roles.second)[:_MOST_ALIKE]
    for (i, rest), (j, other_rest) in itertools.product(firsts, seconds):
        is_default_label = not rest and not other_rest and header[i].isdigit()  # as a data frame has them
        if i == j or is_default_label:
            continue
        is_alike = rest == other_rest
        is_plain = rest <= _IDENTIFIERS and other_rest <= _IDENTIFIERS
        if is_alike or (not roles.must_be_alike and (is_plain or len(firsts) == len(seconds) == 1)):
            source, target = (i, j) if roles.direction == "words" else sorted((i, j))
            is_certain = is_plain and (bool(rest) or not roles.is_vague)
            yield Ends(source, target, is_certain, is_alike, is_turned=roles.direction == "doubt" and j < i)


def parent_columns(header: Fields) -> list[int]:
    """The likeliest column of parents, with any whose heading differs only as "dam" does from "sire"."""
    cells = _headings(header)
    named = _playing(cells, f"{_PARENTS} {_KIN}") or [
        (i, set[str]()) for i, cell in cells.items() if cell in (["reports", "to"], ["pid"], ["ppid"])
    ]
    if not named:
        return []
    best, rest = min(named, key=lambda found: "id" not in found[1])
    alike = [i for i, other in _playing(cells, _KIN) if all(word.isdigit() for word in other ^ rest)]
    return alike if best in alike else [best]


def type_column(header: Fields) -> int | None:
    joined = ((i, "".join(cell)) for i, cell in _headings(header).items())
    named = [(word == "label", word.endswith("id"), i) for i, word in joined if _is_type(word)]
    return min(named)[-1] if named else None


def is_measure(heading: bytes) -> bool:
    """Whether its numbers measure or classify something, and so are vertices only by chance."""
    named = words(heading)
    return not _MEASURES.isdisjoint(named) and named[-1] not in ("of", "id")


def withdrawal(heading: bytes) -> Callable[[bytes], bool] | None:
    """If a column may be a flag, the test of whether a cell in lower case withdraws its row."""
    named = set(words(heading))
    if named & _WITHDRAWN - {"not"}:
        return lambda cell: cell not in (b"", *_FALSE, *map(bytes.lower, MISSING_WORDS))
    if named & _CURRENT and named <= _CURRENT | {"is", "flag", "ind", "row", "record", "edge", "link"}:
        return _FALSE.__contains__
    if named & {"status", "state", "qualifier"}:
        return lambda cell: not _WITHDRAWN.isdisjoint(words(cell))
    return None


def _is_type(word: str) -> bool:
    return word not in ("", "id", "edge", "link", "edgeid", "linkid") and bool(_TYPES.fullmatch(word))


def is_row_number(heading: bytes) -> bool:
    return bool(_ROW_NUMBERS.fullmatch(heading))


def is_familiar(row: Fields) -> bool:
    """Whether the row is hardly anything but a header."""
    if (ends := named_ends(row)) and ends.is_certain and min(len(row[ends.source]), len(row[ends.target])) > 1:
        return True
    first_two = list(filter(None, row))[:2]
    return len(first_two) == 2 and all(map(_names_one_role, first_two))


def _names_one_role(heading: bytes) -> bool:
    named = words(heading)
    telling = [word for word in named if word not in _IDENTIFIERS]
    is_bare_letter = len(named) == 1 and named[0] in "12ab"
    return len(telling) == 1 and telling[0] in _ROLE_WORDS and not is_bare_letter


def has_usual_nouns(row: Fields) -> bool:
    """Whether it starts with two headings such as "package" and "dependency"."""
    return len(row) > 1 and all(bool(named) and _HEADING_WORDS.issuperset(named) for named in map(words, row[:2]))


def may_be_header(row: Fields) -> bool:
    """Whether it reads like one, though its words could be names too."""
    if (ends := named_ends(row)) and ends.is_alike and min(len(row[ends.source]), len(row[ends.target])) > 2:
        is_numbered = re.search(rb"[\daA]$", row[ends.source])  # as node1 and node2 are
        if not is_numbered:
            return True
        if max(ends.source, ends.target) < 2:
            return False
    parents = parent_columns(row)
    if len(parents) > 1 and len(row) > 2:
        return True
    if parents and any("id" in named for named in _headings(row).values()):
        return True
    cells = set(map(bytes.lower, row))
    if len(row) > 2 and b"id" in cells and not cells.isdisjoint((b"name", b"label")):
        return True
    return has_usual_nouns(row) or (len(row) > 1 and bool(row[0]) and is_row_number(row[0]))


def _headings(row: Fields) -> dict[int, list[str]]:
    """The words of each cell. Far into a wide row, only the cells that may name an end are taken apart."""
    further = (i for i in range(MOST_COLUMNS, len(row)) if _END_WORD.search(row[i]))
    return {i: words(row[i]) for i in (*range(len(row[:MOST_COLUMNS])), *itertools.islice(further, _MOST_ALIKE))}


def _playing(cells: dict[int, list[str]], role: str) -> list[tuple[int, set[str]]]:
    """The columns that have one of the role's words, each with its other words."""
    own = set(role.split())
    named = [(i, set(cell) - own) for i, cell in cells.items() if not own.isdisjoint(cell)]
    return [(i, rest) for i, rest in named if not rest & _ATTRIBUTES]
