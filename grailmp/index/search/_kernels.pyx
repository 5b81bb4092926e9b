"""The searches, compiled as one module."""

include "_distance.pyx"
include "_landmarks.pyx"
include "_reach.pyx"
include "_whole.pyx"
