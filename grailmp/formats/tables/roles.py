"""The words by which a header says what a column holds."""

import itertools
import re
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from grailmp.formats.tables.cells import MISSING_WORDS, MOST_COLUMNS, Fields


class _Direction(Enum):
    """What says which way the edges go between two columns."""

    BY_WORDS = auto()
    BY_ORDER = auto()  # They go from the earlier column to the later.
    BY_ORDER_WITH_DOUBT = auto()  # The same, but with a warning if the words suggest the other way.


class _Roles(NamedTuple):
    """The words for the two ends of an edge, with blanks between them."""

    first: str
    second: str
    direction: _Direction
    must_be_alike: bool = False  # The two headings must differ in these words alone.
    is_vague: bool = False  # Alone, the words are more often about something else than vertices.


_PARENTS = "parent parents manager boss supervisor superior"
_ROLES = (
    _Roles("source src from origin", "target tgt trg dst dest destination to", _Direction.BY_WORDS),
    _Roles("subject subj", "object obj", _Direction.BY_WORDS),
    _Roles(_PARENTS, "child children", _Direction.BY_ORDER),
    _Roles("ancestor", "descendant", _Direction.BY_ORDER),
    _Roles("head", "tail", _Direction.BY_ORDER, must_be_alike=True),
    _Roles(
        "caller citing follower sender importer predecessor upstream",
        "callee cited followee receiver recipient imported successor downstream",
        _Direction.BY_ORDER_WITH_DOUBT,
    ),
    _Roles("start", "end", _Direction.BY_WORDS, must_be_alike=True, is_vague=True),
    _Roles("1 u a", "2 v b", _Direction.BY_ORDER, must_be_alike=True, is_vague=True),
)
_MOST_ALIKE = 20  # The number of columns of one role that are paired with those of the other.
_OTHER_PARENT_HEADINGS = (["reports", "to"], ["pid"], ["ppid"])
_KIN = "parent parents sire dam father mother dad mom mum"  # A row may have several of these.
# With one of these words beside its role, a heading still names a vertex.
_IDENTIFIERS = set(
    "id ids node vertex name label key uid uuid idx index no iri uri col column gene protein user".split()
)
# With one of these words beside its role, a heading names a property of a vertex.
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
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_ANY_ROLE = "|".join(word for word in _ROLE_WORDS | set(_KIN.split()) if len(word) > 1)
_ANY_NOUN = "id|node|vertex|name|label|ip|addr|key"
_JOINED = re.compile(f"({_ANY_ROLE})({_ANY_NOUN})(id)?|({_ANY_NOUN})({_ANY_ROLE})")  # Such as srcip and nodefrom.


class _RoleHolder(NamedTuple):
    """A column whose heading names a role."""

    column: int
    other_words: set[str]


class Ends(NamedTuple):
    """Two columns whose headings make a pair."""

    source: int
    target: int
    is_certain: bool  # They name vertices, and not perhaps something that an edge has two of.
    is_alike: bool  # The headings differ in their roles alone.
    is_turned: bool  # The words suggest the other direction.

    @property
    def columns(self) -> tuple[int, int]:
        return self.source, self.target


@lru_cache(maxsize=8 * MOST_COLUMNS)  # Many rules ask about the same few rows.
def words(heading: bytes) -> list[str]:
    """FromNodeId, from_node_id and fromnodeid all have the words from, node and id. Text in parentheses is ignored."""
    text = re.sub(r"\(.*\)", "", heading[:200].decode(errors="replace"))
    found: list[str] = []
    for word in map(str.lower, _WORD.findall(text)):
        if parts := _JOINED.fullmatch(word):
            found += filter(None, parts.groups())
        else:
            found.append(word)
    return found


def named_ends(header: Fields) -> Ends | None:
    """The likeliest pair of columns."""
    headings = _headings(header)
    candidates = []
    for rank, roles in enumerate(_ROLES):
        for ends in _pairs(header, headings, roles):
            unlikeliness = (not ends.is_certain, rank, not ends.is_alike, sorted(ends.columns))
            candidates.append((unlikeliness, ends))
    return min(candidates)[1] if candidates else None


def _pairs(header: Fields, headings: dict[int, list[str]], roles: _Roles) -> Iterator[Ends]:
    firsts = _with_role(headings, roles.first)[:_MOST_ALIKE]
    seconds = _with_role(headings, roles.second)[:_MOST_ALIKE]
    is_only_pair = len(firsts) == len(seconds) == 1
    for first, second in itertools.product(firsts, seconds):
        other_words = first.other_words | second.other_words
        is_default_label = not other_words and header[first.column].isdigit()  # A data frame has such labels.
        if first.column == second.column or is_default_label:
            continue
        is_alike = first.other_words == second.other_words
        is_plain = other_words <= _IDENTIFIERS
        may_differ = not roles.must_be_alike and (is_plain or is_only_pair)
        if not (is_alike or may_differ):
            continue
        columns = [first.column, second.column]
        if roles.direction != _Direction.BY_WORDS:
            columns.sort()
        yield Ends(
            source=columns[0],
            target=columns[1],
            is_certain=is_plain and (bool(first.other_words) or not roles.is_vague),
            is_alike=is_alike,
            is_turned=roles.direction == _Direction.BY_ORDER_WITH_DOUBT and second.column < first.column,
        )


def parent_columns(header: Fields) -> list[int]:
    """The likeliest column of parents, with any whose heading differs only as "dam" does from "sire"."""
    headings = _headings(header)
    candidates = _with_role(headings, f"{_PARENTS} {_KIN}")
    if not candidates:
        candidates = [_RoleHolder(i, set()) for i, named in headings.items() if named in _OTHER_PARENT_HEADINGS]
    if not candidates:
        return []
    best = next((candidate for candidate in candidates if "id" in candidate.other_words), candidates[0])
    alike = []
    for kin in _with_role(headings, _KIN):
        differing_words = kin.other_words ^ best.other_words
        if all(word.isdigit() for word in differing_words):
            alike.append(kin.column)
    return alike if best.column in alike else [best.column]


def type_column(header: Fields) -> int | None:
    """The likeliest column of the edges' types. A plain "label" is the last choice, and an id the last but one."""
    candidates = []
    for number, named in _headings(header).items():
        joined = "".join(named)
        if _is_type(joined):
            candidates.append((joined == "label", joined.endswith("id"), number))
    return min(candidates)[-1] if candidates else None


def is_measure(heading: bytes) -> bool:
    """Whether its numbers measure or classify something, and so are vertices only by chance."""
    named = words(heading)
    return not _MEASURES.isdisjoint(named) and named[-1] not in ("of", "id")


def withdrawal(heading: bytes) -> Callable[[bytes], bool] | None:
    """If a column may be a flag, the test of whether a cell in lower case withdraws its row."""
    named = set(words(heading))
    if named & (_WITHDRAWN - {"not"}):
        return lambda cell: cell not in (b"", *_FALSE, *map(bytes.lower, MISSING_WORDS))
    other_words = named - _CURRENT
    if named & _CURRENT and other_words <= {"is", "flag", "ind", "row", "record", "edge", "link"}:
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
    ends = named_ends(row)
    if ends and ends.is_certain and all(len(row[i]) > 1 for i in ends.columns):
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
    ends = named_ends(row)
    if ends and ends.is_alike and all(len(row[i]) > 2 for i in ends.columns):
        is_numbered = re.search(rb"[\daA]$", row[ends.source])  # As node1 and node2 are, which may well be an edge.
        if not is_numbered:
            return True
        if max(ends.columns) < 2:
            return False
    starts_with_row_numbers = len(row) > 1 and bool(row[0]) and is_row_number(row[0])
    return _heads_parents(row) or _heads_ids_and_names(row) or has_usual_nouns(row) or starts_with_row_numbers


def _heads_parents(row: Fields) -> bool:
    parents = parent_columns(row)
    is_pedigree = len(parents) > 1 and len(row) > 2
    return is_pedigree or (bool(parents) and any("id" in named for named in _headings(row).values()))


def _heads_ids_and_names(row: Fields) -> bool:
    cells = set(map(bytes.lower, row))
    return len(row) > 2 and b"id" in cells and not cells.isdisjoint((b"name", b"label"))


def _headings(row: Fields) -> dict[int, list[str]]:
    """The words of each cell. Far into a wide row, only the cells that may name an end are taken apart."""
    near = range(min(len(row), MOST_COLUMNS))
    far = (i for i in range(MOST_COLUMNS, len(row)) if _END_WORD.search(row[i]))
    return {i: words(row[i]) for i in (*near, *itertools.islice(far, _MOST_ALIKE))}


def _with_role(headings: dict[int, list[str]], role: str) -> list[_RoleHolder]:
    """The columns that have one of the role's words. One such as "source_port" holds an attribute, and is left out."""
    role_words = set(role.split())
    holders = [
        _RoleHolder(i, set(named) - role_words) for i, named in headings.items() if not role_words.isdisjoint(named)
    ]
    return [holder for holder in holders if holder.other_words.isdisjoint(_ATTRIBUTES)]
