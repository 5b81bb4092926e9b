"""Finding what separates the columns. A table whose separator is more than one byte is rewritten with tabs."""

import re

from grailmp.formats.source import Source
from grailmp.formats.tables.cells import is_number, overlap
from grailmp.formats.tables.dialect import BLANKS, shown
from grailmp.formats.tables.printed import FOOTER, open_printed
from grailmp.formats.tables.sample import Line, first_rows
from grailmp.support.errors import InputError

TAB, BAR = ord("\t"), ord("|")
_WORDS = {"tab": "\t", "\\t": "\t", "blank": " ", "space": " ", "comma": ",", "semicolon": ";", "bar": "|"}
_QUOTED = re.compile(rb'(?<![^\s,;|])"(?:[^"]|"")*"(?![^\s,;|])')
_BLANK_SEPARATED = re.compile(rb"([QAD] +)?\d+ +\d+(\s|$)|\S+ \S+ \{.*\}$")  # the second as NetworkX writes
_DECLARED = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*$', re.IGNORECASE)
_ARROW = re.compile(r"<?[-=]+>|<[-=]+|→|⟶|⇒|←|↔".encode())
_SYMBOL = re.compile(rb"\s([-=<>:~/*&@]+|\|{2,})\s")
_NO_BREAK_SPACE = rb"(?:\xc2\xa0|(?<![\x80-\xff])\xa0)"
_WITHOUT_BLANKS = re.compile(rb"(?m)^\S+%s\S+$" % _NO_BREAK_SPACE)
_TUPLES = re.compile(rb"(?m)^[ \t]*(\([^\n]*?\))[ \t]+(\([^\n]*?\))(?=\s)[ \t]*")
_PRINTED_PAIR = re.compile(rb"""(?m)^[ \t]*\[?\((['"]?)([^,()'"\n]+)\1, ?(['"]?)([^,()'"\n]+)\3\)[,\]]?[ \t]*$""")


def open_separator(source: Source, given: str | None, least: int) -> tuple[int, list[Line]]:
    """The separator, and the rows that have arrived, of which there are at `least` so many."""
    lines = first_rows(source, least)
    if lines and (declared := _DECLARED.match(lines[0].raw.strip(b"\xef\xbb\xbf\r\n"))):
        source.skip(lines[0].end)
        source.separator, lines = None if given else declared[1][0], first_rows(source, least)
    if source.separator is None:
        if given is not None:
            _use_given(source, lines, _WORDS.get(given, given).encode())
        elif not _rewrite_if_needed(source, lines, found := find_separator(lines)):
            return found, lines
        lines = first_rows(source, least)
    assert source.separator is not None
    return source.separator, lines


def find_separator(rows: list[Line]) -> int:
    """The first of tab, semicolon and comma that most rows hold between two fields; failing that, blanks.

    Bars are taken instead if they divide the rows better.
    """
    texts = _body(rows)
    usual = _usual_separator(texts)
    if not _holds_for_most([b"|" in text for text in texts]):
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
    return re.sub(_NO_BREAK_SPACE, b" ", text) if b"\xa0" in text else text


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


def _use_given(source: Source, lines: list[Line], mark: bytes) -> None:
    if mark == b"|" and open_printed(source, lines, has_bars=True):
        return
    source.separator = mark[0] if len(mark) == 1 else TAB
    if len(mark) > 1:
        source.rewrite(lambda text, _: text.replace(mark, b"\t"))


def _rewrite_if_needed(source: Source, lines: list[Line], found: int) -> bool:
    if open_printed(source, lines, found == BAR):
        return True
    texts = _body(lines)
    if found == TAB and not any(_ARROW.fullmatch(cell) for text in texts[:1] for cell in text.split(b"\t")):
        return False
    if _holds_for_most([bool(_TUPLES.match(text + b"\n")) for text in texts]):
        source.rewrite(lambda text, _: _TUPLES.sub(rb"\1\t\2\t", text))
    elif _holds_for_most([bool(_PRINTED_PAIR.match(text)) for text in texts]):
        source.rewrite(lambda text, _: _PRINTED_PAIR.sub(rb"\2\t\4", text))
    elif token := _find_token(texts, found):
        _split_at_token(source, [line.text for line in lines if token in line.text], token)
        return True
    elif found == BLANKS and any(_WITHOUT_BLANKS.search(line.text) for line in lines if b"\xa0" in line.text):
        source.separator = BLANKS
        source.rewrite(lambda text, _: _WITHOUT_BLANKS.sub(lambda line: with_plain_blanks(line[0]), text))
        return True
    else:
        return False
    source.separator = TAB
    return True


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


def _split_at_token(source: Source, texts: list[bytes], token: bytes) -> None:
    """If no name holds a blank, whatever follows the second vertex is further columns, as in any other table."""
    is_spaced = any(re.search(rb"\s%s\s" % re.escape(token), text) for text in texts)
    mark = rb"[ \t]+%s(?:[ \t]+|(?=\n))" % re.escape(token) if is_spaced else re.escape(token)
    sides = [re.split(mark, text + b"\n", maxsplit=1) for text in texts]
    further = [word for side in sides for word in re.sub(rb"\[.*\]|, *\S*", b"", side[-1]).split()[1:]]
    by_blanks = not any(b" " in side[0].strip() for side in sides) and all(map(is_number, further))
    has_columns = by_blanks and any(re.search(rb"[\s,]", side[-1].strip()) for side in sides)
    points_back, points_on = token.startswith((b"<", "←".encode())), token.endswith(b">")
    source.arrow = "both" if token in (b"--", "↔".encode()) or (points_back and points_on) else "back" * points_back
    source.separator = BLANKS if has_columns else TAB
    if has_columns and not source.arrow and any(b"," in re.sub(rb"\[.*\]|\d,\d", b"", side[-1]) for side in sides):
        source.arrow = "to a list"
    twice = re.compile(rb"(?m)^(?![#%%]).*%s.*%s.*" % (mark, mark))

    def change(text: bytes, line: int) -> bytes:
        if chain := twice.search(text):
            cause = f'"{shown(chain[0])}" has more than one "{shown(token)}". Write one edge a line.'
            raise InputError(source.name, line + text.count(b"\n", 0, chain.start()), cause)
        text = re.sub(mark, b"\t", text).replace(b";\n", b"\n")
        return re.sub(rb",|\[.*\]", b" ", text) if has_columns else text

    source.rewrite(change)
