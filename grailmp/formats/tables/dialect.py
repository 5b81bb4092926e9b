"""How the rows of one table are to be read, and what to say about a row that cannot be."""

from enum import IntEnum
from typing import NamedTuple

from grailmp.formats.tables._kernels import LONGEST_ROW
from grailmp.support.advice import Option
from grailmp.support.errors import printable

BLANKS = ord(" ")  # As a separator, this stands for any run of blanks and tabs.
TAB = ord("\t")
BAR = ord("|")
ANY_WIDTH = 2**15 - 1  # The `cells` of an adjacency list.
SHOWN_EDGES = 3  # The number of edges with which `info` shows how a file was read.
_LONGEST_SHOWN = 60  # The number of characters of a file's text that a message quotes.


class Role(IntEnum):
    """What the rows of a table are."""

    EDGES = 0
    UNSIGNED_EDGES = 1  # Edges, of which none may have the weight -1, since that would delete it.
    TABLE = 2  # Edges, among which a row may be something else.
    VALUES = 3  # The values of vertices.
    REACH = 4  # Pairs, perhaps with the answers expected.
    DISTANCE = 5  # Pairs, perhaps with the distances expected.
    FILTER = 6  # Rows with one vertex or none.
    STATIC = 7  # Operations, of which all must be queries.
    DYNAMIC = 8  # Operations that may change the graph.


class Dialect(NamedTuple):
    role: int
    separator: int = BLANKS
    source: int = 0  # Columns count from 0.
    target: int = 1
    expected: int = -1  # The column of expected answers, or -1.
    width: int = 0  # The most columns that a row may have, or 0 for no limit. A TABLE sets wider rows aside.
    promised: int = -1  # The number of queries that the file states, or -1.
    has_ids: bool = False  # The graph, as it was read, has no names. Changes may add some.
    is_exact: bool = False  # A quoted cell may be empty or hold control characters.
    has_header: bool = False  # The first row is the header, which was left in place to be written again.
    has_row_names: bool = False  # That header has no cell above the first column, as R writes it.
    cells: int = 0  # If it is not 0, a line that starts like a comment is a row if it is shaped like one of that width.


def describe_separator(separator: int) -> str:
    names = {" ": "blanks", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}
    return names.get(chr(separator), f'"{chr(separator)}"')


def shown(text: bytes) -> str:
    """Text from a file, short and safe enough for a message."""
    decoded = text.decode(errors="replace").strip()
    if len(decoded) > _LONGEST_SHOWN:
        return f"{printable(decoded[:_LONGEST_SHOWN])}..."
    return printable(decoded)


def describe_found(text: bytes | None) -> str:
    """The words after "expected ..., but". None stands for the end of the file."""
    return "the file ends" if text is None else f'found "{shown(text)}"'


def describe_fault(fault: tuple[str, bytes], dialect: Dialect) -> str:
    """The parser gives a fault as a word for the problem, with the text that it found."""
    problem, text = fault
    found = f'"{shown(text)}"'
    if problem == "long":
        return _describe_long_line(dialect)
    if problem == "change":
        return _describe_refused_change(found)
    separators = describe_separator(dialect.separator)
    needed = max(dialect.source, dialect.target) + 1
    columns = "columns" if dialect.width > 1 else "column"
    return {
        "few": f"expected {needed} columns separated by {separators}, but found {found}.",
        "many": f"expected at most {dialect.width} {columns}, but found {found}.",
        "empty": "a column that should hold a vertex is empty.",
        "quote": f"the quote at {found} is not closed, or text follows its end.",
        "control": f"{found} holds a control character; is this a text file?",
        "letter": f"expected an operation, Q, A, D or F, but found {found}.",
        "answer": f"the expected answer must be 1, 0 or -1, but it is {found}.",
        "distance": f"the expected distance must be a whole number or -1, but it is {found}.",
        "deletion": "this KONECT file deletes edges (weight -1), which is not supported.",
    }[problem]


def _describe_long_line(dialect: Dialect) -> str:
    cause = f"the line is longer than the limit of {LONGEST_ROW:,} bytes."
    if dialect.role != Role.TABLE:
        return cause
    return f"{cause} If it lists a vertex's successors, use {Option('graph-format', 'adjacency')}."


def _describe_refused_change(found: str) -> str:
    return (
        f"{found} changes the graph, but this workload is static.\n"
        "Changes need the command distance, a file that is not marked STATIC, "
        f"and {Option('mode', 'ring')} or {Option('mode', 'sequential')}. They cannot use {Option('cluster')}."
    )


def describe_count(promised: int, found: int) -> str:
    advice = f"Use {Option('query-header', True)} to skip it anyway."
    return f"the first line promises {promised:,} queries, but {found:,} follow. {advice}"


def separator_of_plain_pairs(lines: bytes) -> int | None:
    """The blank, tab or comma, if each of these whole lines is just two whole numbers with that between them."""
    lines = lines.replace(b"\r\n", b"\n")
    marks = lines.translate(None, b"0123456789")
    separator = marks[:1]
    has_one_on_each_line = marks == (separator + b"\n") * (len(marks) // 2)
    if separator not in (b" ", b"\t", b",") or not has_one_on_each_line:
        return None
    has_empty_cell = lines.startswith(separator) or b"\n" + separator in lines or separator + b"\n" in lines
    return None if has_empty_cell else separator[0]
