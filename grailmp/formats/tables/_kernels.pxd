"""The classes of `_kernels.pyx` that the kernels of other packages use."""

include "_selection.pxd"
include "_rows.pxd"
