"""The inner loops that read and write everything but tables, compiled as one module."""

include "_lines.pyx"
include "edges/_plain_pairs.pyx"
include "graphs/_adjacency_rows.pyx"
include "graphs/_dot.pyx"
include "output/_write.pyx"
