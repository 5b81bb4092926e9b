"""The fields and C methods of the parser, for the kernels that read its rows. `_rows.pyx` explains its work."""

cimport cython
from libc.stdint cimport uint32_t

from grailmp.formats._row cimport Row, Span
from grailmp.formats.tables._fields cimport Field
from grailmp.formats.tables._wide cimport Cell
from grailmp.graph._directory cimport Directory, VertexName
from grailmp.support.native cimport byte_t

cdef enum:
    CAPACITY = 4096  # The number of rows after which an `advance` starts no further line.
    MOST_TARGETS = 256  # The most columns of targets. A line gives a row for each.

cdef enum Oddity:  # as in edges/edge_rows.py
    COMMENT, LONE, NO_SOURCE, NO_TARGET, WIDE

cdef struct OddRow:
    uint32_t oddity
    uint32_t line
    uint32_t row  # the number of rows that were given before it
    uint32_t columns
    uint32_t start, size  # of its text in the data
    uint32_t separator  # A row of numbers may have blanks in place of the file's separator.

cdef struct SplitRow:  # the fields that the parser needs of a row
    Field first
    Field source, target  # If the row is too short to have one of them, its `start` is NULL.
    Field expected
    Field whole  # the row without its last line end
    int columns  # It counts up to the last column that is filled, and is LIKE_A_COMMENT for such a line.


@cython.final
cdef class Rows:
    # These are the results of the last `advance`.
    cdef Row* rows
    cdef readonly size_t count
    cdef OddRow* odd_rows
    cdef readonly size_t odd_count
    cdef byte_t* texts  # the names that had to be copied
    cdef size_t texts_size
    cdef readonly object storage  # It holds the three arrays above, and starts with the rows.
    cdef readonly object spans  # of the rows, if their text is kept
    cdef Span* row_spans  # the start of `spans`, or NULL

    # These count from `begin` on.
    cdef size_t earlier_rows  # those that were given before the last `advance`
    cdef readonly size_t lines, changes, comments
    cdef readonly size_t left_out  # the rows that failed a condition of the selector
    cdef readonly size_t marked_rows  # those that start like comments
    cdef readonly size_t empty_rows  # those that were skipped because they name no vertex
    cdef readonly int most_columns  # It is too low at times, but not if a cell beyond both ends is filled.

    # These say where the parser is, and why it has stopped.
    cdef readonly object data
    cdef const byte_t* start
    cdef const byte_t* at
    cdef const byte_t* end
    cdef readonly bint closed  # The line S has ended the graph.
    cdef const char* problem
    cdef Field offender

    # These come from the `Dialect`, which explains them.
    cdef byte_t separator
    cdef int role, source, target, expected, width
    cdef int full_width  # its `cells`
    cdef bint is_exact
    cdef bint respells_floats

    # These come from `__init__` and `select`.
    cdef object vertices
    cdef Directory known  # the same vertices
    cdef bint has_empty_name, allows_gaps
    cdef Selector selector
    cdef Field* cells  # those of the row's first `cell_count` columns, for the selector
    cdef int cell_count  # It is 0 without a selector.

    # These describe the row that `read_row` is at.
    cdef byte_t row_separator
    cdef bint is_plain  # Its names can be used where they lie.

    cdef inline bint is_full(self) noexcept nogil
    cdef inline byte_t* free_text(self) noexcept nogil

    cdef void read_numbered_rows(self) noexcept nogil
    cdef inline const byte_t* past_further_cells(
        self, const byte_t* at, const byte_t* end, byte_t separator, int role, Row* row
    ) noexcept nogil
    cdef bint read_named_rows(self) noexcept nogil
    cdef void read_wide_rows(self) noexcept nogil
    cdef inline bint note_plain_flag(self, Cell cell) noexcept nogil

    cdef void read_row(self) noexcept nogil
    cdef inline bint split_row(self, SplitRow* split) noexcept nogil
    cdef void try_blanks(self, SplitRow* split) noexcept nogil
    cdef inline bint store_row(self, SplitRow* split) noexcept nogil
    cdef inline bint store_filtered_row(self, const SplitRow* split) noexcept nogil
    cdef inline bint store_pair(self, const SplitRow* split) noexcept nogil
    cdef inline void skip_row(self, const byte_t* stop) noexcept nogil

    cdef bint store_table_row(self, const SplitRow* split) noexcept nogil
    cdef inline bint store_ends(self, const SplitRow* split, bint is_followed) noexcept nogil
    cdef bint store_row_without_ends(self, const SplitRow* split) noexcept nogil
    cdef bint add_edge(self, const VertexName* source, const Field* target) noexcept nogil
    cdef void set_aside(self, Oddity oddity, const Field* whole, int columns) noexcept nogil

    cdef bint is_row_after_all(self, SplitRow* split) noexcept nogil
    cdef bint is_marked_edge(self, const SplitRow* split, bint is_spaced) noexcept nogil
    cdef bint is_marked_row(self, const SplitRow* split, bint is_spaced) noexcept nogil
    cdef bint is_marked_query(self, const SplitRow* split, bint is_spaced) noexcept nogil
    cdef bint has_every_cell(self) noexcept nogil
    cdef bint is_vertex(self, const Field* field) noexcept nogil
    cdef bint is_named_vertex(self, const Field* field) noexcept nogil

    cdef inline void pick(self, SplitRow* split, const Field* field, int column) noexcept nogil
    cdef bint split_plain(self, SplitRow* split) noexcept nogil
    cdef bint split_unless_comment(self, byte_t separator, SplitRow* split) noexcept nogil
    cdef bint split_any(self, byte_t separator, SplitRow* split) noexcept nogil

    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil
    cdef bint read_name(self, const Field* field, VertexName* name) noexcept nogil
    cdef bint read_expected(self, const Field* field, Row* row) noexcept nogil
    cdef bint fail(self, const char* problem, const Field* offender) noexcept nogil
