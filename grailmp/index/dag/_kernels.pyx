"""The inner loops that condense a graph and order it, compiled as one module."""

include "_components.pyx"
include "_forests.pyx"
include "_implied.pyx"
include "_order.pyx"
include "_traverse.pyx"
