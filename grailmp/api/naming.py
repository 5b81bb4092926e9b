"""From the names that a caller gives to the numbers of the vertices, and back. As in files, 7 and "7" are one name."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from grailmp.api._look_up import unzip
from grailmp.formats.frames import arrow, columns
from grailmp.formats.frames.columns import Numbers, Objects, Part, name_text
from grailmp.formats.frames.frame import Frame, as_frame, joined_parts
from grailmp.formats.frames.frame_edges import frame_reading
from grailmp.formats.tables.reading import TableOptions
from grailmp.graph._kernels import Finder
from grailmp.graph.vertices import NO_VERTEX, Kind, Vertices
from grailmp.support.errors import OptionError, UnknownVertexError, warn
from grailmp.support.first_use import built_once
from grailmp.support.memory import Array


class Asked(NamedTuple):
    """The vertices that a caller has named, in the caller's shape. An unknown one is any number out of range.

    `vertices` may be an unsigned view of the caller's own array, with 32 or 64 bits.
    """

    vertices: Array
    parts: list[Part]  # The names as they were given, for an error to quote.


class Naming:
    """Finds the vertices of one graph by what a caller calls them, and gives their names back.

    If the graph came from NetworkX, `nodes` are its nodes. They are found as NetworkX finds them, or by their `str`.
    """

    def __init__(self, vertices: Vertices, nodes: Sequence[Any] | None = None) -> None:
        self.vertices = vertices
        self.nodes = nodes
        self._finder = Finder(vertices)
        # Whether some nodes are not ids, so that the caller's own objects must be looked up and given back.
        self.has_objects = nodes is not None and not all(type(node) is int and 0 <= node < 2**64 for node in nodes)
        # Kernels look names up here. It is empty if the nodes are objects, so that every name is left to `look_up`.
        self.kernel_names = Vertices.numbered(0) if self.has_objects else vertices
        self._is_from_zero = vertices.kind == Kind.NUMBERED and not vertices.base and not self.has_objects

    @property
    def count(self) -> int:
        return self.vertices.count

    def is_single(self, given: Any) -> bool:
        """Whether it is one vertex, and not a collection. A tuple is one only if the graph has it as a node."""
        if isinstance(given, (int, str, np.generic, bytes)):
            return True
        if self.has_objects and isinstance(given, (tuple, frozenset)):
            return not isinstance(given, tuple) or self.look_up(given) != NO_VERTEX
        return not (hasattr(given, "__iter__") or arrow.is_arrow(given))

    def look_up(self, given: Any) -> int:
        """NO_VERTEX if it is unknown or missing."""
        if self.has_objects:
            with contextlib.suppress(KeyError, TypeError):
                return self._places[given]
            if columns.is_missing(given):
                return NO_VERTEX
            return self.vertices.find(name_text(str(given)))
        vertex = self._finder.find(given)
        if vertex != NO_VERTEX or columns.is_missing(given):
            return vertex
        may_equal_an_id = isinstance(given, (float, np.floating, bool, np.bool_))  # NetworkX takes 1.0 for 1.
        if self.nodes is not None and may_equal_an_id:
            return self.vertices.find(b"%d" % int(given)) if float(given).is_integer() else NO_VERTEX
        return self.vertices.find(name_text(given))

    def find(self, given: Any, is_strict: bool = True) -> int:
        """As `look_up`, for a vertex that is being asked about."""
        vertex = self.look_up(given)
        if vertex == NO_VERTEX and is_strict:
            raise self.unknown(given)
        if self.vertices.aliases:
            self.vertices.warn_of_obsolete(np.array([vertex]))
        return vertex

    def resolve(self, given: Any) -> Asked:
        """One vertex, or a sequence or an array of any shape."""
        if self.is_single(given):
            vertex = np.array(self.look_up(given), np.uint32)
            self.vertices.warn_of_obsolete(vertex.reshape(1))
            return Asked(vertex, [Objects([given])])
        is_numpy = isinstance(given, np.ndarray)
        has_other_shape = hasattr(given, "__array__") and getattr(given, "ndim", 1) != 1
        if is_numpy or has_other_shape:
            array = given if is_numpy and hasattr(given, "mask") else np.asarray(given)
            asked = self.resolve_column([array.reshape(-1)])
            return asked._replace(vertices=asked.vertices.reshape(array.shape))
        return self.resolve_column([given])

    def resolve_column(self, pieces: list[Any]) -> Asked:
        """One column, which comes as consecutive lists, arrays or Arrow chunks."""
        is_list_of_networkx_nodes = self.nodes is not None and isinstance(pieces[0], (list, tuple))
        if self.has_objects or is_list_of_networkx_nodes:
            items = [item for piece in pieces for item in as_objects(piece)]
            return Asked(np.fromiter(map(self.look_up, items), np.uint32, len(items)), [Objects(items)])
        parts = joined_parts(pieces)
        if self._is_from_zero and len(parts) == 1:
            part = parts[0]
            if isinstance(part, Numbers) and _kernels_can_read(part):
                return Asked(part.values.view(f"u{part.values.itemsize}"), parts)
        found = columns.resolve(parts, self.vertices)
        self.vertices.warn_of_obsolete(found)
        return Asked(found, parts)

    def resolve_pairs(self, pairs: Any) -> tuple[Asked, Asked]:
        """An (N, 2) array, a sequence of pairs, or a frame."""
        if isinstance(pairs, (tuple, frozenset)) and self.is_single(pairs):
            raise OptionError("give both u and v, or else pairs of vertices.")
        first, second = columns_of_pairs(pairs, "u and v")
        return self.resolve_column(first), self.resolve_column(second)

    def require(self, asked: Asked) -> Array:
        """The vertices, which must all be known."""
        if asked.vertices.max(initial=0) >= self.count and asked.vertices.size:
            first_unknown = int((asked.vertices >= self.count).argmax())
            raise self.unknown(columns.item_of(asked.parts, first_unknown))
        return asked.vertices.astype(np.uint32, copy=False)

    def find_all(self, given: Any) -> Array:
        """One vertex or a collection of them, as a flat array. All must be known."""
        return self.require(self.resolve(given)).reshape(-1)

    def find_if_given(self, given: Any) -> Array | None:
        """As `find_all`, for an argument that may be None. The array is contiguous."""
        return None if given is None else np.ascontiguousarray(self.find_all(given))

    def names(self, listed: Array) -> list[Any]:
        if self.has_objects and self.nodes:
            return [self.nodes[vertex] for vertex in listed.tolist()]
        return self._finder.names(np.ascontiguousarray(listed, np.uint32))

    def name_array(self, listed: Array) -> Array:
        """The names as an array, of integers for ids and of objects otherwise."""
        if self.vertices.kind != Kind.NAMES and not self.has_objects:
            ids = self.vertices.ids(listed)
            return ids.view(np.int64) if self._id_bound < 2**63 else ids
        if len(listed) < self.vertices.count:
            return np.fromiter(self.names(listed), object, len(listed))
        return np.fromiter(self.names(self.vertices.everyone()), object, self.vertices.count)[listed]

    def unknown(self, given: Any) -> UnknownVertexError:
        name = given.item() if isinstance(given, np.generic) else given
        if columns.is_missing(name):  # A vertex that is spelled the same is not what was meant.
            return UnknownVertexError(name, self.vertices.describe())
        return self.vertices.unknown(str(name).encode(errors="replace"), name)

    @built_once
    def _places(self) -> dict[Any, int]:
        return {node: place for place, node in enumerate(self.nodes or ())}

    @built_once
    def _id_bound(self) -> int:
        """A number that no id exceeds."""
        if self.vertices.kind == Kind.NUMBERED:
            return self.vertices.base + self.vertices.count
        return int(self.vertices.keys.max())


def columns_of_pairs(pairs: Any, arguments: str) -> tuple[list[Any], list[Any]]:
    """The pieces of each column of an (N, 2) array, a sequence of pairs, or a frame.

    `arguments` are those that would take the two columns apart, which a message may advise.
    """
    if isinstance(pairs, Mapping) and isinstance(next(iter(pairs), ()), tuple):
        pairs = list(pairs)  # The edges of a NetworkX graph map each pair to its attributes, and are no frame.
    frame = as_frame(pairs)
    if frame:
        return _columns_of_frame(frame, arguments)
    if isinstance(pairs, (str, bytes)) or not hasattr(pairs, "__iter__"):
        raise OptionError(f"give both {arguments}, or else pairs of vertices.")
    if hasattr(pairs, "shape") and not _is_column_of_objects(pairs):
        return _columns_of_array(pairs)
    return _columns_of_list(list(pairs), arguments)


def as_objects(piece: Any) -> list[Any]:
    """The items of a piece of a column."""
    is_arrow_alone = arrow.is_arrow(piece) and not hasattr(piece, "dtype")  # A Series gives its own objects.
    if isinstance(piece, arrow.Chunk) or is_arrow_alone:
        return [part.item(i) for part in columns.parts_of(piece) for i in range(part.size)]
    return list(piece.tolist() if isinstance(piece, np.ndarray) else piece)


def _kernels_can_read(part: Numbers) -> bool:
    """Such ids need no copy, since the kernels test their range."""
    values = part.values
    return part.is_missing is None and values.itemsize >= 4 and values.dtype.isnative and values.flags.aligned


def _is_column_of_objects(array: Any) -> bool:
    return len(array.shape) == 1 and str(array.dtype).lower() == "object"


def _columns_of_frame(frame: Frame, arguments: str) -> tuple[list[Any], list[Any]]:
    width = len(frame.names)
    if width > 2 and not frame.names_its_ends:
        raise OptionError(f"expected a frame of two columns, not {width}. Select them, or pass {arguments}.")
    reading = frame_reading(frame, TableOptions(), [], OptionError)
    if reading.doubt:
        warn(f"in the frame, {reading.doubt.cause}. Pass the columns as {arguments} to say which way they go.")
    return frame.column(reading.columns[0]), frame.column(reading.columns[1])


def _columns_of_array(pairs: Any) -> tuple[list[Any], list[Any]]:
    if len(pairs.shape) != 2 or pairs.shape[1] != 2:
        raise OptionError(f"pairs must have the shape (N, 2), not {pairs.shape}.")
    array = pairs if isinstance(pairs, np.ma.MaskedArray) else np.asarray(pairs)
    return [array[:, 0]], [array[:, 1]]


def _columns_of_list(pairs: list[Any], arguments: str) -> tuple[list[Any], list[Any]]:
    unzipped = unzip(pairs)
    if unzipped:
        return [unzipped[0]], [unzipped[1]]
    are_sequences = all(issubclass(kind, (tuple, list, np.ndarray)) for kind in set(map(type, pairs)))
    if not are_sequences or set(map(len, pairs)) - {2}:
        raise OptionError(f"each pair must be a tuple or a list of two vertices. Or give both {arguments}.")
    return [[pair[0] for pair in pairs]], [[pair[1] for pair in pairs]]
