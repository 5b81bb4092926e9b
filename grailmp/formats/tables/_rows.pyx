"""The one parser of tables: edge lists, queries, operations and values, a few thousand rows at a time.

Rows of just two numbers or two plain names take a short path (`_pairs.pxd`), and wider rows with plain names one that
scans many bytes at once (`_wide.pxd`). Every other row goes to `read_row`, which splits it into fields (`_fields.pxd`)
and copies its names to `texts`. The short paths only save time: `read_row` would give the same rows. Parsing stops
before the first bad row, and `fault` names the problem. The rows last until the next `advance`.

In a graph's TABLE, a row whose meaning only the whole file can tell is also noted in `odd_rows`. If it has one
vertex, it is given as a self-loop.

A C method that reads or stores something returns False at a fault, which it has recorded with `fail`.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int64_t, uint64_t

from grailmp.formats._row cimport Row, Span, start_row, text_name
from grailmp.formats._text cimport (
    MAX_ROW, ends_line, is_blank, is_comment, is_line_end, line_end, past_line_end, past_padding
)
from grailmp.formats.tables._fields cimport (
    Field, copy_exactly, copy_field, is_csv, is_filled, is_letter, is_number, is_spreadsheet_error, next_field,
    past_plain_text, separates
)
from grailmp.formats.tables._pairs cimport read_named_pairs, read_number, read_pairs
from grailmp.formats.tables._wide cimport NO_COLUMN, Cell, read_leading_pairs, read_plain_name, scan_row
from grailmp.graph._directory cimport AS_FLOAT, NAMES, VertexName, as_directory, classify, find, read_float, spell
from grailmp.support.native cimport NO_VERTEX, address, byte_t

import numpy as np

from grailmp.support.memory import allocate

cdef enum:  # as `Role` in dialect.py
    EDGES, UNSIGNED_EDGES, TABLE, VALUES, REACH, DISTANCE, FILTER, STATIC, DYNAMIC

cdef enum:
    TEXT_BYTES = 4 * MAX_ROW  # The size of `texts` after which no further row is started.
    MOST_MISSES = 8  # The number of other rows in a run after which an `advance` stops looking for pairs of names.
    ANY_WIDTH = 32767  # as in dialect.py
    NUMBERED_ROW_BYTES = 64  # The number of bytes that may be read from the start of a row of numbers.
    SPELLED_BYTES = 20  # The room that `spell` uses for the digits of a number.
    LIKE_A_COMMENT = -1

ROWS_AT_ONCE = CAPACITY
LONGEST_ROW = MAX_ROW
TARGET_COLUMNS = MOST_TARGETS


cdef inline bint holds_edges(int role) noexcept nogil:
    return role <= TABLE


cdef inline bint holds_operations(int role) noexcept nogil:
    """Each row then starts with a letter."""
    return role >= STATIC


cdef inline bint allows_letter(int role, byte_t letter) noexcept nogil:
    return letter == c'Q' or (role == DYNAMIC and (letter == c'A' or letter == c'D'))


cdef inline bint holds_text(const byte_t* at, const byte_t* stop, byte_t separator) noexcept nogil:
    """Whether any of these cells is filled."""
    while at < stop and (at[0] == separator or at[0] == c'"' or is_blank(at[0])):
        at += 1
    return at < stop


cdef inline bint has_both_columns(const SplitRow* split) noexcept nogil:
    """Whether the row is long enough for its source and its target, which may still be empty."""
    return split.source.start != NULL and split.target.start != NULL


cdef inline bint has_filled(const SplitRow* split, const Field* field, int column) noexcept nogil:
    return column < split.columns and is_filled(field)


cdef inline bint has_several_cells(const SplitRow* split) noexcept nogil:
    """Empty cells count too."""
    return split.first.after < split.whole.stop


cdef inline bint is_lone_letter(const SplitRow* split, byte_t letter) noexcept nogil:
    return split.columns == 1 and is_letter(&split.first, letter)


@cython.final
cdef class Rows:
    def __init__(self, vertices=None, keeps_text=False, allows_gaps=False):
        """With the graph's `vertices`, a row that starts like a comment is read if it is about one of them.

        In a graph's own TABLE, they are the names that start a comment even where other such lines are rows.
        If it `allows_gaps`, an empty cell of a query is a name of no bytes, and no fault.
        """
        # Each array has room for what the last line can add once the limit is nearly reached.
        cdef size_t row_bytes = (CAPACITY + MOST_TARGETS + 2) * sizeof(Row)
        cdef size_t odd_bytes = 2 * CAPACITY * sizeof(OddRow)
        cdef size_t text_bytes = TEXT_BYTES + 9 * MAX_ROW + 16
        self.storage = allocate(row_bytes + odd_bytes + text_bytes, np.uint8, sparse=True)
        cdef byte_t* storage = <byte_t*>address(self.storage)
        self.rows = <Row*>storage
        self.odd_rows = <OddRow*>(storage + row_bytes)
        self.texts = storage + row_bytes + odd_bytes
        self.vertices = vertices
        if vertices is not None:
            self.known = as_directory(vertices)
            self.has_empty_name = vertices.has(b"")
        self.allows_gaps = allows_gaps
        if keeps_text:
            self.spans = np.empty((CAPACITY + 1) * sizeof(Span), np.uint8)
            self.row_spans = <Span*>address(self.spans)

    def select(self, Selector selector):
        """Let it say which rows of a TABLE count, and which further edges they hold."""
        self.selector = selector
        self.cells = selector.cells
        self.cell_count = selector.width

    def begin(self, data, dialect, lines=0):
        """Start on new data. `lines` is the number of lines that count as read already."""
        self.data = data
        self.at = self.start = <byte_t*>address(data)
        self.end = self.start + len(data)
        self.closed = False
        self.problem = NULL

        self.role = dialect.role
        self.separator = dialect.separator
        self.source = dialect.source
        self.target = dialect.target
        self.expected = dialect.expected
        self.width = dialect.width
        self.full_width = dialect.cells
        self.is_exact = dialect.is_exact
        self.respells_floats = holds_operations(self.role) and dialect.has_ids

        self.lines = lines
        self.count = self.earlier_rows = self.changes = self.comments = 0
        self.left_out = self.marked_rows = self.empty_rows = self.most_columns = 0

    def advance(self):
        """Read the next rows. False only at the end, at a closing S or at a fault."""
        cdef bint has_letters = holds_operations(self.role)
        cdef int first = 1 if has_letters else 0
        cdef bint starts_with_pair = self.source == first and self.target == first + 1 and self.width != 1
        cdef bint needs_only_pair = self.expected <= 2 and not self.cell_count and not self.row_spans
        cdef bint tries_numbers = starts_with_pair and needs_only_pair
        cdef bint tries_names = tries_numbers and not has_letters and self.role != FILTER
        cdef bint ignores_other_cells = not has_letters and not self.width and self.expected < 0
        cdef bint has_one_edge_per_row = not self.cell_count or self.selector.is_simple
        cdef bint tries_wide_rows = self.separator != c' ' and ignores_other_cells and has_one_edge_per_row
        cdef int misses = 0
        with nogil:
            self.earlier_rows += self.count
            self.count = self.odd_count = self.texts_size = 0
            while not (self.problem or self.closed):
                if tries_numbers and self.at < self.end and (has_letters or self.at[0] <= c'9'):
                    self.read_numbered_rows()
                if tries_names and misses < MOST_MISSES:
                    misses = 0 if self.read_named_rows() else misses + 1
                if tries_wide_rows:
                    self.read_wide_rows()
                if self.at == self.end or self.is_full():
                    break
                self.read_row()
        return bool(self.count or self.odd_count)

    def pass_closing_line(self):
        """Go on after the line S, which was a vertex after all."""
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
        if not self.problem:
            return None
        cdef Py_ssize_t size = min(self.offender.stop - self.offender.start, 200)
        return self.problem.decode(), self.offender.start[:size]

    def row(self, size_t i):
        """The line, both names and the expected answer of one row."""
        if i >= self.count:
            raise IndexError(i)
        cdef const Row* row = self.rows + i
        cdef const VertexName* second = &row.u if self.role == FILTER else &row.v
        return row.line, row.u.text[:row.u.size], second.text[:second.size], row.expected

    cdef inline bint is_full(self) noexcept nogil:
        return max(self.count, self.odd_count) >= CAPACITY or self.texts_size > TEXT_BYTES

    cdef inline byte_t* free_text(self) noexcept nogil:
        return self.texts + self.texts_size

    # The short paths. Each reads rows as long as they are of its kind, and keeps its state in local variables.

    cdef void read_numbered_rows(self) noexcept nogil:
        """Rows that start with two numbers, perhaps after the letter of an operation."""
        cdef const byte_t* start = self.at
        cdef const byte_t* end = self.end
        cdef const byte_t* at
        cdef Row* row = self.rows + self.count
        cdef Row* full = self.rows + CAPACITY
        cdef size_t lines = self.lines
        cdef byte_t separator = self.separator
        cdef int role = self.role
        cdef size_t pairs
        if not holds_operations(role):
            pairs = read_pairs(&start, end, separator, row, full - row, lines)
            row += pairs
            lines += pairs
        while row < full and end - start >= NUMBERED_ROW_BYTES:
            at = start
            start_row(row, lines)
            if holds_operations(role):
                row.letter = at[0]
                if at[1] != separator or not allows_letter(role, at[0]):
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
                    at = self.past_further_cells(at, end, separator, role, row)
                if at == end or not is_line_end(at[0]) or at - start > MAX_ROW:
                    break
                at = past_line_end(at, end) - 1
            if row.letter != c'Q':
                self.changes += 1
            start = at + 1
            lines += 1
            row += 1
        self.at = start
        self.lines = lines
        self.count = row - self.rows

    cdef inline const byte_t* past_further_cells(
        self, const byte_t* at, const byte_t* end, byte_t separator, int role, Row* row
    ) noexcept nogil:
        """From the separator after two numbers to the line end, if the cells between them need no closer look."""
        if holds_edges(role) and is_line_end(at[1]):
            return at + 1
        if (role == EDGES or (role == TABLE and not self.width)) and not is_csv(separator):
            if self.most_columns < 3 and holds_text(at, line_end(at, end), separator):
                self.most_columns = 3
            while not ends_line(at, end) and at[0] != c'"':
                at += 1
        elif role == REACH and self.expected == 2 and (at[1] == c'0' or at[1] == c'1'):
            row.expected = at[1] - c'0'
            at += 2
        return at

    cdef bint read_named_rows(self) noexcept nogil:
        """Rows of two plain names. Returns whether there were any."""
        cdef size_t room = CAPACITY - min(self.count, CAPACITY)
        cdef size_t pairs = read_named_pairs(
            &self.at, self.end, self.separator, self.rows + self.count, room, self.lines
        )
        self.count += pairs
        self.lines += pairs
        return pairs > 0

    cdef void read_wide_rows(self) noexcept nogil:
        """Rows of any number of cells, of which those that are needed are plain."""
        cdef const byte_t* at = self.at
        cdef const byte_t* end = self.end
        cdef const byte_t* stop
        cdef const byte_t* after
        cdef size_t count = self.count
        cdef size_t lines = self.lines
        cdef byte_t separator = self.separator
        cdef int source = self.source
        cdef int target = self.target
        cdef int last = max(source, target)
        cdef int last_cell = 1 if target > source else 0  # the place of that column in `cells`
        cdef int flag_column = self.selector.flags[0] if self.cell_count and self.selector.flag_count else NO_COLUMN
        cdef bint needs_only_ends = self.role == TABLE and flag_column < 0 and not self.row_spans
        cdef bint tries_leading_pairs = needs_only_ends and source == 0 and target == 1
        cdef Cell[3] cells  # the source, the target and the flag
        cdef Row* row
        cdef size_t pairs
        while count < CAPACITY:
            if tries_leading_pairs and self.most_columns > 2:  # Until then, each row is searched for a further cell.
                pairs = read_leading_pairs(&at, end, separator, self.rows + count, CAPACITY - count, lines, self.start)
                count += pairs
                lines += pairs
                tries_leading_pairs = False
                continue
            row = self.rows + count
            stop = scan_row(at, end, separator, source, target, flag_column, cells)
            if not stop or not read_plain_name(cells[0], end, separator, &row.u):
                break
            if self.role != FILTER and not (source != target and read_plain_name(cells[1], end, separator, &row.v)):
                break
            if self.most_columns <= last + 1 and holds_text(cells[last_cell].stop, stop, separator):
                self.most_columns = last + 2
            if flag_column >= 0 and not self.note_plain_flag(cells[2]):
                break
            start_row(row, lines)
            if self.role == TABLE:
                row.expected = at - self.start
            after = past_line_end(stop, end)
            if self.row_spans:
                self.row_spans[count] = Span(at - self.start, stop - self.start, after - self.start, separator)
            at = after
            count += 1
            lines += 1
        self.at = at
        self.count = count
        self.lines = lines

    cdef inline bint note_plain_flag(self, Cell cell) noexcept nogil:
        """Give the selector the cell of its one flag. False if that is not plain."""
        cdef VertexName flag = text_name(self.start, 0)
        if cell.stop > cell.start and not read_plain_name(cell, self.end, self.separator, &flag):
            return False
        self.selector.room = self.free_text()
        self.selector.note_flag(&flag, 0)
        return True

    # The general path.

    cdef void read_row(self) noexcept nogil:
        """Move past one row, or fail and stay before it."""
        cdef SplitRow split
        cdef const byte_t* start = self.at
        cdef size_t count = self.count
        if not self.split_row(&split):
            return
        self.most_columns = max(self.most_columns, split.columns)
        if not self.store_row(&split):
            return
        self.skip_row(split.whole.stop)
        if self.row_spans and self.count > count:
            self.row_spans[count] = Span(
                start - self.start, split.whole.stop - self.start, self.at - self.start, self.row_separator
            )

    cdef inline bint split_row(self, SplitRow* split) noexcept nogil:
        """A comment gets no columns, like a blank line."""
        self.row_separator = self.separator
        self.is_plain = self.split_plain(split)
        if self.is_plain:
            return True
        if not self.split_unless_comment(self.separator, split):
            return False
        if split.columns == LIKE_A_COMMENT and not self.is_row_after_all(split):
            self.comments += 1
            split.columns = 0
            split.source.start = NULL
        if split.columns == 1 and self.target and self.separator != c' ' and self.role != FILTER:
            self.try_blanks(split)
        return True

    cdef void try_blanks(self, SplitRow* split) noexcept nogil:
        """Numbers cannot hold blanks, so a row of them that has blanks for its separator is still clear."""
        cdef SplitRow by_blanks
        if self.split_unless_comment(c' ', &by_blanks) and by_blanks.columns > self.target:
            if is_number(&by_blanks.source) and is_number(&by_blanks.target):
                self.split_unless_comment(c' ', split)
                self.row_separator = c' '
        self.problem = NULL
        if split.columns == 1 and self.cell_count:  # The trial has overwritten the selector's cells.
            self.split_any(self.separator, split)

    cdef inline bint store_row(self, SplitRow* split) noexcept nogil:
        if self.role == FILTER:
            return self.store_filtered_row(split)
        if split.columns == 0:
            return True
        if holds_edges(self.role) and is_lone_letter(split, c'S'):
            self.closed = True
            return True
        if self.role == TABLE:
            return self.store_table_row(split)
        if holds_operations(self.role) and is_lone_letter(split, c'F'):  # It only ends a batch.
            return True
        return self.store_pair(split)

    cdef inline bint store_filtered_row(self, const SplitRow* split) noexcept nogil:
        """A row of a table that is filtered has one vertex or none. It counts even if all its cells are empty."""
        cdef Row* row = self.rows + self.count
        if split.columns == 0 and not (split.source.start and has_several_cells(split)):
            return True
        if split.source.start == NULL:
            return self.fail("few", &split.whole)
        start_row(row, self.lines)
        row.u = text_name(NULL, 0)
        if is_filled(&split.source) and not self.read_name(&split.source, &row.u):
            return False
        self.count += 1
        return True

    cdef inline bint store_pair(self, const SplitRow* split) noexcept nogil:
        """A query, an operation, a value, or an edge of a format that leaves no doubt."""
        cdef Row* row = self.rows + self.count
        cdef int needed = max(self.source, self.target) + 1
        cdef int columns = split.columns
        start_row(row, self.lines)
        if holds_operations(self.role) and not self.read_letter(&split.first, row):
            return False
        if self.allows_gaps and has_both_columns(split):
            columns = max(columns, needed)
        if 0 < self.width < columns:
            return self.fail("many", &split.whole)
        if columns < needed:
            return self.fail("few", &split.whole)
        if not (self.read_name(&split.source, &row.u) and self.read_name(&split.target, &row.v)):
            return False
        if 0 <= self.expected < columns and not self.read_expected(&split.expected, row):
            return False
        if row.letter != c'Q':
            self.changes += 1
        self.count += 1
        return True

    cdef inline void skip_row(self, const byte_t* stop) noexcept nogil:
        """Move past the row that ends at `stop`, and count its lines. Only a quoted field can hold a line end."""
        cdef const byte_t* at
        while True:
            at = stop if self.is_plain else line_end(self.at, self.end)
            self.at = past_line_end(at, self.end)
            self.lines += 1
            if at >= stop:
                return

    # The rows of a graph's TABLE.

    cdef bint store_table_row(self, const SplitRow* split) noexcept nogil:
        """If the selector does not follow a row's edges, each of its vertices is kept as a self-loop."""
        cdef const Row* row = self.rows + self.count
        cdef bint has_source = has_filled(split, &split.source, self.source)
        cdef bint has_an_end = has_source or has_filled(split, &split.target, self.target)
        cdef bint is_lone = split.columns == 1 and (self.separator == c' ' or not has_several_cells(split))
        cdef bint is_followed = True
        cdef const VertexName* source
        cdef int i
        if not has_both_columns(split) and not (is_lone and has_an_end):
            return self.fail("few", &split.whole)
        if self.cell_count:
            self.selector.look_at_row(split.columns, self.is_plain, self.free_text())
            if not self.selector.keeps_row():
                self.left_out += 1
                return True
            is_followed = self.selector.note_row()
        if not (self.store_ends(split, is_followed) if has_an_end else self.store_row_without_ends(split)):
            return False
        if not self.cell_count:
            return True
        if not is_followed and has_source and self.source != self.target:
            if not self.add_edge(NULL, self.selector.cell(self.target)):
                return False
        source = &row.u if has_source and is_followed else NULL
        for i in range(self.selector.target_count):
            if not self.add_edge(source, self.selector.cell(self.selector.targets[i])):
                return False
        return True

    cdef inline bint store_ends(self, const SplitRow* split, bint is_followed) noexcept nogil:
        """The edge from the source to the target, or else a self-loop at the first of them that the row has."""
        cdef Row* row = self.rows + self.count
        cdef bint has_source = has_filled(split, &split.source, self.source)
        cdef bint has_target = has_filled(split, &split.target, self.target)
        if not self.read_name(&split.source if has_source else &split.target, &row.u):
            return False
        row.v = row.u
        row.line = self.lines
        row.expected = self.at - self.start
        if not has_both_columns(split):
            self.set_aside(LONE, &split.whole, split.columns)
        elif not has_target:
            self.set_aside(NO_TARGET, &split.whole, split.columns)
        elif not has_source:
            self.set_aside(NO_SOURCE, &split.whole, split.columns)
        elif is_followed:
            if not self.read_name(&split.target, &row.v):
                return False
            if self.width and split.columns > self.width:
                self.set_aside(WIDE, &split.whole, split.columns)
        self.count += 1
        return True

    cdef bint store_row_without_ends(self, const SplitRow* split) noexcept nogil:
        """The selector may know a column that names the row's own vertex."""
        if not self.cell_count or self.selector.own == REFUSED:
            return self.fail("empty", &split.whole)
        cdef const Field* own = self.selector.cell(self.selector.own)
        if own == NULL:
            self.empty_rows += 1
        return self.add_edge(NULL, own)

    cdef bint add_edge(self, const VertexName* source, const Field* target) noexcept nogil:
        """Without a source it keeps only the target, and without a target it adds nothing."""
        cdef Row* row = self.rows + self.count
        if not target:
            return True
        if not self.read_name(target, &row.v):
            return False
        row.u = source[0] if source else row.v
        row.line = self.lines
        row.expected = self.at - self.start
        self.count += 1
        return True

    cdef void set_aside(self, Oddity oddity, const Field* whole, int columns) noexcept nogil:
        cdef OddRow* odd = self.odd_rows + self.odd_count
        odd.oddity = oddity
        odd.line = self.lines
        odd.row = self.earlier_rows + self.count
        odd.columns = columns
        odd.start = whole.start - self.start
        odd.size = whole.stop - whole.start
        odd.separator = self.row_separator
        self.odd_count += 1

    # Marked lines, which start with # or %. Such a line `is_spaced` if a blank follows its mark.

    cdef bint is_row_after_all(self, SplitRow* split) noexcept nogil:
        """Whether a line that starts like a comment is a row. In a graph, one that only may be is set aside."""
        cdef Field whole = split.whole
        cdef const byte_t* mark = past_padding(self.at, self.end, c' ')
        cdef bint is_spaced = mark + 1 < whole.stop and is_blank(mark[1])
        cdef bint allows_marked_rows = TABLE <= self.role <= FILTER
        cdef bint is_row = False
        cdef bint is_clear_comment
        if allows_marked_rows and self.split_any(self.separator, split):
            if self.role == TABLE:
                is_row = self.is_marked_edge(split, is_spaced)
                is_clear_comment = is_spaced and (self.separator == c' ' or split.columns < 2)
                if not is_row and not is_clear_comment:
                    self.set_aside(COMMENT, &whole, 0)
            elif self.role == FILTER:
                is_row = self.is_marked_row(split, is_spaced)
            else:
                is_row = self.is_marked_query(split, is_spaced)
        if not is_row:  # A comment may hold anything, so the trial's fault and its quotes do not count.
            self.problem = NULL
            split.whole = whole
        return is_row

    cdef bint is_marked_edge(self, const SplitRow* split, bint is_spaced) noexcept nogil:
        """For a graph's TABLE, where the width of the row tells."""
        cdef bint has_ends = has_both_columns(split)
        cdef bint is_lone_mark = split.first.stop - split.first.start == 1 and self.separator == c' '
        cdef bint is_row
        if has_ends and is_spreadsheet_error(&split.first):
            return True
        if not self.full_width or is_lone_mark:
            return False
        if self.vertices is not None and self.is_named_vertex(&split.first):
            return False
        if is_spaced:
            is_row = has_ends and self.has_every_cell()
        else:
            is_row = (has_ends or self.full_width == ANY_WIDTH) and 0 < split.columns <= self.full_width
        if is_row:
            self.marked_rows += 1
        return is_row

    cdef bint is_marked_row(self, const SplitRow* split, bint is_spaced) noexcept nogil:
        """For a table that is filtered, whose first cell may hold any text."""
        if split.source.start == NULL or (is_spaced and self.separator == c' '):
            return False
        if is_spaced:
            return self.is_vertex(&split.source) or (has_several_cells(split) and self.has_every_cell())
        return has_several_cells(split) or self.is_named_vertex(&split.first)

    cdef bint is_marked_query(self, const SplitRow* split, bint is_spaced) noexcept nogil:
        """For queries and values, where the graph tells."""
        cdef int last = max(self.source, self.target)
        cdef bint is_mark_outside_pair = self.source > 0 and self.target > 0
        cdef Field unmarked = split.first
        unmarked.start += 1
        if is_spreadsheet_error(&split.first) and (split.columns > 1 or self.role == VALUES):
            return True
        if last == 0 or split.columns <= last or 0 < self.width < split.columns:
            return False
        if self.is_named_vertex(&split.first) or (is_mark_outside_pair and self.is_vertex(&split.source)):
            return True
        if self.separator == c' ' or is_spaced or self.role == VALUES:
            return False
        if self.is_named_vertex(&unmarked):  # The query is commented out.
            return False
        return self.is_named_vertex(&split.target if self.target else &split.source)

    cdef bint has_every_cell(self) noexcept nogil:
        """Whether the present row is as wide as the table, with its empty cells."""
        cdef Field field = next_field(self.at, self.end, self.separator)
        cdef int cells = 1
        while not ends_line(field.after, self.end):
            field = next_field(field.after + 1, self.end, self.separator)
            cells += 1
        return cells == self.full_width

    cdef bint is_vertex(self, const Field* field) noexcept nogil:
        cdef Py_ssize_t size = copy_field(field, self.free_text())
        cdef VertexName name = text_name(self.free_text(), max(size, 0))
        classify(&name)
        return find(&self.known, &name) != NO_VERTEX

    cdef bint is_named_vertex(self, const Field* field) noexcept nogil:
        """As `is_vertex`, but False for a graph of numbers."""
        return self.known.kind == NAMES and self.is_vertex(field)

    # Splitting the row at `at` into fields.

    cdef inline void pick(self, SplitRow* split, const Field* field, int column) noexcept nogil:
        """Keep the field wherever its column is needed."""
        if column == 0:
            split.first = field[0]
        if column == self.source:
            split.source = field[0]
        if column == self.target:
            split.target = field[0]
        if column == self.expected:
            split.expected = field[0]
        if column < self.cell_count:
            self.cells[column] = field[0]

    cdef bint split_plain(self, SplitRow* split) noexcept nogil:
        """Split a row of two fields or more whose text can be used where it lies. False for any other, but no fault."""
        cdef const byte_t* at = self.at
        cdef byte_t separator = self.separator
        cdef Field field = Field(NULL, NULL, NULL, False, False, False)
        cdef int column = 0
        if is_comment(at[0]):
            return False
        split.source.start = split.target.start = NULL
        while True:
            field.is_quoted = at[0] == c'"'
            field.start = at + field.is_quoted  # Adding the flag saves a branch.
            field.stop = past_plain_text(field.start, self.end, c'"' if field.is_quoted else separator)
            if field.stop <= field.start or (field.is_quoted and field.stop[0] != c'"'):
                return False
            field.after = field.stop + field.is_quoted
            if field.start[0] == c' ' or (field.stop - 1)[0] == c' ':
                return False
            self.pick(split, &field, column)
            column += 1
            if not separates(field.after[0], separator):
                break
            at = field.after + 1
        split.columns = column
        split.whole.start = self.at
        split.whole.stop = field.after
        return column > 1 and is_line_end(field.after[0]) and field.after - self.at <= MAX_ROW

    cdef bint split_unless_comment(self, byte_t separator, SplitRow* split) noexcept nogil:
        cdef const byte_t* at = past_padding(self.at, self.end, c' ')
        if at < self.end and not is_comment(at[0]):
            return self.split_any(separator, split)
        split.columns = LIKE_A_COMMENT if at < self.end else 0
        split.source.start = NULL
        split.whole.start = self.at
        split.whole.stop = line_end(at, self.end)
        if split.whole.stop - self.at > MAX_ROW:
            return self.fail("long", &split.whole)
        return True

    cdef bint split_any(self, byte_t separator, SplitRow* split) noexcept nogil:
        cdef const byte_t* at = self.at
        cdef Field field
        cdef int column = 0
        cdef Py_ssize_t longest = 0
        split.columns = 0
        split.source.start = split.target.start = NULL
        split.whole.start = at
        while True:
            field = next_field(at, self.end, separator)
            if field.is_broken:
                return self.fail("quote", &field)
            if is_filled(&field) or field.is_quoted or separator != c' ':
                self.pick(split, &field, column)
            column += 1
            longest = max(longest, field.stop - field.start)
            if is_filled(&field) or (field.is_quoted and (self.is_exact or self.has_empty_name)):
                split.columns = column
            if ends_line(field.after, self.end):
                break
            at = field.after + 1
        split.whole.stop = field.after
        # An adjacency list has rows of any length, so there the limit applies to each field.
        cdef bint is_adjacency_list = self.role == TABLE and self.width
        if (longest if is_adjacency_list else split.whole.stop - split.whole.start) > MAX_ROW:
            return self.fail("long", &split.whole)
        return True

    # Reading one field.

    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil:
        if not (is_letter(field, c'Q') or is_letter(field, c'A') or is_letter(field, c'D')):
            return self.fail("letter", field)
        row.letter = field.start[0]
        if not allows_letter(self.role, row.letter):
            return self.fail("change", field)
        return True

    cdef bint read_name(self, const Field* field, VertexName* name) noexcept nogil:
        cdef Py_ssize_t size
        cdef uint64_t number
        if self.is_plain:
            name.text = field.start
            name.size = field.stop - field.start
        else:
            if self.is_exact and field.is_quoted:
                size = copy_exactly(field, self.free_text())
            else:
                size = copy_field(field, self.free_text())
                if size < 0:
                    return self.fail("control", field)
                if size == 0 and not (self.allows_gaps or (field.is_quoted and self.has_empty_name)):
                    return self.fail("empty", field)
            name.text = self.free_text()
            name.size = size
            self.texts_size += size
        classify(name)
        # An operation may add a vertex, so 2.0 must become 2 before any table of names sees it.
        if self.respells_floats and name.is_text and read_float(name, &number) == AS_FLOAT:
            name[0] = spell(number, self.free_text())
            self.texts_size += SPELLED_BYTES
        return True

    cdef bint read_expected(self, const Field* field, Row* row) noexcept nogil:
        """The expected answer of a query, or the weight of an edge that must not be -1."""
        cdef VertexName name = text_name(field.start, field.stop - field.start)
        cdef bint is_minus_one = name.size == 2 and field.start[0] == c'-' and field.start[1] == c'1'
        if self.role == UNSIGNED_EDGES:
            return self.fail("deletion", field) if is_minus_one else True
        if is_minus_one:
            row.expected = -1
        elif name.size:
            classify(&name)
            if name.is_text or name.number > <uint64_t>(1 if self.role == REACH else INT32_MAX):
                return self.fail("answer" if self.role == REACH else "distance", field)
            row.expected = <int64_t>name.number
        return True

    cdef bint fail(self, const char* problem, const Field* offender) noexcept nogil:
        """`describe_fault` in dialect.py has the message for each problem."""
        self.problem = problem
        self.offender = offender[0]
        return False
