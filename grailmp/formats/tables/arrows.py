"""Rows that have an arrow or another symbol between their two vertices, such as "a -> b"."""

import re
from dataclasses import dataclass

from grailmp.formats.tables.cells import holds_for_most, is_number
from grailmp.formats.tables.dialect import BLANKS, TAB, shown
from grailmp.formats.tables.sample import Head
from grailmp.formats.tables.syntax import Arrow, TableSyntax
from grailmp.support.errors import InputError

ARROW = re.compile(r"<?(?<![-=])[-=]+>|<[-=]+|→|⟶|⇒|←|↔".encode())
_OTHER_SYMBOL = re.compile(rb"\s([-=<>:~/*&@]+|\|{2,})\s")
_ATTRIBUTES = rb"\[.{0,999}\]"  # As in "a -> b [color=red]".


def dividing_symbol(rows: list[bytes], separator: int) -> bytes | None:
    """The symbol that divides most of the rows better than the `separator` of one byte does."""
    for pattern in (ARROW, _OTHER_SYMBOL):
        first = next(filter(None, map(pattern.search, rows)), None)
        if not first:
            continue
        symbol = first[first.lastindex or 0]
        if holds_for_most([_divides(symbol, row, separator, is_arrow=pattern is ARROW) for row in rows]):
            return symbol
    return None


def _divides(symbol: bytes, row: bytes, separator: int, *, is_arrow: bool) -> bool:
    between_blanks = rb"\S\s+%s(\s+\S|\s*$)" % re.escape(symbol)
    is_only_arrow = is_arrow and row.count(symbol) == 1
    if separator in (BLANKS, TAB):
        return bool(re.search(between_blanks, row)) or (is_only_arrow and len(row.split()) == 1)
    # A comma or a semicolon may come only after it, unless it is an arrow within the names.
    first_cell = row.split(bytes([separator]))[0]
    return is_only_arrow and bool(re.search(between_blanks, first_cell))


def syntax_around(symbol: bytes, head: Head) -> TableSyntax:
    texts = [line.text for line in head.lines if symbol in line.text]
    divider = re.escape(symbol)
    if any(re.search(rb"\s%s\s" % divider, text) for text in texts):  # Without blanks it is then part of a name.
        divider = rb"(?<![ \t])[ \t]+%s(?:[ \t]+|(?=\n))" % divider
    sides = [re.split(divider, text + b"\n", maxsplit=1) for text in texts]
    lefts = [side[0].strip() for side in sides]
    rights = [side[-1].strip() for side in sides]
    has_columns = _has_further_columns(lefts, rights)
    has_lists = has_columns and any(map(_is_list, rights))
    return TableSyntax(
        BLANKS if has_columns else TAB,
        is_final=True,
        arrow=_arrow_of(symbol, has_lists),
        rewrite=_SymbolToTab(head.path, symbol, divider, has_columns),
        drops_attributes=has_columns and any(re.search(_ATTRIBUTES, text) for text in texts),
    )


def _has_further_columns(lefts: list[bytes], rights: list[bytes]) -> bool:
    """If no name holds a blank, whatever follows the second vertex is further columns, as in any other table."""
    if any(b" " in left for left in lefts):
        return False
    for right in rights:
        without_list = re.sub(rb"%s|, *\S*|;$" % _ATTRIBUTES, b"", right)
        if not all(map(is_number, without_list.split()[1:])):
            return False
    return any(re.search(rb"[\s,]", right) for right in rights)


def _is_list(targets: bytes) -> bool:
    """A comma among attributes or between digits does not count."""
    return b"," in re.sub(rb"%s|\d,\d" % _ATTRIBUTES, b"", targets)


def _arrow_of(symbol: bytes, has_lists: bool) -> Arrow:
    points_back = symbol.startswith((b"<", "←".encode()))
    if symbol in (b"--", "↔".encode()) or (points_back and symbol.endswith(b">")):
        return Arrow.BOTH_WAYS
    if points_back:
        return Arrow.BACK
    return Arrow.TO_A_LIST if has_lists else Arrow.FORWARD


@dataclass(frozen=True)
class _SymbolToTab:
    """It makes plain rows of such lines."""

    path: str
    symbol: bytes
    divider: bytes  # The pattern of the symbol, with any blanks that must stand round it.
    has_columns: bool

    def __call__(self, text: bytes, first_line: int) -> bytes:
        if chain := re.search(rb"(?m)^(?![#%%]).*%s.*%s.*" % (self.divider, self.divider), text):
            cause = f'"{shown(chain[0])}" has more than one "{shown(self.symbol)}". Write one edge a line.'
            raise InputError(self.path, first_line + text.count(b"\n", 0, chain.start()), cause)
        text = re.sub(self.divider, b"\t", text)
        text = re.sub(rb";[ \t]*\n", b"\n", text)
        if self.has_columns:
            text = re.sub(rb",|%s" % _ATTRIBUTES, b" ", text)
        return text
