"""What separates the columns of a table. A separator of more than one byte is rewritten as a tab."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from grailmp.formats.tables import arrows, roles
from grailmp.formats.tables.cells import holds_for_most, is_integer, overlap, widths_of
from grailmp.formats.tables.dialect import BAR, BLANKS, TAB
from grailmp.formats.tables.printed import FOOTER, printed_syntax
from grailmp.formats.tables.sample import WIDE_BLANK, Head, Line
from grailmp.formats.tables.syntax import DECLARATIONS, TableSyntax
from grailmp.support.options import separator_text

_QUOTED = re.compile(rb'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])')
# Two numbers between blanks, perhaps in an operation, or else an edge with its attributes as NetworkX writes it.
_BLANK_SEPARATED = re.compile(rb"([QAD] +)?\d+ +\d+(\s|$)|\S+ \S+ \{.*\}$")
_SEP_LINE = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*$', re.IGNORECASE)  # Excel names the separator in such a line.
_OTHER_BLANK = re.compile(rb"%s|(?<![\x80-\xff])\xa0" % WIDE_BLANK)
_ONE_WORD = re.compile(rb"(?m)^\S+$")
# Two vertices that are tuples, as in "(0, 1) (0, 2)".
_TUPLES = re.compile(rb"(?m)^[ \t]*(\([^\n]{0,999}?\))[ \t]+(\([^\n]{0,999}?\))(?=\s)[ \t]*")
# An edge as Python prints it, as in "('a', 'b'),".
_PRINTED_PAIR = re.compile(rb"""(?m)^[ \t]*\[?\((['"]?)([^,()'"\n]+)\1, ?(['"]?)([^,()'"\n]+)\3\)[,\]]?[ \t]*$""")


class _Clues(NamedTuple):
    """What the rules go by."""

    head: Head
    body: list[bytes]  # The rows below any title, with q for each quoted cell.
    separator: int  # The likeliest separator of one byte.
    is_vertex: Callable[[bytes], bool] | None


def guess_syntax(
    head: Head, given: str | None, is_vertex: Callable[[bytes], bool] | None = None, split: str = ""
) -> TableSyntax:
    """`given` is the user's separator, and `split` separates the vertices within a cell."""
    if stated := _stated_syntax(head, given):
        return stated
    clues = _Clues(head, _body(head.lines), _likeliest_separator(head, split), is_vertex)
    for rule in RULES:
        if syntax := rule(clues):
            return syntax
    return TableSyntax(clues.separator)


def find_separator(rows: list[Line]) -> int:
    """The first of tab, semicolon and comma that most rows hold between two fields; failing that, blanks.

    Bars are taken instead if they divide the rows better.
    """
    texts = _body(rows)
    usual = _usual_separator(texts)
    if holds_for_most([b"|" in text for text in texts]):
        if outer := _around_lists(rows, b"|"):
            return outer
        return BAR if _do_bars_divide_better(rows, usual) else usual
    if usual == ord(";"):
        return _around_lists(rows, b";") or usual
    return usual


def with_plain_blanks(text: bytes) -> bytes:
    return text if text.isascii() else _OTHER_BLANK.sub(b" ", text)


def _stated_syntax(head: Head, given: str | None) -> TableSyntax | None:
    """What the file or the user says, which leaves nothing to guess."""
    for separator, declaration in DECLARATIONS.items():
        if any(text == declaration for _, text in head.comments):
            return TableSyntax(separator, is_final=True, is_exact=True)
    lines = head.lines
    if lines and (sep_line := _SEP_LINE.match(lines[0].raw.strip(b"\xef\xbb\xbf\r\n"))):
        if given:
            syntax = _given_syntax(head._replace(lines=lines[1:]), given)
        else:
            syntax = TableSyntax(ord(sep_line[1]), is_final=True)
        return syntax._replace(start=lines[0].end)
    return None if given is None else _given_syntax(head, given)


def _given_syntax(head: Head, given: str) -> TableSyntax:
    separator = separator_text(given).encode()
    if separator == b"|" and (printed := printed_syntax(head, has_bars=True)):
        return printed
    if len(separator) > 1:
        return TableSyntax(TAB, is_final=True, rewrite=lambda text, _: text.replace(separator, b"\t"))
    return TableSyntax(ord(separator), is_final=True)


def _body(rows: list[Line]) -> list[bytes]:
    texts = [row.text for row in rows if row.text not in (b"S", b"F") and not FOOTER.fullmatch(row.text)]
    texts = _QUOTED.sub(b"q", b"\n".join(texts)).splitlines()
    return texts[min(2, len(texts) // 2) :]  # A title and a header may differ from the rest.


def _likeliest_separator(head: Head, split: str) -> int:
    """The mark that splits a cell is taken for the separator of columns only if the rows have no other."""
    found = find_separator(head.lines) if head.lines else _separator_of_comments(head.comments_as_lines())
    if chr(found) != split or any(b'"' in line.text for line in head.lines):
        return found
    other = find_separator([line._replace(text=line.text.replace(split.encode(), b"")) for line in head.lines])
    return other if holds_for_most([other in line.text for line in head.lines]) else found


def _separator_of_comments(lines: list[Line]) -> int:
    """Where every line starts like a comment, a remark may stand anywhere, so the first lines count too."""
    found = find_separator(lines)
    return _usual_separator([line.text for line in lines]) if found == BLANKS else found


def _usual_separator(texts: list[bytes]) -> int:
    if holds_for_most([bool(_BLANK_SEPARATED.match(text)) for text in texts]):
        return BLANKS
    for separator in (b"\t", b";", b","):
        if holds_for_most([separator in text.rstrip(separator) for text in texts]):
            return ord(separator)
    if any(b" " in text.strip() for text in texts):
        return BLANKS
    for separator in (b";", b",", b"\t"):  # Most rows hold just one vertex, so the few others decide.
        if any(separator in text for text in texts):
            return ord(separator)
    return BLANKS


def _around_lists(rows: list[Line], inner: bytes) -> int | None:
    """A tab or a comma that every row holds equally often, under a header without the `inner` separator."""
    texts = [_QUOTED.sub(b"q", row.text) for row in rows]
    if inner in texts[0]:
        return None
    do_lists_differ = len({text.count(inner) for text in texts[1:]}) > 1
    for separator in b"\t,":
        is_even = separator in texts[0] and len({text.count(separator) for text in texts}) == 1
        if is_even:
            first_row = rows[0].fields(separator)
            has_header = roles.is_familiar(first_row) or roles.may_be_header(first_row)
            return separator if do_lists_differ or has_header else None
    return None


def _do_bars_divide_better(rows: list[Line], usual: int) -> bool:
    texts = [row.text for row in rows if b"|" in row.text]
    usual_mark = None if usual == BLANKS else bytes([usual])
    by_bars = [[cell.strip() for cell in text.split(b"|")] for text in texts]
    by_usual = [[cell.strip() for cell in text.split(usual_mark)] for text in texts]
    are_badly_divided = [len(row) < 2 or b"|" in row[:2] or row[0].endswith(b"|") for row in by_usual]
    if holds_for_most(are_badly_divided):
        return True
    only_bars_are_even = len(widths_of(by_bars)) == 1 and len(widths_of(by_usual)) > 1
    if only_bars_are_even:
        return overlap(by_bars, 0, 1) >= overlap(by_usual, 0, 1)
    return overlap(by_bars, 0, 1) > overlap(by_usual, 0, 1)


def _printed(clues: _Clues) -> TableSyntax | None:
    return None if clues.separator == BAR else printed_syntax(clues.head, has_bars=False)


def _between_vertices(clues: _Clues) -> TableSyntax | None:
    """Once the graph is known, the separator that leaves two vertices in each row is right, whatever names hold."""
    lines = clues.head.lines
    rows = lines[1:21] or lines  # The first may be a header.
    if not (clues.is_vertex and rows):
        return None
    for separator in (clues.separator, BLANKS, *b"\t,;"):
        pairs = [row.fields(separator)[:2] for row in rows]
        if separator != BAR and all(len(pair) == 2 and all(map(clues.is_vertex, pair)) for pair in pairs):
            return TableSyntax(separator)
    return None


def _bars(clues: _Clues) -> TableSyntax | None:
    return printed_syntax(clues.head, has_bars=True) if clues.separator == BAR else None


def _indented_pairs(clues: _Clues) -> TableSyntax | None:
    """A tab before some of the pairs only indents them. It cannot stand for an empty cell, as a third would follow."""
    if clues.separator != TAB:
        return None
    lines = clues.head.lines
    indented = [line for line in lines if line.raw.lstrip(b" ").startswith(b"\t")]
    if not 0 < len(indented) < len(lines):
        return None
    are_pairs = all(len(line.text.split()) == 2 and not line.raw.rstrip(b" \r\n").endswith(b"\t") for line in lines)
    may_be_one_name = any(b"\t" not in line.text and not all(map(is_integer, line.text.split())) for line in indented)
    return TableSyntax(BLANKS) if are_pairs and not may_be_one_name else None


def _tabs(clues: _Clues) -> TableSyntax | None:
    """Between tabs, a name may hold anything that the later rules look for."""
    has_arrow = any(arrows.ARROW.fullmatch(cell) for row in clues.body[:1] for cell in row.split(b"\t"))
    return TableSyntax(TAB) if clues.separator == TAB and not has_arrow else None


def _tuples(clues: _Clues) -> TableSyntax | None:
    for pattern, plain in ((_TUPLES, rb"\1\t\2\t"), (_PRINTED_PAIR, rb"\2\t\4")):
        if holds_for_most([bool(pattern.match(row + b"\n")) for row in clues.body]):
            return TableSyntax(TAB, is_final=True, rewrite=partial(_substitute, pattern, plain))
    return None


def _substitute(pattern: re.Pattern[bytes], plain: bytes, text: bytes, _line: int) -> bytes:
    return pattern.sub(plain, text)


def _symbol(clues: _Clues) -> TableSyntax | None:
    symbol = arrows.dividing_symbol(clues.body, clues.separator)
    return arrows.syntax_around(symbol, clues.head) if symbol else None


def _other_blanks(clues: _Clues) -> TableSyntax | None:
    """A no-break space or the like separates the vertices of a row that has no other blank."""
    if clues.separator != BLANKS:
        return None
    words = [line.text for line in clues.head.lines if _ONE_WORD.match(line.text)]
    if any(len(with_plain_blanks(word).split()) > 1 for word in words):
        return TableSyntax(BLANKS, is_final=True, rewrite=_divide_at_other_blanks)
    return None


def _divide_at_other_blanks(text: bytes, _line: int) -> bytes:
    return _ONE_WORD.sub(lambda line: with_plain_blanks(line[0]), text)


# The first that gives a syntax decides.
RULES = (_printed, _between_vertices, _bars, _indented_pairs, _tabs, _tuples, _symbol, _other_blanks)
