"""What separates the columns of a table. A separator of more than one byte is rewritten as a tab."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import is_number, overlap
from grailmp.formats.tables.dialect import BLANKS, shown
from grailmp.formats.tables.layout import DECLARATIONS, Arrow, Layout
from grailmp.formats.tables.printed import FOOTER, open_printed
from grailmp.formats.tables.sample import SAMPLE_LINES, WIDE_BLANK, Line, first_rows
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
    source: Source
    lines: list[Line]
    body: list[bytes]  # the rows below any title, with q for each quoted cell
    found: int  # the likeliest separator of one byte
    is_vertex: Callable[[bytes], bool] | None


def find_layout(
    source: Source, given: str | None, least: int = 1, is_vertex: Callable[[bytes], bool] | None = None, split: str = ""
) -> Layout:
    """It waits for at `least` so many rows. `split` separates the vertices within a cell."""
    lines = first_rows(source, least)
    for separator, declaration in DECLARATIONS.items():
        if any(text == declaration for _, text in source.comments):
            return Layout(separator, True, is_exact=True)
    if lines and (declared := _DECLARED.match(lines[0].raw.strip(b"\xef\xbb\xbf\r\n"))):
        source.skip(lines[0].end)
        if not given:
            return Layout(declared[1][0], True)
        lines = first_rows(source, least)
    if given is not None:
        return _use_given(source, lines, separator_text(given).encode())
    # Without other rows, the comments may yet turn out to be rows of names such as #a.
    found = find_separator(
        lines or [Line(0, 0, 0, text, text, True, False) for _, text in source.comments[-SAMPLE_LINES:]]
    )
    if chr(found) == split and not any(b'"' in line.text for line in lines):
        other = find_separator([line._replace(text=line.text.replace(split.encode(), b"")) for line in lines])
        found = other if _holds_for_most([other in line.text for line in lines]) else found
    text = _Text(source, lines, _body(lines), found, is_vertex)
    return next(filter(None, (rule(text) for rule in RULES)), Layout(found))


def find_separator(rows: list[Line]) -> int:
    """The first of tab, semicolon and comma that most rows hold between two fields; failing that, blanks.

    Bars are taken instead if they divide the rows better.
    """
    texts = _body(rows)
    usual = _usual_separator(texts)
    has_bars = _holds_for_most([b"|" in text for text in texts])
    if (has_bars or usual == ord(";")) and (outer := _around_lists(rows, b"|" if has_bars else b";")):
        return outer
    if not has_bars:
        return usual
    texts = [row.text for row in rows if b"|" in row.text]
    by_bars, others = (
        [[cell.strip() for cell in text.split(mark)] for text in texts]
        for mark in (b"|", None if usual == BLANKS else bytes([usual]))
    )
    if _holds_for_most([len(row) < 2 or b"|" in row[:2] or row[0].endswith(b"|") for row in others]):
        return BAR
    is_ragged = len(set(map(len, others))) > 1 == len(set(map(len, by_bars)))
    return BAR if overlap(by_bars, 0, 1) + is_ragged > overlap(others, 0, 1) else usual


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


def _use_given(source: Source, lines: list[Line], mark: bytes) -> Layout:
    if mark == b"|" and (printed := open_printed(source, lines, has_bars=True)):
        return printed
    if len(mark) > 1:
        source.rewrite(lambda text, _: text.replace(mark, b"\t"))
    return Layout(mark[0] if len(mark) == 1 else TAB, True)


def _between_vertices(text: _Text) -> Layout | None:
    """Once the graph is known, the separator that leaves two vertices in each row is right, whatever names hold."""
    rows = text.lines[len(text.lines) > 1 :][:20]
    for mark in (text.found, BLANKS, *b"\t,;") if text.is_vertex and rows else ():
        ends = [row.fields(mark)[:2] for row in rows]
        if mark != BAR and all(len(names) == 2 and all(map(text.is_vertex or bool, names)) for names in ends):
            return Layout(mark)
    return None


def _tabs(text: _Text) -> Layout | None:
    has_arrow = any(_ARROW.fullmatch(cell) for row in text.body[:1] for cell in row.split(b"\t"))
    return Layout(TAB) if text.found == TAB and not has_arrow else None


def _tuples(text: _Text) -> Layout | None:
    for pattern, plain in ((_TUPLES, rb"\1\t\2\t"), (_PRINTED_PAIR, rb"\2\t\4")):
        if _holds_for_most([bool(pattern.match(row + b"\n")) for row in text.body]):
            text.source.rewrite(partial(_substitute, pattern, plain))
            return Layout(TAB, True)
    return None


def _substitute(pattern: re.Pattern[bytes], plain: bytes, text: bytes, _line: int) -> bytes:
    return pattern.sub(plain, text)


def _symbol(text: _Text) -> Layout | None:
    token = _find_token(text.body, text.found)
    return (
        _split_at_token(text.source, [line.text for line in text.lines if token in line.text], token) if token else None
    )


def _other_blanks(text: _Text) -> Layout | None:
    """A no-break space or the like separates the vertices of a row that has no other blank."""
    words = [line.text for line in text.lines if text.found == BLANKS and _ONE_WORD.match(line.text)]
    if not any(len(with_plain_blanks(word).split()) > 1 for word in words):
        return None
    text.source.rewrite(lambda rows, _: _ONE_WORD.sub(lambda line: with_plain_blanks(line[0]), rows))
    return Layout(BLANKS, True)


RULES: tuple[Callable[[_Text], Layout | None], ...] = (  # The first that gives a layout decides.
    lambda text: open_printed(text.source, text.lines, False) if text.found != BAR else None,
    _between_vertices,
    lambda text: open_printed(text.source, text.lines, True) if text.found == BAR else None,
    _tabs,
    _tuples,
    _symbol,
    _other_blanks,
)


def _find_token(texts: list[bytes], found: int) -> bytes | None:
    """The arrow or other symbol that stands between the two vertices of most rows."""
    for pattern in (_ARROW, _SYMBOL):
        if not (first := next(filter(None, map(pattern.search, texts)), None)):
            continue
        token = first[first.lastindex or 0]
        apart = re.compile(rb"\S\s+%s(\s+\S|\s*$)" % re.escape(token))
        if found in (BLANKS, TAB):
            signs = [
                bool(apart.search(text)) or (pattern is _ARROW and len(text.split()) == text.count(token) == 1)
                for text in texts
            ]
        else:  # A comma or a semicolon may come only after it, unless it is an arrow within the names.
            signs = [
                pattern is _ARROW and bool(apart.search(text.split(bytes([found]))[0])) and text.count(token) == 1
                for text in texts
            ]
        if _holds_for_most(signs):
            return token
    return None


def _split_at_token(source: Source, texts: list[bytes], token: bytes) -> Layout:
    """If no name holds a blank, whatever follows the second vertex is further columns, as in any other table."""
    is_spaced = any(re.search(rb"\s%s\s" % re.escape(token), text) for text in texts)
    mark = rb"(?<![ \t])[ \t]+%s(?:[ \t]+|(?=\n))" % re.escape(token) if is_spaced else re.escape(token)
    sides = [re.split(mark, text + b"\n", maxsplit=1) for text in texts]
    further = [word for side in sides for word in re.sub(rb"%s|, *\S*|;\s*$" % _ATTRIBUTES, b"", side[-1]).split()[1:]]
    by_blanks = not any(b" " in side[0].strip() for side in sides) and all(map(is_number, further))
    has_columns = by_blanks and any(re.search(rb"[\s,]", side[-1].strip()) for side in sides)
    points_back, points_on = token.startswith((b"<", "←".encode())), token.endswith(b">")
    has_lists = has_columns and any(b"," in re.sub(rb"%s|\d,\d" % _ATTRIBUTES, b"", side[-1]) for side in sides)
    arrow = Arrow.BACK if points_back else Arrow.TO_A_LIST if has_lists else Arrow.FORWARD
    arrow = Arrow.BOTH_WAYS if token in (b"--", "↔".encode()) or (points_back and points_on) else arrow
    twice = re.compile(rb"(?m)^(?![#%%]).*%s.*%s.*" % (mark, mark))

    def change(text: bytes, line: int) -> bytes:
        if chain := twice.search(text):
            cause = f'"{shown(chain[0])}" has more than one "{shown(token)}". Write one edge a line.'
            raise InputError(source.name, line + text.count(b"\n", 0, chain.start()), cause)
        text = re.sub(rb";[ \t]*\n", b"\n", re.sub(mark, b"\t", text))
        return re.sub(rb",|%s" % _ATTRIBUTES, b" ", text) if has_columns else text

    source.rewrite(change)
    return Layout(BLANKS if has_columns else TAB, True, arrow=arrow)
