"""What the look of a table's text says about it."""

from enum import Enum
from typing import NamedTuple

from grailmp.formats.tables.dialect import BLANKS

# A file that would be misread otherwise starts with one of these lines, which leave nothing to guess.
DECLARATIONS = {
    BLANKS: b"# grailmp: exact names between blanks, no header",
    ord(","): b"# grailmp: exact names between commas, no header",
}


class Arrow(Enum):
    """Which way the symbol between the two vertices of a row points."""

    FORWARD, BACK, BOTH_WAYS, TO_A_LIST = range(4)


class Layout(NamedTuple):
    """What the look of a table's text says."""

    separator: int = BLANKS
    is_rewritten: bool = False  # The source now gives plain rows in place of a printed table, arrows or tuples.
    has_header: bool = False  # This is true only if that is certain.
    arrow: Arrow = Arrow.FORWARD
    is_exact: bool = False  # The file has one of the DECLARATIONS.
