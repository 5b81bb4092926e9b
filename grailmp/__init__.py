"""Reachability and hop distances for millions of vertex pairs, on every core.

`Graph` reads a graph and answers what takes one search. `Index` answers many pairs, and `run` answers a file of them
with worker processes.

Examples
--------
>>> import grailmp
>>> index = grailmp.Index.build(grailmp.Graph.from_edges(["a", "b"], ["b", "c"]))
>>> index.reachable(["a", "c"], ["c", "a"])
array([ True, False])
"""

import os
import sys
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from typing import TYPE_CHECKING, Any


def _is_compiled(package: str) -> bool:
    return any(os.path.exists(os.path.join(package, "support", f"_kernels{suffix}")) for suffix in EXTENSION_SUFFIXES)


def _use_the_compiled_package() -> None:
    """In a clone, the folder of sources hides the package that `pip install .` has built from it."""
    for folder in sys.path:
        package = os.path.join(folder, __name__)
        if _is_compiled(package):
            __path__[:] = [package]
            return


if not _is_compiled(__path__[0]):
    _use_the_compiled_package()

from grailmp.support.errors import (  # noqa: E402
    CycleError,
    GrailError,
    GrailWarning,
    IndexFileError,
    InputError,
    LimitError,
    OptionError,
    RunError,
    UnknownVertexError,
)

if TYPE_CHECKING:
    from grailmp.api.graph import Graph
    from grailmp.api.index import EditableIndex, Index
    from grailmp.api.run import run

__version__ = "0.2.0"
__all__ = [
    "CycleError",
    "EditableIndex",
    "GrailError",
    "GrailWarning",
    "Graph",
    "Index",
    "IndexFileError",
    "InputError",
    "LimitError",
    "OptionError",
    "RunError",
    "UnknownVertexError",
    "run",
]
# The module of grailmp.api that defines each name that is loaded on first use.
_MODULES = {"EditableIndex": "index", "Graph": "graph", "Index": "index", "run": "run"}


def _public_name(name: str) -> Any:
    """numpy loads only on first use, so that the command can set its threads beforehand."""
    if name not in _MODULES:
        raise AttributeError(f"module 'grailmp' has no attribute {name!r}")
    if not _is_compiled(__path__[0]):
        raise ImportError(f"the kernels in {__path__[0]} are not compiled. Run `pip install .` in the folder above it.")
    module = import_module(f"grailmp.api.{_MODULES[name]}")
    globals()[name] = getattr(module, name)
    return globals()[name]


if not TYPE_CHECKING:  # A type checker would take it for a promise that every name exists.
    __getattr__ = _public_name


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
