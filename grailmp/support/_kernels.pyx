"""The inner loops on plain arrays, compiled as one module."""

include "_arrays.pyx"
include "_checksum.pyx"
