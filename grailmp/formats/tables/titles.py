"""What is not shaped like the rest of a table at its top: titles, and a header that is one cell short."""

from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import Fields, column, is_counting, is_integer, is_number, overlap, widths_of
from grailmp.formats.tables.dialect import BLANKS
from grailmp.formats.tables.sample import Line, TableSample

MOST_TITLE_ROWS = 5


def count_titles(sample: TableSample) -> int:
    """The number of leading rows that are words above a known header, or that are a single cell of words."""
    rows = sample.rows[: MOST_TITLE_ROWS + 1]
    for number, row in enumerate(rows):
        is_header = roles.is_familiar(row) or (len(row) > 2 and roles.may_be_header(row))
        if is_header and all(_is_title(above, len(row), sample.syntax.separator) for above in rows[:number]):
            return number
    for number, row in enumerate(rows):
        if len(row) > 1:
            return number
        if not row or is_integer(row[0]):
            break
    return 0


def _is_title(row: Fields, width: int, separator: int) -> bool:
    if all(map(is_integer, row[:2])):
        return False
    is_sentence = separator == BLANKS and row[0].istitle()
    return len(row) != width or not all(row[1:]) or is_sentence


def lacks_row_names(lines: list[Line], rows: list[Fields]) -> bool:
    """R and pandas print no heading above the names of the rows, so their header is one cell short."""
    if len(rows) < 2:
        return False
    header, *body = rows
    is_one_short = widths_of(body) == {len(header) + 1}
    if len(header) < 2 or not header[0] or not is_one_short or any(map(is_number, header)):
        return False
    names = column(body, 0)
    ends = column(body, 1) + column(body, 2)
    are_row_numbers = len(set(names)) == len(body) and all(map(is_integer, names))
    if not are_row_numbers:
        return roles.is_familiar(header) and all(map(is_integer, ends)) and not any(map(is_number, names))
    is_quoted = all(line.text.startswith(b'"') for line in lines)
    is_indented = lines[0].raw.startswith(b" ") and not lines[1].raw.startswith(b" ")
    only_later_share = overlap(body, 0, 1) == 0 and overlap(body, 1, 2) > 0
    are_no_vertices = not any(map(is_number, ends)) or only_later_share
    return is_quoted or is_indented or (is_counting(names) and are_no_vertices)
