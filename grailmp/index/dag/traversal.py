"""GRAIL's randomized depth-first traversal of a condensation."""

import numpy as np

from grailmp.graph._kernels import Random
from grailmp.index.dag import _kernels
from grailmp.index.dag.condensation import Condensation
from grailmp.support.memory import Array, allocate, bitmap

_SHUFFLED_SINGLY = 65_536


def traverse(
    dag: Condensation, bottom_up: bool, seed: int, mirrored: bool, post: Array, tree: Array | None = None
) -> None:
    """One randomized depth-first traversal, which fills `post` and `tree`."""
    opposite = dag.along(not bottom_up).indptr
    roots = _shuffled(np.flatnonzero(opposite[1:] == opposite[:-1]).astype(np.uint32), seed)
    stack = allocate((dag.depth + 1) * _kernels.FRAME_BYTES, np.uint8)
    _kernels.traverse(dag.along(bottom_up), roots, seed, mirrored, bitmap(dag.count), stack, post, tree)


def scratch_bytes(dag: Condensation) -> int:
    """At most, for the stack of one traversal and for shuffling its roots."""
    return (dag.depth + 1) * _kernels.FRAME_BYTES + 16 * dag.count


def _shuffled(roots: Array, seed: int) -> Array:
    """Very many roots move in short runs, which spares the traversal a cache miss for each."""
    run = min(len(roots) // _SHUFFLED_SINGLY + 1, 16) ** 2
    order = np.arange(len(roots) // run, dtype=np.uint32)
    Random(seed).shuffle(order)
    whole = len(order) * run
    return np.concatenate([roots[:whole].reshape(-1, run).take(order, axis=0).reshape(-1), roots[whole:]])
