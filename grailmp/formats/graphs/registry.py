"""Every graph format, once. It loads without numpy, so that the command can list the formats quickly.

A format's module has `read(source, options, threads)`, which returns a `Digraph`, and `recognise(start)`, which says
whether a file that begins with that `FileStart` has the format. The first in the list that says so reads the file.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from grailmp.support.errors import check_choice
from grailmp.support.options import Columns, check_columns


class GraphFormat(NamedTuple):
    name: str  # for --graph-format
    extensions: tuple[str, ...]
    module_name: str

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module_name}")


FORMATS = (
    GraphFormat("mtx", (".mtx",), "matrix_market"),
    GraphFormat("konect", (".konect",), "konect"),
    GraphFormat("gra", (".gra",), "gra"),
    GraphFormat("metis", (".metis", ".graph"), "metis"),
    GraphFormat("edges", (".edges", ".el"), "edge_list"),
)
FORMAT_NAMES = tuple(format.name for format in FORMATS)


@dataclass(frozen=True)
class GraphOptions:
    format: str | None = None
    header: bool | None = None
    columns: Columns | None = None
    undirected: bool = False
    reverse: bool = False
    verify: bool = True

    def __post_init__(self) -> None:
        if self.format is not None:
            check_choice("format", self.format, FORMAT_NAMES)
        check_columns(self.columns)
