"""How the text of a table is divided into cells."""

from enum import Enum, auto
from typing import NamedTuple

from grailmp.formats.rewriting import Rewrite
from grailmp.formats.tables.dialect import BLANKS

# A file that would be misread otherwise starts with one of these lines, which leave nothing to guess.
DECLARATIONS = {
    BLANKS: b"# grailmp: exact names between blanks, no header",
    ord(","): b"# grailmp: exact names between commas, no header",
}


class Arrow(Enum):
    """Which way the symbol between the two vertices of a row points."""

    FORWARD = auto()
    BACK = auto()
    BOTH_WAYS = auto()
    TO_A_LIST = auto()


class TableSyntax(NamedTuple):
    separator: int = BLANKS
    is_final: bool = False  # More rows could not change it: the file or the user has said it, or the text is rewritten.
    has_header: bool = False  # This is true only if that is certain.
    arrow: Arrow = Arrow.FORWARD
    is_exact: bool = False  # The file has one of the DECLARATIONS.
    start: int = 0  # The number of bytes that a line such as "sep=;" takes above the table.
    rewrite: Rewrite | None = None  # The function that makes plain rows of a printed table, of arrows or of tuples.
    drops_attributes: bool = False  # The rewriting leaves out brackets, as in "a -> b [color=red]".
