"""Taking the sample of a table from its source. The guesses that follow see only the sample, and change nothing."""

import re

from grailmp.formats._kernels import whole_rows
from grailmp.formats.rewriting import rewrite
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import Fields, is_integer
from grailmp.formats.tables.columns import has_few_words_in_the_middle
from grailmp.formats.tables.dialect import BLANKS, TAB
from grailmp.formats.tables.first_row import IsVertex
from grailmp.formats.tables.sample import SAMPLE_LINES, Line, TableSample, first_rows, head_of
from grailmp.formats.tables.separators import guess_syntax
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.formats.tables.titles import count_titles, lacks_row_names

_LARGE_SAMPLE = 25 * SAMPLE_LINES
_DITTO = re.compile(rb'(?<![^\t])"(?![^\t\r\n])')  # A quote that is a whole cell between tabs.
_BETWEEN_DITTOS = re.compile(rb'(?<![^\t])"\t[^"]*\t"(?![^\t\r\n])')
_QUOTED_DITTO = b'""""'


def open_table(
    source: Source, separator: str | None, least: int = 1, is_vertex: IsVertex | None = None, split: str = ""
) -> TableSample:
    """Guess the syntax, and let the source give plain rows from here on. It waits for `least` rows."""
    syntax = guess_syntax(head_of(source, least), separator, is_vertex, split)
    source.skip(syntax.start)
    if syntax.rewrite:
        rewrite(source, syntax.rewrite)
    return take_sample(source, syntax, least)


def with_ditto_marks(source: Source, sample: TableSample) -> TableSample:
    """Two ditto marks side by side look like a quoted tab. They are two cells if the row is too short otherwise."""
    if sample.syntax.separator != TAB or not sample.lines:
        return sample
    tabs = _usual_tabs(sample)

    def has_dittos(line: bytes) -> bool:
        return b'"\t"' in line and line.count(b"\t") == tabs and len(_DITTO.findall(line)) > 1

    def quoted(text: bytes, _line: int) -> bytes:
        return b"\n".join(_DITTO.sub(_QUOTED_DITTO, line) if has_dittos(line) else line for line in text.split(b"\n"))

    if not any(has_dittos(line.raw) for line in sample.lines):
        return sample
    rewrite(source, quoted)
    return take_sample(source, sample.syntax)


def line_with_split_quotes(sample: TableSample) -> int | None:
    """A quoted cell that starts and ends with a tab is read as two ditto marks, which makes its row too wide."""
    if sample.syntax.separator != TAB:
        return None
    suspects = [number for number, line in enumerate(sample.lines) if _BETWEEN_DITTOS.search(line.raw)]
    if not suspects:
        return None
    fewest_tabs = min(line.raw.count(b"\t") for line in sample.lines[count_titles(sample) :])
    for number in suspects:
        if sample.lines[number].raw.count(b"\t") > fewest_tabs:
            line, _ = sample.locate(number)
            return line
    return None


def _usual_tabs(sample: TableSample) -> int:
    below_titles = min(count_titles(sample), len(sample.lines) - 1)
    return sample.count_cells(sample.lines[below_titles]) - 1


def take_sample(source: Source, syntax: TableSyntax, least: int = 1) -> TableSample:
    """The sample of a source that gives plain rows in that syntax."""
    head = head_of(source, least)
    head = head._replace(lines=_joined(source, head.lines, syntax.separator))
    rows = [_fields(line, syntax.separator) for line in head.lines]
    if lacks_row_names(head.lines, rows):
        rows[0].insert(0, b"")
    further = []
    # A sorted table may repeat a few names at first, which only many more rows tell from relations.
    if len(rows) == SAMPLE_LINES and has_few_words_in_the_middle(rows[SAMPLE_LINES // 20 :]):
        further = [line.fields(syntax.separator) for line in first_rows(source, most=_LARGE_SAMPLE)[SAMPLE_LINES:]]
    return TableSample(head, syntax, rows, further)


def _joined(source: Source, lines: list[Line], separator: int) -> list[Line]:
    """The lines, with all that a quoted field spans joined into one."""
    joined: list[Line] = []
    for line in lines:
        if joined and line.start < joined[-1].end:
            continue
        size = whole_rows(source.pending[line.start :], 1, separator) if b'"' in line.raw else 0
        end = max(line.end, line.start + size)
        joined.append(line._replace(end=end, raw=bytes(source.pending[line.start : end])))
    return joined


def _fields(line: Line, separator: int) -> Fields:
    """As in the parser, a row of numbers may have blanks in place of the separator."""
    fields = line.fields(separator) or [b""]
    if len(fields) == 1:
        by_blanks = line.fields(BLANKS)
        if len(by_blanks) > 1 and all(map(is_integer, by_blanks[:2])):
            return by_blanks
    return fields
