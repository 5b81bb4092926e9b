"""The types in the signatures of the public functions."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np


class _ArrayLike(Protocol):
    """A column of numpy, pandas, Polars or Arrow."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...


Vertex: TypeAlias = int | str | np.integer[Any]
Column: TypeAlias = list[Any] | tuple[Any, ...] | range | Iterator[Any] | Set[Any] | _ArrayLike
Words: TypeAlias = str | Iterable[str]
Where: TypeAlias = str | Iterable[str] | Mapping[Any, Any]

Unknown: TypeAlias = Literal["error", "false"]
Search: TypeAlias = Literal["auto", "dfs", "bidirectional"]
GraphFormat: TypeAlias = Literal[
    "mtx", "konect", "parquet", "arrow", "graphml", "jsonl", "json", "gml", "pajek", "obo", "dot", "dimacs", "ntriples",
    "sif", "make", "adjacency", "gra", "tgf", "matrix", "metis", "webgraph", "edges",
]  # fmt: skip


class _Omitted:
    def __repr__(self) -> str:
        return "..."


OMITTED: Any = _Omitted()  # None would not do, since that is a missing vertex.
