"""The inner loops on a changing graph, compiled as one module."""

include "_changes.pyx"
include "_order.pyx"
