"""A parsed row of a table, as the parser leaves it for the searches and the writer of answers."""

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t

from grailmp.graph._directory cimport VertexName
from grailmp.support.native cimport address, byte_t

ctypedef fused answer_t:
    int8_t  # whether there is a path
    int32_t  # a distance

cdef enum:
    NOT_GIVEN = -2

cdef struct Row:
    VertexName u, v  # Sixteen bytes can be read from where either text starts.
    # In a query, this is the answer that the row gives. In an edge that was not read as a plain pair, it is the offset
    # of the row in the data. Otherwise it is NOT_GIVEN.
    int64_t expected
    uint32_t line  # It counts from 0 at the start of the data.
    byte_t letter  # Q for a query, A for an addition, D for a deletion

cdef struct Span:  # where a row lies in the data
    uint32_t start, stop, after  # Its line end runs from `stop` to `after`.
    byte_t separator  # A row of numbers may have blanks in place of the file's separator.


cdef inline void start_row(Row* row, size_t line) noexcept nogil:
    """Until its cells say more, a row is a query without an expected answer."""
    row.expected = NOT_GIVEN
    row.line = line
    row.letter = c'Q'


cdef inline VertexName text_name(const byte_t* text, size_t size) noexcept nogil:
    """A name that counts as text until `classify` has looked at it."""
    return VertexName(text, 0, size, True)


cdef inline const Row* rows_of(object parser) except NULL:
    return <Row*>address(parser.storage)
