"""What separates the columns of a table. A separator of more than one byte is rewritten as a tab."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import is_number, overlap
from grailmp.formats.tables.dialect import BLANKS, shown
from grailmp.formats.tables.printed import FOOTER, printed_syntax
from grailmp.formats.tables.sample import WIDE_BLANK, Head, Line
from grailmp.formats.tables.syntax import DECLARATIONS, Arrow, TableSyntax
from grailmp.support.errors import InputError
from grailmp.support.options import separator_text

TAB, BAR = ord("\t"), ord("|")
_QUOTED = re.compile(rb'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])')
_BLANK_SEPARATED = re.compile(rb"([QAD] +)?\d+ +\d+(\s|$)|\S+ \S+ \{.*\}$")  # the second as NetworkX writes
_DECLARED = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*$', re.IGNORECASE)
_ARROW = re.compile(r"<?(?<![-=])[-=]+>|<[-=]+|→|⟶|⇒|←|↔".encode())
_SYMBOL = re.compile(rb"\s([-=<>:~/*&@]+|\|{2,})\s")
_OTHER_BLANK = re.compile(rb"%s|(?<![\x80-\xff])\xa0" % WIDE_BLANK)
_ATTRIBUTES = rb"\[.{0,999}\]"
_ONE_WORD = re.compile(rb"(?m)^\S+$")
_TUPLES = re.compile(rb"(?m)^[ \t]*(\([^\n]{0,999}?\))[ \t]+(\([^\n]{0,999}?\))(?=\s)[ \t]*")
_PRINTED_PAIR = re.compile(rb"""(?m)^[ \t]*\[?\((['"]?)([^,()'"\n]+)\1, ?(['"]?)([^,()'"\n]+)\3\)[,\]]?[ \t]*$""")


class _Text(NamedTuple):
    head: Head
    body: list[bytes]  # the rows below any title, with q for each quoted cell
    found: int  # the likeliest separator of one byte
    is_vertex: Callable[[bytes], bool] | None


def guess_syntax(
    head: Head, given: str | None, is_vertex: Callable[[bytes], bool] | None = None, split: str = ""
) -> TableSyntax:
    """`given` is the user's separator, and `split` separates the vertices within a cell."""
    for separator, declaration in DECLARATIONS.items():
        if any(text == declaration for _, text in head.comments):
            return TableSyntax(separator, True, is_exact=True)
    lines = head.lines
    if lines and (declared := _DECLARED.match(lines[0].raw.strip(b"\xef\xbb\xbf\r\n"))):
        syntax = _given_syntax(head._replace(lines=lines[1:]), given) if given else TableSyntax(declared[1][0], True)
        return syntax._replace(start=lines[0].end)
    if given is not None:
        return _given_syntax(head, given)
    text = _Text(head, _body(lines), _likeliest_separator(head, split), is_vertex)
    for rule in RULES:
        if found := rule(text):
            return found
    return TableSyntax(text.found)


def _likeliest_separator(head: Head, split: str) -> int:
    found = find_separator(head.lines or head.comments_as_lines())
    if chr(found) != split or any(b'"' in line.text for line in head.lines):
        return found
    other = find_separator([line._replace(text=line.text.replace(split.encode(), b"")) for line in head.lines])
    return other if _holds_for_most([other in line.text for line in head.lines]) else found


def find_separator(rows: list[Line]) -> int:
    """The first of tab, semicolon and comma that most rows hold between two fields; failing that, blanks.

    Bars are taken instead if they divide the rows better.
    """
    texts = _body(rows)
    usual = _usual_separator(texts)
    if _holds_for_most([b"|" in text for text in texts]):
        return _around_lists(rows, b"|") or (BAR if _do_bars_divide_better(rows, usual) else usual)
    if usual == ord(";"):
        return _around_lists(rows, b";") or usual
    return usual


def _do_bars_divide_better(rows: list[Line], usual: int) -> bool:
    texts = [row.text for row in rows if b"|" in row.text]
    by_bars = [[cell.strip() for cell in text.split(b"|")] for text in texts]
    by_usual = [[cell.strip() for cell in text.split(None if usual == BLANKS else bytes([usual]))] for text in texts]
    if _holds_for_most([len(row) < 2 or b"|" in row[:2] or row[0].endswith(b"|") for row in by_usual]):
        return True
    only_bars_are_even = len(set(map(len, by_bars))) == 1 and len(set(map(len, by_usual))) > 1
    if only_bars_are_even:
        return overlap(by_bars, 0, 1) >= overlap(by_usual, 0, 1)
    return overlap(by_bars, 0, 1) > overlap(by_usual, 0, 1)


def with_plain_blanks(text: bytes) -> bytes:
    return text if text.isascii() else _OTHER_BLANK.sub(b" ", text)


def _around_lists(rows: list[Line], inner: bytes) -> int | None:
    """A tab or a comma that every row holds equally often, under a header without the `inner` separator."""
    texts = [_QUOTED.sub(b"q", row.text) for row in rows]
    for mark in b"\t," if inner not in texts[0] else b"":
        is_ragged = len({text.count(inner) for text in texts[1:]}) > 1
        if len({text.count(mark) for text in texts}) == 1 and mark in texts[0]:
            return mark if is_ragged or roles.may_be_header(rows[0].fields(mark)) else None
    return None


def _body(rows: list[Line]) -> list[bytes]:
    texts = _QUOTED.sub(
        b"q", b"\n".join(row.text for row in rows if row.text not in (b"S", b"F") and not FOOTER.fullmatch(row.text))
    ).splitlines()
    return texts[min(2, len(texts) // 2) :]  # a title and a header may differ from the rest


def _holds_for_most(signs: list[bool]) -> bool:
    return 2 * sum(signs) > len(signs)


def _usual_separator(texts: list[bytes]) -> int:
    if _holds_for_most([bool(_BLANK_SEPARATED.match(text)) for text in texts]):
        return BLANKS
    for separator in (b"\t", b";", b","):
        if _holds_for_most([separator in text.rstrip(separator) for text in texts]):
            return separator[0]
    if not any(b" " in text.strip() for text in texts):  # Rows of one vertex may be the most.
        return next((mark for mark in b";,\t" if any(mark in text for text in texts)), BLANKS)
    return BLANKS


def _given_syntax(head: Head, given: str) -> TableSyntax:
    mark = separator_text(given).encode()
    if mark == b"|" and (printed := printed_syntax(head, has_bars=True)):
        return printed
    if len(mark) > 1:
        return TableSyntax(TAB, True, rewrite=lambda text, _: text.replace(mark, b"\t"))
    return TableSyntax(mark[0], True)


def _printed(text: _Text) -> TableSyntax | None:
    return printed_syntax(text.head, has_bars=False) if text.found != BAR else None


def _between_vertices(text: _Text) -> TableSyntax | None:
    """Once the graph is known, the separator that leaves two vertices in each row is right, whatever names hold."""
    lines = text.head.lines
    rows = lines[1:21] or lines  # The first may be a header.
    if not (text.is_vertex and rows):
        return None
    for mark in (text.found, BLANKS, *b"\t,;"):
        ends = [row.fields(mark)[:2] for row in rows]
        if mark != BAR and all(len(names) == 2 and all(map(text.is_vertex, names)) for names in ends):
            return TableSyntax(mark)
    return None


def _bars(text: _Text) -> TableSyntax | None:
    return printed_syntax(text.head, has_bars=True) if text.found == BAR else None


def _tabs(text: _Text) -> TableSyntax | None:
    has_arrow = any(_ARROW.fullmatch(cell) for row in text.body[:1] for cell in row.split(b"\t"))
    return TableSyntax(TAB) if text.found == TAB and not has_arrow else None


def _tuples(text: _Text) -> TableSyntax | None:
    for pattern, plain in ((_TUPLES, rb"\1\t\2\t"), (_PRINTED_PAIR, rb"\2\t\4")):
        if _holds_for_most([bool(pattern.match(row + b"\n")) for row in text.body]):
            return TableSyntax(TAB, True, rewrite=partial(_substitute, pattern, plain))
    return None


def _substitute(pattern: re.Pattern[bytes], plain: bytes, text: bytes, _line: int) -> bytes:
    return pattern.sub(plain, text)


def _symbol(text: _Text) -> TableSyntax | None:
    """An arrow or another symbol stands between the two vertices of most rows."""
    for pattern in (_ARROW, _SYMBOL):
        if first := next(filter(None, map(pattern.search, text.body)), None):
            token = first[first.lastindex or 0]
            if _holds_for_most([_divides(token, row, text.found, is_arrow=pattern is _ARROW) for row in text.body]):
                return _syntax_around(token, text.head)
    return None


def _other_blanks(text: _Text) -> TableSyntax | None:
    """A no-break space or the like separates the vertices of a row that has no other blank."""
    words = [line.text for line in text.head.lines if text.found == BLANKS and _ONE_WORD.match(line.text)]
    if not any(len(with_plain_blanks(word).split()) > 1 for word in words):
        return None
    return TableSyntax(
        BLANKS, True, rewrite=lambda rows, _: _ONE_WORD.sub(lambda line: with_plain_blanks(line[0]), rows)
    )


# The first that gives a syntax decides.
RULES = (_printed, _between_vertices, _bars, _tabs, _tuples, _symbol, _other_blanks)


def _divides(token: bytes, row: bytes, found: int, *, is_arrow: bool) -> bool:
    apart = rb"\S\s+%s(\s+\S|\s*$)" % re.escape(token)
    is_only_arrow = is_arrow and row.count(token) == 1
    if found in (BLANKS, TAB):
        return bool(re.search(apart, row)) or (is_only_arrow and len(row.split()) == 1)
    # A comma or a semicolon may come only after it, unless it is an arrow within the names.
    return is_only_arrow and bool(re.search(apart, row.split(bytes([found]))[0]))


def _syntax_around(token: bytes, head: Head) -> TableSyntax:
    """If no name holds a blank, whatever follows the second vertex is further columns, as in any other table."""
    texts = [line.text for line in head.lines if token in line.text]
    mark = re.escape(token)
    if any(re.search(rb"\s%s\s" % mark, text) for text in texts):
        mark = rb"(?<![ \t])[ \t]+%s(?:[ \t]+|(?=\n))" % mark
    sides = [re.split(mark, text + b"\n", maxsplit=1) for text in texts]
    lefts = [side[0].strip() for side in sides]
    rights = [side[-1].strip() for side in sides]
    further = [word for right in rights for word in re.sub(rb"%s|, *\S*|;$" % _ATTRIBUTES, b"", right).split()[1:]]
    names_hold_blanks = any(b" " in left for left in lefts) or not all(map(is_number, further))
    has_columns = not names_hold_blanks and any(re.search(rb"[\s,]", right) for right in rights)
    has_lists = has_columns and any(b"," in re.sub(rb"%s|\d,\d" % _ATTRIBUTES, b"", right) for right in rights)
    twice = re.compile(rb"(?m)^(?![#%%]).*%s.*%s.*" % (mark, mark))

    def rewrite(text: bytes, line: int) -> bytes:
        if chain := twice.search(text):
            cause = f'"{shown(chain[0])}" has more than one "{shown(token)}". Write one edge a line.'
            raise InputError(head.path, line + text.count(b"\n", 0, chain.start()), cause)
        text = re.sub(rb";[ \t]*\n", b"\n", re.sub(mark, b"\t", text))
        return re.sub(rb",|%s" % _ATTRIBUTES, b" ", text) if has_columns else text

    return TableSyntax(
        BLANKS if has_columns else TAB,
        True,
        arrow=_arrow_of(token, has_lists),
        rewrite=rewrite,
        drops_attributes=has_columns and any(re.search(_ATTRIBUTES, text) for text in texts),
    )


def _arrow_of(token: bytes, has_lists: bool) -> Arrow:
    points_back = token.startswith((b"<", "←".encode()))
    if token in (b"--", "↔".encode()) or (points_back and token.endswith(b">")):
        return Arrow.BOTH_WAYS
    if points_back:
        return Arrow.BACK
    return Arrow.TO_A_LIST if has_lists else Arrow.FORWARD
