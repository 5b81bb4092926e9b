"""The parser of rows and the inner loops on its results, compiled as one module."""

include "_columns.pyx"
include "_exact.pyx"
include "_rows.pyx"
include "_selection.pyx"
include "_split.pyx"
