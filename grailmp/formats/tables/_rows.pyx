"""The one parser of tables: edge lists, queries, operations and values, a few thousand rows at a time.

Rows of two plain numbers take a short path that reads eight digits at once. Every other row is split into fields
(`_fields.pxd`), and its names are copied to `texts`. Parsing stops before the first bad row, and `fault` names
the problem. The rows last until the next `advance`.
"""

cimport cython
from libc.stdint cimport int64_t, uint16_t

from grailmp.formats._row cimport NOT_GIVEN, Row
from grailmp.formats.tables._fields cimport Field, copy_field, is_csv, next_field, separates
from grailmp.formats._text cimport (
    MAX_ROW, ends_line, is_comment, is_line_end, line_end, past_line_end, past_padding, read_digits
)
from grailmp.graph._directory cimport VertexName, classify
from grailmp.support.native cimport address, byte_t

import numpy as np

from grailmp.support.memory import allocate

cdef enum:  # as `Role` in dialect.py
    EDGES, UNSIGNED_EDGES, VALUES, REACH, DISTANCE, STATIC, DYNAMIC

cdef enum:  # the fields that `split` picks
    FIRST, SOURCE, TARGET, EXPECTED, WHOLE

cdef enum:
    TEXT_BYTES = 4 * MAX_ROW  # after which no further row is started
    USUAL_ROW = 64  # bytes that the short path may read

ROWS_AT_ONCE = CAPACITY
LONGEST_ROW = MAX_ROW

cdef uint16_t[128] WINDOWS_1252
WINDOWS_1252 = [ord(bytes([code]).decode("cp1252", "ignore") or chr(code)) for code in range(128, 256)]


cdef inline const byte_t* read_number(const byte_t* at, const byte_t* end, VertexName* name) noexcept nogil:
    """Past a number in its shortest form, or NULL."""
    cdef size_t size = read_digits(at, end, &name.number)
    name.text, name.size, name.is_text = at, size, False
    if size == 0 or (at[0] == c'0' and size > 1):
        return NULL
    return at + size


cdef inline bint is_number(const Field* field) noexcept nogil:
    cdef VertexName name = VertexName(field.start, 0, field.stop - field.start, True)
    classify(&name)
    return not name.is_text


cdef inline bint is_letter(const Field* field, byte_t letter) noexcept nogil:
    return field.stop - field.start == 1 and field.start[0] == letter


@cython.final
cdef class Rows:
    def __init__(self):
        cdef size_t row_bytes = CAPACITY * sizeof(Row)
        self.storage = allocate(row_bytes + TEXT_BYTES + 6 * MAX_ROW + 16, np.uint8, sparse=True)
        self.rows = <Row*>address(self.storage)
        self.texts = <byte_t*>self.rows + row_bytes

    def begin(self, data, dialect):
        self.data = data
        self.at = self.start = <byte_t*>address(data)
        self.end = self.start + len(data)
        self.role, self.separator, self.source, self.target, self.expected, self.width = dialect
        self.count = self.lines = self.changes = 0
        self.problem, self.closed = NULL, False

    def advance(self):
        """Read the next rows, and return how many: 0 only at the end, at a closing S or at a fault."""
        cdef int first = self.role >= STATIC
        cdef bint usual = self.source == first and self.target == first + 1 and self.expected <= 2 and self.width != 1
        with nogil:
            self.count = self.used = 0
            while not (self.problem or self.closed):
                if usual:
                    self.read_usual_rows()
                if self.at == self.end or self.count == CAPACITY or self.used > TEXT_BYTES:
                    break
                self.read_row()
        return self.count

    @property
    def consumed(self):
        return self.at - self.start

    @property
    def fault(self):
        """The problem on line `lines` and the text that shows it, or None."""
        if self.problem:
            return self.problem.decode(), self.offender.start[:min(self.offender.stop - self.offender.start, 200)]

    def row(self, size_t i):
        """The line, both names and the expected answer of one row."""
        if i >= self.count:
            raise IndexError(i)
        cdef const Row* row = self.rows + i
        return row.line, row.u.text[:row.u.size], row.v.text[:row.v.size], row.expected

    cdef void read_usual_rows(self) noexcept nogil:
        cdef const byte_t* start = self.at
        cdef const byte_t* end = self.end
        cdef const byte_t* at
        cdef Row* row = self.rows + self.count
        cdef Row* full = self.rows + CAPACITY
        cdef size_t lines = self.lines
        cdef byte_t separator = self.separator
        cdef int role = self.role
        while row < full and end - start >= USUAL_ROW:
            at, row.letter, row.expected, row.line = start, c'Q', NOT_GIVEN, lines
            if role >= STATIC:
                row.letter = at[0]
                if at[1] != separator or not (at[0] == c'Q' or (role == DYNAMIC and (at[0] == c'A' or at[0] == c'D'))):
                    break
                at += 2
            at = read_number(at, end, &row.u)
            if not at or not separates(at[0], separator):
                break
            at = read_number(at + 1, end, &row.v)
            if not at:
                break
            if at[0] != c'\n':
                if separates(at[0], separator):
                    if role == EDGES and not is_csv(separator):
                        at = line_end(at, end)
                    elif role == REACH and self.expected == 2 and (at[1] == c'0' or at[1] == c'1'):
                        row.expected = at[1] - c'0'
                        at += 2
                if at == end or not is_line_end(at[0]) or at - start > MAX_ROW:
                    break
                at = past_line_end(at, end) - 1
            if row.letter != c'Q':
                self.changes += 1
            start = at + 1
            lines += 1
            row += 1
        self.at, self.lines, self.count = start, lines, row - self.rows

    cdef void read_row(self) noexcept nogil:
        """Pass one line, or fail and stay before it."""
        cdef Field[WHOLE + 1] picked
        cdef Field[WHOLE + 1] by_blanks
        cdef Row* row = self.rows + self.count
        cdef const byte_t* at
        cdef int columns, other_columns
        if not self.split(self.separator, picked, &columns):
            return
        if columns == 1 and self.target and self.separator != c' ':
            # Numbers cannot hold blanks, so a row that has them for its separator is still clear.
            if self.split(c' ', by_blanks, &other_columns) and other_columns > self.target:
                if is_number(&by_blanks[SOURCE]) and is_number(&by_blanks[TARGET]):
                    self.split(c' ', picked, &columns)
            self.problem = NULL
        if columns == 1 and self.role <= UNSIGNED_EDGES and is_letter(&picked[FIRST], c'S'):
            self.closed = True
        elif columns and not (self.role >= STATIC and is_letter(&picked[FIRST], c'F')):
            row.letter, row.expected, row.line = c'Q', NOT_GIVEN, self.lines
            if self.role >= STATIC and not self.read_letter(&picked[FIRST], row):
                return
            if columns <= max(self.source, self.target) or 0 < self.width < columns:
                self.fail("many" if 0 < self.width < columns else "few", &picked[WHOLE])
                return
            if not (self.read_name(&picked[SOURCE], &row.u) and self.read_name(&picked[TARGET], &row.v)):
                return
            if 0 <= self.expected < columns and not self.read_expected(&picked[EXPECTED], row):
                return
            self.changes += row.letter != c'Q'
            self.count += 1
        while True:  # quoted fields may hold line ends
            at = line_end(self.at, self.end)
            self.at = past_line_end(at, self.end)
            self.lines += 1
            if at >= picked[WHOLE].stop:
                return

    cdef bint split(self, byte_t separator, Field* picked, int* columns) noexcept nogil:
        """Pick the fields of the current row, and count its columns up to the last that is not empty."""
        cdef const byte_t* at = past_padding(self.at, self.end, c' ')
        cdef Field field
        cdef int column = 0
        columns[0] = 0
        picked[WHOLE] = Field(self.at, line_end(at, self.end), NULL, False, False)
        if at < self.end and not is_comment(at[0]):
            at = self.at
            while True:
                field = next_field(at, self.end, separator)
                if field.broken:
                    return self.fail("quote", &field)
                if column == 0:
                    picked[FIRST] = field
                if column == self.source:
                    picked[SOURCE] = field
                if column == self.target:
                    picked[TARGET] = field
                if column == self.expected:
                    picked[EXPECTED] = field
                column += 1
                if field.stop > field.start:
                    columns[0] = column
                if ends_line(field.after, self.end):
                    break
                at = field.after + 1
            picked[WHOLE].stop = field.after
        return picked[WHOLE].stop - self.at <= MAX_ROW or self.fail("long", &picked[WHOLE])

    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil:
        if not (is_letter(field, c'Q') or is_letter(field, c'A') or is_letter(field, c'D')):
            return self.fail("letter", field)
        row.letter = field.start[0]
        return row.letter == c'Q' or self.role == DYNAMIC or self.fail("change", field)

    cdef bint read_name(self, const Field* field, VertexName* name) noexcept nogil:
        cdef Py_ssize_t size = copy_field(field, WINDOWS_1252, self.texts + self.used)
        if size <= 0:
            return self.fail("control" if size else "empty", field)
        name.text, name.size = self.texts + self.used, size
        self.used += size
        classify(name)
        return True

    cdef bint read_expected(self, const Field* field, Row* row) noexcept nogil:
        cdef VertexName name = VertexName(field.start, 0, field.stop - field.start, True)
        cdef bint minus_one = name.size == 2 and field.start[0] == c'-' and field.start[1] == c'1'
        if self.role == UNSIGNED_EDGES:
            return not minus_one or self.fail("deletion", field)
        classify(&name)
        if minus_one:
            row.expected = -1
        elif name.size and (name.is_text or name.number > (1U if self.role == REACH else 0x7FFFFFFFU)):
            return self.fail("answer" if self.role == REACH else "distance", field)
        elif name.size:
            row.expected = <int64_t>name.number
        return True

    cdef bint fail(self, const char* problem, const Field* offender) noexcept nogil:
        self.problem, self.offender = problem, offender[0]
        return False


def split_line(bytes line, byte_t separator):
    """The fields of one row, as the parser sees them, without the empty ones at its end."""
    cdef const byte_t* at = line
    cdef const byte_t* end = at + len(line)
    cdef bytearray text = bytearray(3 * len(line) + 1)
    cdef Field field
    cdef Py_ssize_t size
    fields = []
    while True:
        field = next_field(at, end, separator)
        size = copy_field(&field, WINDOWS_1252, text)
        fields.append(bytes(text[:size]) if size >= 0 else field.start[:field.stop - field.start])
        if ends_line(field.after, end):
            break
        at = field.after + 1
    while fields and not fields[len(fields) - 1]:
        fields.pop()
    return fields
