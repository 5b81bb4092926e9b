"""Reachability and hop distances for millions of vertex pairs, on every core. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from grailmp.support.errors import (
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
    from grailmp.api.index import Index
    from grailmp.api.run import run

__version__ = "0.1.0"
__all__ = [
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


def __getattr__(name: str) -> Any:
    """numpy loads only on first use, so that the command can set its threads beforehand."""
    if name not in __all__:
        raise AttributeError(f"module 'grailmp' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"grailmp.api.{name.lower()}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
