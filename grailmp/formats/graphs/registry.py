"""Every graph format, once. It loads without numpy, so that the command can list the formats quickly.

A format's module has `read(source, options, threads)`, which returns a `Digraph`, and `recognise(start)`, which says
whether a file that begins with that `FileStart` has the format. The first in the list that says so reads the file.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, check_choice
from grailmp.support.options import MAY_DIFFER, Columns, Condition, check_columns, check_separator, use_plain_types

if TYPE_CHECKING:
    from grailmp.formats.tables.reading import TableOptions

_TABLE = ("columns", "separator", "edge_types", "missing", "comments", "split", "where")
READING_OPTIONS = (*_TABLE, "names")


class GraphFormat(NamedTuple):
    name: str  # The value of --graph-format.
    extensions: tuple[str, ...]
    module_name: str
    options: tuple[str, ...] = ()  # Those of the READING_OPTIONS that it takes.
    marks: bytes | None = None  # Unless its extension suggests it, it is asked only if one of these bytes comes early.

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module_name}")


FORMATS = (
    GraphFormat("mtx", (".mtx",), "matrix_market", marks=b"%"),
    GraphFormat("konect", (".konect",), "konect", marks=b"%"),
    GraphFormat("parquet", (), "columnar", _TABLE, b""),
    GraphFormat("arrow", (), "columnar", _TABLE, b""),
    GraphFormat("graphml", (), "graphml", ("names",), b"<"),
    GraphFormat("jsonl", (), "json_lines", _TABLE, b"{["),
    GraphFormat("json", (), "node_link", READING_OPTIONS, b"{["),
    GraphFormat("gml", (), "gml", ("names",), b"["),
    GraphFormat("pajek", (), "pajek", ("names",), b"*"),
    GraphFormat("obo", (".obo",), "obo", ("edge_types",), b":["),
    GraphFormat("dot", (), "dot", ("names",), b"{"),
    GraphFormat("dimacs", (), "dimacs", marks=b"cpP"),
    GraphFormat("ntriples", (), "ntriples", ("edge_types",), b"<"),
    GraphFormat("sif", (".sif",), "sif", ("separator", "edge_types", "missing", "comments"), b""),
    GraphFormat("make", (".d",), "make", marks=b":"),
    GraphFormat("adjacency", (".adjlist",), "adjacency", ("separator", "missing", "comments"), b":#"),
    GraphFormat("gra", (".gra",), "gra"),
    GraphFormat("tgf", (".tgf",), "tgf", ("names",), b"#"),
    GraphFormat("matrix", (), "matrix", ("separator",)),
    GraphFormat("metis", (".metis", ".graph"), "metis"),
    GraphFormat("webgraph", (".graph-txt",), "webgraph"),
    GraphFormat("edges", (".edges", ".el"), "edge_list", _TABLE),
)
KNOWN_BY_COMMENT = 2  # The number of leading formats that must be asked before any other skips the comments.
FORMAT_NAMES = tuple(format.name for format in FORMATS)


@dataclass(frozen=True, eq=False, repr=False)
class GraphOptions:
    """What the user has said about how to read a graph."""

    format: str | None = None
    header: bool | None = None
    columns: Columns | None = None
    undirected: bool = False
    reverse: bool = False
    verify: bool = field(default=True, metadata=MAY_DIFFER)
    separator: str | None = None
    edge_types: tuple[str, ...] | None = None
    missing: tuple[str, ...] | None = None  # The words for no vertex.
    comments: bool | None = None
    split: str | None = None
    where: tuple[Condition, ...] | None = None
    names: str | None = None  # The attribute that holds the names of the vertices.
    # A resumed run need not compare these two, since the graph's fingerprint covers them.
    without: tuple[bytes, ...] | None = field(default=None, metadata=MAY_DIFFER)
    directed: bool = field(default=False, metadata=MAY_DIFFER)

    def __post_init__(self) -> None:
        use_plain_types(self)
        if self.directed and self.undirected:
            raise OptionError(f"{Option('directed', True)} cannot go with {Option('undirected', True)}.")
        if self.format is not None:
            check_choice("format", self.format, FORMAT_NAMES)
        check_columns(self.columns, may_be_more=True)
        if self.columns is not None:
            object.__setattr__(self, "columns", tuple(self.columns))
        for name, text in (("split", self.split), ("names", self.names)):
            if not isinstance(text, str | None):
                raise OptionError(f"{name} must be a text, not {text!r}.")
        check_separator(self.separator)
        if self.edge_types is not None and not (self.edge_types and all(self.edge_types)):
            raise OptionError("name at least one edge type, such as is_a or is_a,part_of.")

    def table_options(self) -> "TableOptions":
        from grailmp.formats.tables.reading import TableOptions

        return TableOptions(**{name: getattr(self, name) for name in TableOptions._fields})

    def given(self, names: Iterable[str]) -> list[Option]:
        """Those of the named options that are set, without their values."""
        return [Option(name.replace("_", "-")) for name in names if getattr(self, name) is not None]
