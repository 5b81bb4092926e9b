"""What the text of one cell looks like."""

import re

Fields = list[bytes]

COLUMN_LIMIT = 2**15  # The parser cannot pick a column from this one on.
MOST_COLUMNS = 500  # Looking further would take long, so past these only the headings of the two ends are sought.
MISSING_WORDS = (b"NULL", b"null", b"Null", b"NA", b"NaN", b"nan", b"\\N", b"None", b"<NA>", b"N/A", b"#N/A", b"(null)")
SPREADSHEET_ERROR = re.compile(rb"#(N/A|[A-Z/0]+[!?])")
_NUMBER = re.compile(rb"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")
_WHOLE_FLOAT = re.compile(rb"\d+\.0+|\d(\.\d+)?[eE]\+\d+")


def is_integer(field: bytes) -> bool:
    return field.removeprefix(b"-").isdigit()


def is_number(field: bytes) -> bool:
    return field.isdigit() or bool(_NUMBER.fullmatch(field))


def is_id(field: bytes) -> bool:
    """Whether it could stand in a column of numeric ids."""
    return is_integer(field) or field in MISSING_WORDS or bool(_WHOLE_FLOAT.fullmatch(field))


def starts_with_an_error(line: bytes) -> bool:
    """A spreadsheet's error, such as #N/A, is a cell in any reading."""
    error = SPREADSHEET_ERROR.match(line)
    return bool(error and line[error.end() : error.end() + 1] in (b",", b";", b"\t"))


def plain_id(cell: bytes) -> bytes:
    """A word for a missing value becomes empty, and 3.0 becomes 3."""
    if cell in MISSING_WORDS:
        return b""
    if cell.endswith(b".0") and cell[:-2].isdigit():
        return cell[:-2]
    return cell


def is_counting(cells: Fields) -> bool:
    """Whether they are the numbers from 0 or from 1 on, in order."""
    first = 1 if cells[:1] == [b"1"] else 0
    return len(cells) > 1 and cells == [b"%d" % (first + i) for i in range(len(cells))]


def shape(name: bytes) -> bytes:
    """With a for each run of letters and 9 for each run of digits: GO:0008150 has the shape a:9. A hash has 9a."""
    if re.fullmatch(rb"[0-9a-f]{7,}", name):
        return b"9a"
    return re.sub(rb"[^\W\d]+", b"a", re.sub(rb"\d+", b"9", name))


def has_digits(form: bytes) -> bool:
    """Whether the names of that `shape` have digits, as codes have and words have not."""
    return b"9" in form


def cell_at(row: Fields, number: int) -> bytes:
    """A cell past the end of the row is empty."""
    return row[number] if number < len(row) else b""


def widths_of(rows: list[Fields]) -> set[int]:
    return set(map(len, rows))


def holds_for_most(signs: list[bool]) -> bool:
    return 2 * sum(signs) > len(signs)


def column(rows: list[Fields], number: int) -> Fields:
    """The cells of that column that hold a value."""
    return [row[number] for row in rows if number < len(row) and row[number] and row[number] not in MISSING_WORDS]


def overlap(rows: list[Fields], first: int, second: int) -> int:
    """The number of values that two columns share. The two ends of a graph's edges mostly share many."""
    return len(set(map(plain_id, column(rows, first))) & set(map(plain_id, column(rows, second))))
