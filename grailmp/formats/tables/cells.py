"""What the text of one cell looks like."""

import re

Fields = list[bytes]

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
    """A gap is empty, and 3.0 is 3."""
    return b"" if cell in MISSING_WORDS else cell[:-2] if cell.endswith(b".0") and cell[:-2].isdigit() else cell


def is_counting(cells: Fields) -> bool:
    first = int(cells[:1] == [b"1"])
    return len(cells) > 1 and cells == [b"%d" % (first + i) for i in range(len(cells))]


def shape(name: bytes) -> bytes:
    """GO:0008150 has the shape a:9. Every hash has the shape 9a."""
    if re.fullmatch(rb"[0-9a-f]{7,}", name):
        return b"9a"
    return re.sub(rb"[^\W\d]+", b"a", re.sub(rb"\d+", b"9", name))


def column(rows: list[Fields], number: int) -> Fields:
    """Its cells that hold a value."""
    return [row[number] for row in rows if number < len(row) and row[number] and row[number] not in MISSING_WORDS]


def overlap(rows: list[Fields], first: int, second: int) -> int:
    """How many values two columns share. The two ends of a graph's edges mostly share many."""
    return len(set(map(plain_id, column(rows, first))) & set(map(plain_id, column(rows, second))))
