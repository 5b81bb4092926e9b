"""A parsed row of a table, as the parser leaves it for the searches and the writer of answers."""

from libc.stdint cimport int64_t, uint32_t

from grailmp.graph._directory cimport VertexName
from grailmp.support.native cimport address, byte_t

cdef enum:
    NOT_GIVEN = -2

cdef struct Row:
    VertexName u, v  # Sixteen bytes can be read from where either text starts.
    int64_t expected  # the answer that the row gives, or NOT_GIVEN; for an edge off the short path, the row's place
    uint32_t line  # counting from 0 at the start of the data
    byte_t letter  # Q, A or D

cdef struct Span:  # where a row lies in the data
    uint32_t start, stop, after  # Its line end runs from `stop` to `after`.
    byte_t separator  # A row of numbers may have blanks in place of the file's separator.


cdef inline const Row* rows_of(object parser) except NULL:
    return <Row*>address(parser.storage)
