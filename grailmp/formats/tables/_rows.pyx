"""The one parser of tables: edge lists, queries, operations and values, a few thousand rows at a time.

Rows of just two numbers or two plain names take a short path (`_pairs.pxd`), and wider rows with plain names one that
scans many bytes at once (`_wide.pxd`). Every other row is split into fields (`_fields.pxd`), and its names are copied
to `texts`. Parsing stops before the first bad row, and `fault` names the problem. The rows last until the next
`advance`.

In a graph's TABLE, a row whose meaning only the whole file can tell is also noted in `odd_rows`. If it has one
vertex, it is given as a self-loop.
"""

cimport cython
from libc.stdint cimport int64_t, uint16_t, uint64_t

from grailmp.formats._row cimport NOT_GIVEN, Row, Span
from grailmp.formats.tables._fields cimport (
    Field, copy_exactly, copy_field, fill_code_page, is_csv, is_letter, is_number, is_spreadsheet_error, next_field,
    past_plain_text, separates
)
from grailmp.formats.tables._pairs cimport read_named_pairs, read_number, read_pairs
from grailmp.formats.tables._selection cimport REFUSED, Selector
from grailmp.formats.tables._wide cimport Cell, read_leading_pairs, read_plain_name, scan_row
from grailmp.formats._text cimport (
    MAX_ROW, ends_line, is_blank, is_comment, is_line_end, line_end, past_line_end, past_padding
)
from grailmp.graph._directory cimport AS_FLOAT, NAMES, VertexName, as_directory, classify, find, read_float, spell
from grailmp.support.native cimport NO_VERTEX, address, byte_t

import numpy as np

from grailmp.support.memory import allocate

cdef enum:  # as `Role` in dialect.py
    EDGES, UNSIGNED_EDGES, TABLE, VALUES, REACH, DISTANCE, FILTER, STATIC, DYNAMIC

cdef enum:  # the fields that `split` picks
    FIRST, SOURCE, TARGET, EXPECTED, WHOLE

cdef enum:
    TEXT_BYTES = 4 * MAX_ROW  # after which no further row is started
    MOST_MISSES = 8  # After so many other rows in a run, an `advance` no longer looks for pairs of names.
    ANY_WIDTH = 32767  # as in dialect.py
    USUAL_ROW = 64  # bytes that the short path may read

ROWS_AT_ONCE = CAPACITY
LONGEST_ROW = MAX_ROW
TARGET_COLUMNS = MOST_TARGETS

cdef uint16_t[128] WINDOWS_1252
fill_code_page(WINDOWS_1252)


cdef inline void pick(Field* picked, const Field* field, int column, Rows rows) noexcept nogil:
    if column == 0:
        picked[FIRST] = field[0]
    if column == rows.source:
        picked[SOURCE] = field[0]
    if column == rows.target:
        picked[TARGET] = field[0]
    if column == rows.expected:
        picked[EXPECTED] = field[0]
    if column < rows.cell_count:
        rows.cells[column] = field[0]


cdef inline bint holds_text(const byte_t* at, const byte_t* stop, byte_t separator) noexcept nogil:
    while at < stop and (at[0] == separator or at[0] == c'"' or is_blank(at[0])):
        at += 1
    return at < stop


@cython.final
cdef class Rows:
    def __init__(self, vertices=None, keeps_text=False, allows_gaps=False):
        """With the graph's `vertices`, a row that starts like a comment is read if it is about one of them.

        In a graph's own TABLE, they are the names that start a comment even where other such lines are rows.
        If it `allows_gaps`, an empty cell of a query is a name of no bytes, and no fault.
        """
        cdef size_t row_bytes = (CAPACITY + MOST_TARGETS + 2) * sizeof(Row), odd_bytes = 2 * CAPACITY * sizeof(OddRow)
        self.storage = allocate(row_bytes + odd_bytes + TEXT_BYTES + 9 * MAX_ROW + 16, np.uint8, sparse=True)
        self.rows = <Row*>address(self.storage)
        self.odd_rows = <OddRow*>(<byte_t*>self.rows + row_bytes)
        self.texts, self.kept = <byte_t*>self.odd_rows + odd_bytes, vertices
        if vertices is not None:
            self.known = as_directory(vertices)
            self.has_empty_name = vertices.has(b"")
        self.allows_gaps = allows_gaps
        if keeps_text:
            self.spans = np.empty((CAPACITY + 1) * sizeof(Span), np.uint8)
            self.row_spans = <Span*>address(self.spans)

    def select(self, Selector selector):
        """Let it say which rows of a TABLE count, and which further edges they hold."""
        self.selector, self.cells, self.cell_count = selector, selector.cells, selector.width

    def begin(self, data, dialect, lines=0):
        """So many `lines` count as read already."""
        self.data = data
        self.at = self.start = <byte_t*>address(data)
        self.end = self.start + len(data)
        self.role, self.separator, self.source, self.target, self.expected, self.width = dialect[:6]
        self.respells = self.role >= STATIC and dialect.has_ids
        self.is_exact = dialect.is_exact
        self.full_width = dialect.cells
        self.marked_rows = self.empty_rows = self.most_columns = 0
        self.lines, self.count = lines, 0
        self.changes = self.comments = self.left_out = self.given = 0
        self.problem, self.closed = NULL, False

    def advance(self):
        """Read the next rows. False only at the end, at a closing S or at a fault."""
        cdef int first = self.role >= STATIC
        cdef bint usual = self.source == first and self.target == first + 1 and self.expected <= 2 and self.width != 1
        cdef bint is_wide = self.separator != c' ' and self.role < STATIC and not self.width and self.expected < 0
        usual = usual and not self.cell_count and not self.row_spans
        is_wide = is_wide and (not self.cell_count or self.selector.is_simple)
        cdef bint may_be_pairs = usual and not first and self.role != FILTER
        cdef int misses = 0
        with nogil:
            self.given += self.count
            self.count = self.used = self.odd_count = 0
            while not (self.problem or self.closed):
                if usual and self.at < self.end and (first or self.at[0] <= c'9'):
                    self.read_usual_rows()
                if may_be_pairs and misses < MOST_MISSES:
                    misses = 0 if self.read_usual_names() else misses + 1
                if is_wide:
                    self.read_wide_rows()
                if self.at == self.end or max(self.count, self.odd_count) >= CAPACITY or self.used > TEXT_BYTES:
                    break
                self.read_row()
        return bool(self.count or self.odd_count)

    def pass_closing_line(self):
        """The line S was a vertex after all."""
        self.closed = False

    @property
    def name_bytes(self):
        cdef size_t i, size = 0
        for i in range(self.count):
            size += self.rows[i].u.size + self.rows[i].v.size
        return size

    def odd(self):
        """The odd rows of the last `advance`, as `OddRow` in _rows.pxd lays them out."""
        return (<char*>self.odd_rows)[:self.odd_count * sizeof(OddRow)]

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
        cdef const VertexName* second = &row.u if self.role == FILTER else &row.v
        return row.line, row.u.text[:row.u.size], second.text[:second.size], row.expected

    cdef void read_usual_rows(self) noexcept nogil:
        cdef const byte_t* start = self.at
        cdef const byte_t* end = self.end
        cdef const byte_t* at
        cdef Row* row = self.rows + self.count
        cdef Row* full = self.rows + CAPACITY
        cdef size_t lines = self.lines
        cdef byte_t separator = self.separator
        cdef int role = self.role
        cdef size_t count = 0 if role >= STATIC else read_pairs(&start, end, separator, row, full - row, lines)
        row, lines = row + count, lines + count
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
                    if role <= TABLE and is_line_end(at[1]):
                        at += 1
                    elif (role == EDGES or (role == TABLE and not self.width)) and not is_csv(separator):
                        if self.most_columns < 3 and holds_text(at, line_end(at, end), separator):
                            self.most_columns = 3
                        while not ends_line(at, end) and at[0] != c'"':
                            at += 1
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

    cdef bint read_usual_names(self) noexcept nogil:
        """Whether there were any."""
        cdef size_t count = read_named_pairs(
            &self.at, self.end, self.separator, self.rows + self.count, CAPACITY - min(self.count, CAPACITY), self.lines
        )
        self.count, self.lines = self.count + count, self.lines + count
        return count > 0

    cdef void read_wide_rows(self) noexcept nogil:
        cdef const byte_t* at = self.at
        cdef const byte_t* end = self.end
        cdef const byte_t* stop
        cdef size_t count = self.count, lines = self.lines
        cdef int source = self.source, target = self.target, last = max(source, target)
        cdef int flag_column = self.selector.flags[0] if self.cell_count and self.selector.flag_count else -1
        cdef byte_t separator = self.separator
        cdef Cell[3] cells
        cdef VertexName flag
        cdef Row* row
        cdef size_t found
        cdef bint needs_only_ends = self.role == TABLE and flag_column < 0 and not self.row_spans
        cdef bint may_lead = needs_only_ends and source == 0 and target == 1
        while count < CAPACITY:
            if may_lead and self.most_columns > 2:  # Until then, each row is searched for a further cell.
                found = read_leading_pairs(&at, end, separator, self.rows + count, CAPACITY - count, lines, self.start)
                count, lines, may_lead = count + found, lines + found, False
                continue
            row, stop = self.rows + count, scan_row(at, end, separator, source, target, flag_column, cells)
            if not stop or not read_plain_name(cells[0], end, separator, &row.u):
                break
            if self.role != FILTER and not (source != target and read_plain_name(cells[1], end, separator, &row.v)):
                break
            if self.most_columns <= last + 1 and holds_text(cells[target > source].stop, stop, separator):
                self.most_columns = last + 2
            if flag_column >= 0:
                flag = VertexName(at, 0, 0, True)
                if cells[2].stop > cells[2].start and not read_plain_name(cells[2], end, separator, &flag):
                    break
                self.selector.room = self.texts + self.used
                self.selector.note_flag(&flag, 0)
            row.letter, row.line, row.expected = c'Q', lines, at - self.start if self.role == TABLE else NOT_GIVEN
            if self.row_spans:
                self.row_spans[count] = Span(
                    at - self.start, stop - self.start, past_line_end(stop, end) - self.start, separator
                )
            at, count, lines = past_line_end(stop, end), count + 1, lines + 1
        self.at, self.count, self.lines = at, count, lines

    cdef void read_row(self) noexcept nogil:
        """Pass one line, or fail and stay before it."""
        cdef Field[WHOLE + 1] picked
        cdef Field[WHOLE + 1] by_blanks
        cdef Row* row = self.rows + self.count
        cdef const byte_t* at
        cdef const byte_t* first = self.at
        cdef size_t count = self.count
        cdef int columns, other_columns
        self.row_separator = self.separator
        self.is_plain = self.split_plain(picked, &columns)
        if not self.is_plain and not self.split(self.separator, picked, &columns):
            return
        if columns < 0 and not self.is_row_after_all(picked, &columns):
            self.comments, columns, picked[SOURCE].start = self.comments + 1, 0, NULL
        if columns == 1 and self.target and self.separator != c' ' and not self.is_plain and self.role != FILTER:
            # Numbers cannot hold blanks, so a row that has them for its separator is still clear.
            if self.split(c' ', by_blanks, &other_columns) and other_columns > self.target:
                if is_number(&by_blanks[SOURCE]) and is_number(&by_blanks[TARGET]):
                    self.split(c' ', picked, &columns)
                    self.row_separator = c' '
            self.problem = NULL
            if columns == 1 and self.cell_count:  # The trial has overwritten the cells.
                self.split_any(self.at, self.separator, picked, &columns)
        self.most_columns = max(self.most_columns, columns)
        if columns == 1 and self.role <= TABLE and is_letter(&picked[FIRST], c'S'):
            self.closed = True
        elif columns and self.role == TABLE:
            if not self.read_table_row(picked, columns, row):
                return
        elif self.role == FILTER and (columns or (picked[SOURCE].start and picked[FIRST].after < picked[WHOLE].stop)):
            row.letter, row.expected, row.line, row.u = c'Q', NOT_GIVEN, self.lines, VertexName(NULL, 0, 0, True)
            if picked[SOURCE].start == NULL:
                self.fail("few", &picked[WHOLE])
                return
            if picked[SOURCE].stop > picked[SOURCE].start and not self.read_name(&picked[SOURCE], &row.u):
                return
            self.count += 1
        elif columns and not (self.role >= STATIC and columns == 1 and is_letter(&picked[FIRST], c'F')):
            row.letter, row.expected, row.line = c'Q', NOT_GIVEN, self.lines
            if self.role >= STATIC and not self.read_letter(&picked[FIRST], row):
                return
            if self.allows_gaps and picked[SOURCE].start and picked[TARGET].start:
                columns = max(columns, self.source + 1, self.target + 1)
            if columns <= max(self.source, self.target) or 0 < self.width < columns:
                self.fail("many" if 0 < self.width < columns else "few", &picked[WHOLE])
                return
            if not (self.read_name(&picked[SOURCE], &row.u) and self.read_name(&picked[TARGET], &row.v)):
                return
            if 0 <= self.expected < columns and not self.read_expected(&picked[EXPECTED], row):
                return
            self.changes += row.letter != c'Q'
            self.count += 1
        if self.is_plain:
            self.at, self.lines = past_line_end(picked[WHOLE].stop, self.end), self.lines + 1
        while not self.is_plain:  # quoted fields may hold line ends
            at = line_end(self.at, self.end)
            self.at = past_line_end(at, self.end)
            self.lines += 1
            if at >= picked[WHOLE].stop:
                break
        if self.row_spans and self.count > count:
            self.row_spans[count] = Span(
                first - self.start, picked[WHOLE].stop - self.start, self.at - self.start, self.row_separator
            )

    cdef bint read_table_row(self, Field* picked, int columns, Row* row) noexcept nogil:
        cdef bint has_source = columns > self.source and picked[SOURCE].stop > picked[SOURCE].start
        cdef bint has_target = columns > self.target and picked[TARGET].stop > picked[TARGET].start
        cdef bint is_lone = columns == 1 and (self.separator == c' ' or picked[FIRST].after == picked[WHOLE].stop)
        cdef bint is_short = picked[SOURCE].start == NULL or picked[TARGET].start == NULL, is_followed = True
        cdef const Field* first = &picked[SOURCE if has_source else TARGET]
        cdef int i
        if is_short and not (is_lone and (has_source or has_target)):
            return self.fail("few", &picked[WHOLE])
        if self.cell_count:
            self.selector.start_row(columns, self.is_plain, self.texts + self.used)
            if not self.selector.keeps_row():
                self.left_out += 1
                return True
            is_followed = self.selector.note_row()
        if has_source or has_target:
            if not self.read_name(first, &row.u):
                return False
            row.v, row.line, row.expected = row.u, self.lines, self.at - self.start
            if not (has_source and has_target):
                self.set_aside(LONE if is_short else NO_TARGET if has_source else NO_SOURCE, &picked[WHOLE], columns)
            elif is_followed and not self.read_name(&picked[TARGET], &row.v):
                return False
            elif is_followed and self.width and columns > self.width:
                self.set_aside(WIDE, &picked[WHOLE], columns)
            self.count += 1
        elif not self.cell_count or self.selector.own == REFUSED:
            return self.fail("empty", &picked[WHOLE])
        elif self.selector.cell(self.selector.own) == NULL:
            self.empty_rows += 1
        elif not self.add_edge(NULL, self.selector.cell(self.selector.own)):
            return False
        if not is_followed and has_source and self.source != self.target:
            if not self.add_edge(NULL, self.selector.cell(self.target)):
                return False
        for i in range(self.selector.target_count if self.cell_count else 0):
            if not self.add_edge(
                &row.u if has_source and is_followed else NULL, self.selector.cell(self.selector.targets[i])
            ):
                return False
        return True

    cdef bint add_edge(self, const VertexName* source, const Field* target) noexcept nogil:
        """Without a source it keeps only the target, and without a target it adds nothing."""
        cdef Row* row = self.rows + self.count
        if target:
            if not self.read_name(target, &row.v):
                return False
            row.u, row.line, row.expected = source[0] if source else row.v, self.lines, self.at - self.start
            self.count += 1
        return True

    cdef void set_aside(self, Oddity oddity, const Field* whole, int columns) noexcept nogil:
        cdef size_t start = whole.start - self.start, size = whole.stop - whole.start
        self.odd_rows[self.odd_count] = OddRow(
            oddity, self.lines, self.given + self.count, columns, start, size, self.row_separator
        )
        self.odd_count += 1

    cdef bint is_vertex(self, const Field* field, bint only_names=True) noexcept nogil:
        cdef VertexName name = VertexName(self.texts + self.used, 0, 0, True)
        name.size = max(copy_field(field, WINDOWS_1252, self.texts + self.used), 0)
        classify(&name)
        return (self.known.kind == NAMES or not only_names) and find(&self.known, &name) != NO_VERTEX

    cdef bint is_row_after_all(self, Field* picked, int* columns) noexcept nogil:
        """Whether a line that starts like a comment is a row. In a graph, one that only may be is set aside."""
        cdef Field whole = picked[WHOLE]
        cdef const byte_t* mark = past_padding(self.at, self.end, c' ')
        cdef bint is_spaced = mark + 1 < whole.stop and is_blank(mark[1])
        cdef bint is_row = False
        if TABLE <= self.role < STATIC and self.split_any(self.at, self.separator, picked, columns):
            if self.role == TABLE:
                is_row = self.is_marked_edge(picked, columns, is_spaced)
            elif self.role == FILTER:
                is_row = self.is_marked_row(picked, columns, is_spaced)
            else:
                is_row = self.is_marked_query(picked, columns, is_spaced)
            if self.role == TABLE and not is_row and not (is_spaced and (self.separator == c' ' or columns[0] < 2)):
                self.set_aside(COMMENT, &whole, 0)
        if not is_row:
            self.problem, picked[WHOLE] = NULL, whole
        return is_row

    cdef bint is_marked_edge(self, Field* picked, int* columns, bint is_spaced) noexcept nogil:
        cdef bint has_ends = picked[SOURCE].start != NULL and picked[TARGET].start != NULL
        cdef bint is_lone_mark = picked[FIRST].stop - picked[FIRST].start == 1 and self.separator == c' '
        cdef bint is_row
        if has_ends and is_spreadsheet_error(&picked[FIRST]):
            return True
        if not self.full_width or is_lone_mark:
            return False
        if self.kept is not None and self.is_vertex(&picked[FIRST]):
            return False
        if is_spaced:
            is_row = has_ends and self.has_every_cell()
        else:
            is_row = (has_ends or self.full_width == ANY_WIDTH) and 0 < columns[0] <= self.full_width
        self.marked_rows += is_row
        return is_row

    cdef bint is_marked_row(self, Field* picked, int* columns, bint is_spaced) noexcept nogil:
        """For a table that is filtered, whose first cell may hold any text."""
        cdef bint has_several_cells = picked[FIRST].after < picked[WHOLE].stop
        if picked[SOURCE].start == NULL or (is_spaced and self.separator == c' '):
            return False
        if is_spaced:
            return self.is_vertex(&picked[SOURCE], False) or (has_several_cells and self.has_every_cell())
        return has_several_cells or self.is_vertex(&picked[FIRST])

    cdef bint is_marked_query(self, Field* picked, int* columns, bint is_spaced) noexcept nogil:
        """For queries and values, where the graph tells."""
        cdef Field unmarked = picked[FIRST]
        unmarked.start += 1
        if is_spreadsheet_error(&picked[FIRST]) and (columns[0] > 1 or self.role == VALUES):
            return True
        if not columns[0] > max(self.source, self.target) > 0 or 0 < self.width < columns[0]:
            return False
        if self.is_vertex(&picked[FIRST]) or (self.source and self.target and self.is_vertex(&picked[SOURCE], False)):
            return True
        if self.separator == c' ' or is_spaced or self.role == VALUES or self.is_vertex(&unmarked):
            return False
        return self.is_vertex(&picked[TARGET if self.target else SOURCE])

    cdef bint has_every_cell(self) noexcept nogil:
        """Whether the present row is as wide as the table, with its empty cells."""
        cdef Field field = next_field(self.at, self.end, self.separator)
        cdef int cells = 1
        while not ends_line(field.after, self.end):
            field = next_field(field.after + 1, self.end, self.separator)
            cells += 1
        return cells == self.full_width

    cdef bint split_plain(self, Field* picked, int* columns) noexcept nogil:
        """As `split`, for a row of two fields or more whose text can be used where it lies. False for any other."""
        cdef const byte_t* at = self.at
        cdef byte_t separator = self.separator
        cdef Field field = Field(NULL, NULL, NULL, False, False, False)
        cdef int column = 0
        if is_comment(at[0]):
            return False
        picked[SOURCE].start = picked[TARGET].start = NULL
        while True:
            field.quoted = at[0] == c'"'
            field.start = at + field.quoted
            field.stop = past_plain_text(field.start, self.end, c'"' if field.quoted else separator)
            if field.stop <= field.start or (field.quoted and field.stop[0] != c'"'):
                return False
            field.after = field.stop + field.quoted
            if field.start[0] == c' ' or (field.stop - 1)[0] == c' ':
                return False
            pick(picked, &field, column, self)
            column += 1
            if not separates(field.after[0], separator):
                break
            at = field.after + 1
        columns[0], picked[WHOLE].start, picked[WHOLE].stop = column, self.at, field.after
        return column > 1 and is_line_end(field.after[0]) and field.after - self.at <= MAX_ROW

    cdef bint split(self, byte_t separator, Field* picked, int* columns) noexcept nogil:
        """Pick the fields of the current row, and count its columns up to the last that is filled: -1 in a comment."""
        cdef const byte_t* at = past_padding(self.at, self.end, c' ')
        if at < self.end and not is_comment(at[0]):
            return self.split_any(self.at, separator, picked, columns)
        columns[0], picked[WHOLE].start, picked[WHOLE].stop = -(at < self.end), self.at, line_end(at, self.end)
        picked[SOURCE].start = NULL
        return picked[WHOLE].stop - self.at <= MAX_ROW or self.fail("long", &picked[WHOLE])

    cdef bint split_any(self, const byte_t* at, byte_t separator, Field* picked, int* columns) noexcept nogil:
        cdef Field field
        cdef int column = 0
        cdef Py_ssize_t longest = 0
        columns[0], picked[WHOLE].start, picked[SOURCE].start, picked[TARGET].start = 0, at, NULL, NULL
        while True:
            field = next_field(at, self.end, separator)
            if field.broken:
                return self.fail("quote", &field)
            if field.stop > field.start or field.quoted or separator != c' ':
                pick(picked, &field, column, self)
            column, longest = column + 1, max(longest, field.stop - field.start)
            if field.stop > field.start or (field.quoted and (self.is_exact or self.has_empty_name)):
                columns[0] = column
            if ends_line(field.after, self.end):
                break
            at = field.after + 1
        picked[WHOLE].stop = field.after
        if self.role != TABLE or not self.width:  # An adjacency list has rows of any length.
            longest = field.after - picked[WHOLE].start
        return longest <= MAX_ROW or self.fail("long", &picked[WHOLE])

    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil:
        if not (is_letter(field, c'Q') or is_letter(field, c'A') or is_letter(field, c'D')):
            return self.fail("letter", field)
        row.letter = field.start[0]
        return row.letter == c'Q' or self.role == DYNAMIC or self.fail("change", field)

    cdef bint read_name(self, const Field* field, VertexName* name) noexcept nogil:
        cdef Py_ssize_t size = field.stop - field.start
        cdef uint64_t number
        name.text = field.start
        if self.is_exact and field.quoted and not self.is_plain:
            size = copy_exactly(field, self.texts + self.used)
            name.text, self.used = self.texts + self.used, self.used + size
        elif not self.is_plain:
            size = copy_field(field, WINDOWS_1252, self.texts + self.used)
            if size < 0 or not (size or self.allows_gaps or (field.quoted and self.has_empty_name)):
                return self.fail("control" if size else "empty", field)
            name.text, self.used = self.texts + self.used, self.used + size
        name.size = size
        classify(name)
        # An operation may add a vertex, so 2.0 must become 2 before any table of names sees it.
        if self.respells and name.is_text and read_float(name, &number) == AS_FLOAT:
            name[0] = spell(number, self.texts + self.used)
            self.used += 20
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
