from libc.stdint cimport uint32_t

from grailmp.formats._row cimport Row, Span
from grailmp.formats.tables._fields cimport Field
from grailmp.formats.tables._selection cimport Selector
from grailmp.graph._directory cimport Directory, VertexName
from grailmp.support.native cimport byte_t

cdef enum:
    CAPACITY = 4096
    MOST_TARGETS = 256  # columns

cdef enum Oddity:  # as in edges/edge_rows.py
    COMMENT, LONE, NO_SOURCE, NO_TARGET, WIDE

cdef struct OddRow:
    uint32_t oddity, line, row, columns, start, size  # `row` counts the rows that were given before it.
    uint32_t separator  # A row of numbers may have blanks in place of the file's separator.


cdef class Rows:
    cdef Row* rows
    cdef Span* row_spans
    cdef readonly object spans  # of the rows, if their text is kept
    cdef readonly size_t count, lines, changes, comments, left_out, odd_count
    cdef readonly size_t marked_rows  # those that start like comments
    cdef readonly size_t empty_rows  # those that were skipped because they name no vertex
    cdef readonly int most_columns  # It is too low at times, but not if a cell beyond both ends is filled.
    cdef readonly bint closed
    cdef const char* problem
    cdef Field offender
    cdef const byte_t* start
    cdef const byte_t* at
    cdef const byte_t* end
    cdef byte_t* texts
    cdef size_t used
    cdef byte_t separator, row_separator
    cdef int role, source, target, expected, width, full_width
    cdef bint is_plain, is_exact, allows_gaps, respells, has_empty_name
    cdef size_t given
    cdef OddRow* odd_rows
    cdef Directory known
    cdef Selector selector
    cdef Field* cells  # those of the row's first `cell_count` columns, for the selector
    cdef int cell_count
    cdef readonly object data
    cdef object kept
    cdef readonly object storage  # starts with the rows

    cdef void read_usual_rows(self) noexcept nogil
    cdef bint read_usual_names(self) noexcept nogil
    cdef void read_wide_rows(self) noexcept nogil
    cdef void read_row(self) noexcept nogil
    cdef bint split_plain(self, Field* picked, int* columns) noexcept nogil
    cdef bint is_row_after_all(self, Field* picked, int* columns) noexcept nogil
    cdef bint is_marked_edge(self, Field* picked, int* columns, bint is_spaced) noexcept nogil
    cdef bint is_marked_row(self, Field* picked, int* columns, bint is_spaced) noexcept nogil
    cdef bint is_marked_query(self, Field* picked, int* columns, bint is_spaced) noexcept nogil
    cdef bint has_every_cell(self) noexcept nogil
    cdef bint read_table_row(self, Field* picked, int columns, Row* row) noexcept nogil
    cdef void set_aside(self, Oddity oddity, const Field* whole, int columns) noexcept nogil
    cdef bint add_edge(self, const VertexName* source, const Field* target) noexcept nogil
    cdef bint is_vertex(self, const Field* field, bint only_names=*) noexcept nogil
    cdef bint split_any(self, const byte_t* at, byte_t separator, Field* picked, int* columns) noexcept nogil
    cdef bint split(self, byte_t separator, Field* picked, int* columns) noexcept nogil
    cdef bint read_letter(self, const Field* field, Row* row) noexcept nogil
    cdef bint read_name(self, const Field* field, VertexName* name) noexcept nogil
    cdef bint read_expected(self, const Field* field, Row* row) noexcept nogil
    cdef bint fail(self, const char* problem, const Field* offender) noexcept nogil
