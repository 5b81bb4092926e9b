"""The class and the constants of `_kernels.pyx` that the kernels of other packages use."""

include "_judge.pxd"
