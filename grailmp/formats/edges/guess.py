"""The guess for a table of edges: its sample and the user's options go in, and a `Reading` comes out.

It adds to the sniffer what only a graph can have: lines of counts, rows that list several targets, and names that
start like comments. Nothing here touches the source.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from grailmp.formats.edges.counts import Counts, find_counts
from grailmp.formats.edges.marked_rows import starts_like_a_comment
from grailmp.formats.tables import sniffer
from grailmp.formats.tables.cells import Fields, column, is_number, overlap, shape, widths_of
from grailmp.formats.tables.dialect import ANY_WIDTH, BLANKS, describe_separator
from grailmp.formats.tables.first_row import Judgement, RowKind
from grailmp.formats.tables.reading import Reading, TableOptions
from grailmp.formats.tables.sample import SAMPLE_LINES, TableSample, unclear
from grailmp.formats.tables.syntax import Arrow
from grailmp.support.advice import Option

ADJACENCY = 2  # The number of columns after which a row of an adjacency list has its further targets.
SIF = 3  # The number of columns after which a row of SIF has its further targets.


class Guess(NamedTuple):
    reading: Reading
    sample: TableSample  # It lacks any lines of counts.
    judged: Judgement
    counts: Counts | None = None

    @property
    def rows(self) -> list[Fields]:
        """The rows of data in the sample."""
        return self.sample.rows[self.reading.skipped :]


def guess_edges(sample: TableSample, options: TableOptions, *, knows_separator: bool) -> Guess:
    sample = _above_operations(sample)
    counts = find_counts(sample) if options.header is None and not sample.syntax.has_header else None
    start = 0
    if counts:
        start = sample.lines[counts.rows - 1].end
        sample = sample.part(counts.rows)
    judged = sniffer.judge_first_row(sample, options, None, is_graph=True)
    if judged.kind == RowKind.UNCLEAR:
        raise unclear(sample.head.path, *sample.locate(judged.row), "header", "an edge")
    reading = sniffer.decide(sample, options, judged)
    if not (options.columns or knows_separator):
        _refuse_cut_names(sample, reading)
        _refuse_ellipsis(sample, reading)
    fixed_columns, lists_targets = _fixed_columns(sample, reading, options)
    reading = replace(
        reading, start=max(start, reading.start), fixed_columns=fixed_columns, lists_targets=lists_targets
    )
    return Guess(_with_comments(sample, reading, options), sample, judged, counts)


def guess_lists(sample: TableSample, options: TableOptions, fixed_columns: int) -> Guess:
    """For a file that is known to be an adjacency list or SIF."""
    options = options._replace(header=bool(options.header), columns=(1, fixed_columns))
    judged = sniffer.judge_first_row(sample, options, None, is_graph=True)
    reading = replace(sniffer.decide(sample, options, judged), fixed_columns=fixed_columns, lists_targets=True)
    return Guess(_with_comments(sample, reading, options), sample, judged)


def _above_operations(sample: TableSample) -> TableSample:
    """Operations may follow a line S, and say nothing about the edges."""
    for number, row in enumerate(sample.rows):
        is_last = number + 1 == len(sample.rows)
        if row == [b"S"] and (is_last or sample.rows[number + 1][0] in b"QADF"):
            return sample.part(0, number)
    return sample


def _refuse_cut_names(sample: TableSample, reading: Reading) -> None:
    separator = reading.syntax.separator
    first = min(reading.columns)
    rows = dict(enumerate(sample.rows[reading.skipped :], reading.skipped))
    cut = [number for number, row in rows.items() if len(row) > first + 1 and _opens_a_bracket(row[first])]
    if 2 * len(cut) > len(rows):
        cause = f'splitting "{sample.lines[cut[0]].shown}" at {describe_separator(separator)} cuts through brackets.'
        advice = f"Quote the names, or say what separates them with {Option('separator')}."
        raise sample.error(cut[0], f"{cause}\n{advice}")


def _refuse_ellipsis(sample: TableSample, reading: Reading) -> None:
    """pandas prints a row of dots in place of the middle of a long table."""
    if reading.syntax.separator != BLANKS:
        return
    for number, row in enumerate(sample.rows[reading.skipped :], reading.skipped):
        if len(row) > 1 and set(row) <= {b"...", b".."}:
            raise sample.error(number, "only a part of this table was printed. Save it as CSV.")


def _opens_a_bracket(cell: bytes) -> bool:
    return len(re.findall(rb"[(\[]", cell)) > len(re.findall(rb"[)\]]", cell))


def _fixed_columns(sample: TableSample, reading: Reading, options: TableOptions) -> tuple[int, bool]:
    """The number of columns after which a row may list further targets, or 0, and whether it surely does."""
    rows = sample.rows[reading.skipped :]
    if reading.syntax.arrow == Arrow.TO_A_LIST:
        return ADJACENCY, True
    if options.columns:
        return 0, False
    if reading.columns == (0, 2) and not reading.header and _is_like_sif(reading.syntax.separator, rows):
        return SIF, True
    has_further_columns = options.edge_types or options.where or len(reading.header) > 2
    if reading.columns == (0, 1) and not has_further_columns and _may_list_successors(rows, sample.is_rectangular):
        return ADJACENCY, False
    return 0, False


def _is_like_sif(separator: int, rows: list[Fields]) -> bool:
    is_ragged = len(widths_of(rows)) > 1
    return separator in b" \t" and is_ragged and not any(is_number(cell) for row in rows for cell in row[3:])


def _may_list_successors(rows: list[Fields], is_rectangular: bool) -> bool:
    """Whether the further cells of the rows are worth keeping until the whole graph can tell."""
    further = [cell for row in rows for cell in row[2:]]
    sources = set(column(rows, 0))
    only_first_is_shared = set(further).isdisjoint(column(rows, 1)) and not sources.isdisjoint(further)
    if is_rectangular and only_first_is_shared and not overlap(rows, 0, 1):
        return False  # The second column holds labels.
    has_names = not all(cell.isdigit() for row in rows for cell in row[:2])
    has_attributes = any(cell.startswith(b"{") for cell in further)  # NetworkX writes them so.
    are_unlike_the_ids = not has_names and not all(cell.isdigit() for cell in further)
    if has_attributes or are_unlike_the_ids:
        return False
    has_one_row_each = len(sources) == len(rows)
    widths = widths_of(rows)
    if len(widths) > 1 or not further:
        return has_names or has_one_row_each or len(widths) > 2
    if not has_one_row_each or all(map(is_number, further)):
        return False
    shapes = {shape(cell) for row in rows for cell in row[:2]}  # Relations mostly look unlike the names beside them.
    return len(rows) < SAMPLE_LINES // 2 or not shapes.isdisjoint(map(shape, further))


def _with_comments(sample: TableSample, reading: Reading, options: TableOptions) -> Reading:
    """A line such as "#a,b" is a row if such a name also stands where no comment could start."""
    comments = options.comments
    if comments is None:
        rows = sample.rows[reading.skipped :]
        names = (name for number in reading.columns for name in column(rows, number))
        comments = not any(map(starts_like_a_comment, names))
    return replace(reading, comments=comments, width=_row_width(sample, reading))


def _row_width(sample: TableSample, reading: Reading) -> int:
    """The width by which such a line is told from a remark."""
    is_ragged_list = reading.fixed_columns and len(widths_of(sample.rows[reading.skipped :])) > 1
    if reading.lists_targets or is_ragged_list:
        return ANY_WIDTH
    lines = sample.lines[reading.titles :]
    if not lines:
        # Every line starts like a comment. The commonest width is that of the rows, and a later line breaks a tie.
        comments = [line for line in sample.head.comments_as_lines() if line.text[1:2] != b" "]
        widths = list(map(sample.count_cells, comments or sample.head.comments_as_lines()[-1:]))
        return min(max(reversed(widths), key=widths.count, default=2), ANY_WIDTH)
    return min(max(map(sample.count_cells, lines), default=2), ANY_WIDTH)
