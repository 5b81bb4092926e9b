"""The names of the vertices: a range of numbers, scattered ids, or any text. Inside, vertices count from 0."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from grailmp.graph import _kernels
from grailmp.graph._kernels import Finder, resolve_objects
from grailmp.graph.adjacency import MAX_VERTICES, check_size
from grailmp.support import timeline
from grailmp.support.arrays import allocate_touched, gather
from grailmp.support.bundle import Bundle
from grailmp.support.errors import UnknownVertexError, warn
from grailmp.support.first_use import build_lock
from grailmp.support.memory import Array, allocate
from grailmp.support.threads import even_ranges, map_pieces, map_spans, map_threads, piece_count

Result = TypeVar("Result")

NO_VERTEX = 2**32 - 1
OBSOLETE = "it is obsolete"  # The remark on an obsolete term starts so.
_NAMED_TERMS = 3  # The most obsolete terms that one warning names.


class Kind(IntEnum):
    NUMBERED = 0
    IDS = 1
    NAMES = 2


class Spelling(IntEnum):
    """How a name is a whole number."""

    SHORTEST = 0
    AS_FLOAT = 1  # such as 2.0 or 1e+05
    ROUNDED = 2  # such as 1.23457e+11, which may have lost digits
    NO_NUMBER = 3


@dataclass(eq=False, repr=False)
class Vertices:
    """`_directory.pxd` explains the arrays."""

    kind: Kind
    count: int
    base: int = 0
    keys: Array = field(default_factory=lambda: np.zeros(0, np.uint64))
    text: Array = field(default_factory=lambda: np.zeros(0, np.uint8))
    slots: Array = field(default_factory=lambda: np.zeros(0, np.uint32))
    is_direct: bool = False
    aliases: Aliases | None = None
    _is_obsolete: Array | None = field(default=None, init=False)  # It marks the terms that are yet to be warned of.

    @staticmethod
    def numbered(count: int, base: int = 0) -> Vertices:
        return Vertices(Kind.NUMBERED, count, base)

    @staticmethod
    def of_ids(ids: Array) -> Vertices:
        """Vertex i has `ids[i]`; they are distinct."""
        check_size(len(ids))
        if not len(ids):
            return Vertices.numbered(0)
        first, last = int(ids[0]), int(ids[-1])
        is_range = last - first == len(ids) - 1 and np.all(ids[1:] > ids[:-1])
        if is_range:
            return Vertices.numbered(len(ids), first)
        vertices = Vertices(Kind.IDS, len(ids), keys=ids.astype(np.uint64, copy=False))
        vertices._rehash(len(ids))
        return vertices

    @staticmethod
    def no_names() -> Vertices:
        return Vertices(Kind.NAMES, 0, keys=np.zeros(1, np.uint64), slots=np.zeros(2, np.uint32))

    @staticmethod
    def of_texts(texts: list[bytes]) -> Vertices:
        names = Vertices.no_names()
        names.add_texts(texts)
        return names

    @staticmethod
    def from_bundle(bundle: Bundle, name: str = "vertices") -> Vertices:
        facts = bundle.facts[name]
        keys, text, slots = (bundle.arrays[f"{name}.{part}"] for part in ("keys", "text", "slots"))
        kind = Kind[facts["kind"].upper()]
        aliases = Aliases.from_bundle(bundle) if facts.get("has_aliases") else None
        return Vertices(kind, facts["count"], facts["base"], keys, text, slots, facts.get("is_direct", False), aliases)

    def bundle(self, name: str = "vertices") -> Bundle:
        facts = {"kind": self.kind.name.lower(), "count": self.count, "base": self.base, "is_direct": self.is_direct}
        arrays = {f"{name}.keys": self.keys, f"{name}.text": self.text, f"{name}.slots": self.slots}
        if self.aliases:
            return Bundle({name: facts | {"has_aliases": True}}, arrays) | self.aliases.bundle()
        return Bundle({name: facts}, arrays)

    def find(self, text: bytes) -> int:
        """The vertex with this name, or NO_VERTEX."""
        return _kernels.find_text(self, text)

    def has(self, text: bytes) -> bool:
        return self.find(text) != NO_VERTEX

    def holding(self, byte: int, looked_at: int | None = None) -> Array:
        """The vertices whose names hold that byte, among the first `looked_at` bytes of all names. Ids hold none."""
        if self.kind != Kind.NAMES:
            return np.zeros(0, np.uint32)
        keys = self.keys[: self.count + 1]
        places = np.flatnonzero(self.text[: int(keys[-1])][:looked_at] == byte).astype(np.uint64)
        return _distinct(np.searchsorted(keys, places, side="right") - 1).astype(np.uint32)

    def find_texts(self, texts: list[bytes]) -> Array:
        found = allocate(len(texts), np.uint32)
        resolve_objects(self, False, texts, 0, len(texts), True, found)
        return found

    def find_numbers(self, numbers: Array) -> Array:
        found = allocate(len(numbers), np.uint32)
        _kernels.find_numbers(self, numbers, found)
        return found

    def find_vertices(self, other: Vertices) -> Array:
        """The vertex here that has the name of each one there."""
        found = allocate(other.count, np.uint32)
        _kernels.find_vertices(self, other, found)
        return found

    def everyone(self) -> Array:
        return np.arange(self.count, dtype=np.uint32)

    def spellings(self) -> tuple[Array, Array]:
        """Each vertex's name as a number, and its `Spelling`."""
        numbers = allocate(self.count, np.uint64)
        spellings = allocate(self.count, np.uint8)
        if self.kind == Kind.NAMES:
            _kernels.names_as_numbers(self, numbers, spellings)
        else:
            numbers[:] = self.ids(self.everyone())
        return numbers, spellings

    def numbers(self) -> tuple[Array, Array]:
        """Each vertex's name as a number, and whether it is text instead."""
        numbers, spellings = self.spellings()
        return numbers, spellings != Spelling.SHORTEST

    def texts(self, listed: Array) -> list[str]:
        return self.names(listed) if self.kind == Kind.NAMES else list(map(str, self.ids(listed).tolist()))

    def ids(self, listed: Array) -> Array:
        return self.keys[listed] if self.kind == Kind.IDS else listed.astype(np.uint64) + np.uint64(self.base)

    def names(self, listed: Array) -> list[str]:
        return Finder(self).names(np.ascontiguousarray(listed, np.uint32))

    def longest_text(self, listed: Array) -> int:
        """A bound on the bytes in the names of `listed`."""
        if self.kind != Kind.NAMES:
            return 20 * len(listed)  # A 64-bit id has at most 20 digits.
        return int((self.keys[listed + 1] - self.keys[listed]).sum())

    def require(self, text: bytes) -> int:
        """The vertex with this name, which must exist."""
        vertex = self.find(text)
        if vertex == NO_VERTEX:
            raise self.unknown(text)
        if self.aliases:
            self.warn_of_obsolete(np.array([vertex]))
        return vertex

    def unwarned_terms(self) -> Array:
        """Whether each vertex is an obsolete term that is yet to be warned of. Only for vertices with `aliases`."""
        assert self.aliases
        with build_lock(self, "obsolete terms"):
            if self._is_obsolete is None:
                self._is_obsolete = self.aliases.obsolete_among(self)
        return self._is_obsolete

    def warn_of_obsolete(self, asked: Array) -> None:
        """Name the successor of each of these vertices that is an obsolete term of an ontology, once for each."""
        if not self.aliases:
            return
        unwarned = self.unwarned_terms()
        is_obsolete = unwarned.take(asked, mode="clip")
        if not is_obsolete.any():
            return
        terms = np.unique(asked[is_obsolete])
        unwarned[terms] = False
        names = self.names(terms[:_NAMED_TERMS])
        remarks = [f"{name} has no edges, since {self.aliases.remark(name.encode())}." for name in names]
        if len(terms) > len(names):
            remarks.append(f"{len(terms) - len(names):,} more of the terms that were asked about are obsolete.")
        warn("\n".join(remarks))

    def unknown(self, text: bytes, shown: object = None) -> UnknownVertexError:
        """The error for a name that is not here. It calls the vertex `shown`, if that is given."""
        from grailmp.graph.suggestions import nearest_names, respelling

        asked = text.decode(errors="replace")
        known = (self.aliases and self.aliases.remark(text)) or respelling(self, asked)
        nearest = None if known else partial(nearest_names, self, asked, self.kind == Kind.NAMES)
        return UnknownVertexError(asked if shown is None else shown, known or self.describe(), nearest)

    def describe(self) -> str:
        """What to tell someone who asked for a vertex that is not here."""
        if not self.count:
            return "it has no vertices"
        if self.kind == Kind.NAMES:
            return f"its {self.count:,} vertices have names such as {self.names(np.zeros(1, np.uint32))[0][:60]}"
        if self.kind == Kind.IDS:
            return f"its ids run from {self.keys.min()} to {self.keys.max()}, with gaps"
        return f"its ids run from {self.base} to {self.base + self.count - 1}"

    def make_room(self, names: int, size: int) -> None:
        """Prepare to add `names` names, of `size` bytes in all. A copy made before stays valid for look-ups."""
        used = int(self.keys[self.count])
        has_slots = self.count + names < min(len(self.keys), len(self.slots) // 2 + 1)
        if has_slots and used + size <= len(self.text):
            return
        check_size(self.count + names)
        self._rehash(self.count + names)
        capacity = len(self.slots) // 2
        self.keys = _grown(self.keys, self.count + 1, capacity + 1)
        mean_length = used // max(self.count, 1)
        self.text = _grown(self.text, used, 2 * used + size + mean_length * (capacity - self.count))

    def add_texts(self, texts: list[bytes]) -> Array:
        """The vertex of each name; those not seen before are added."""
        found = allocate(len(texts), np.uint32)
        self.make_room(len(texts), sum(map(len, texts)))
        self.count = resolve_objects(self, True, texts, 0, len(texts), True, found)[1]
        return found

    def add_vertices(self, other: Vertices, listed: Array) -> Array:
        """As `add_texts`, for the names of vertices of another graph."""
        found = allocate(len(listed), np.uint32)
        self.make_room(len(listed), other.longest_text(listed))
        self.count = _kernels.intern_vertices(self, other, listed, found)
        return found

    def subset(self, listed: Array) -> Vertices:
        """Those distinct vertices, in that order. Names stay names, even if they look like ids."""
        if self.kind != Kind.NAMES:
            return Vertices.of_ids(self.ids(listed))
        names = Vertices.no_names()
        names.add_vertices(self, listed)
        return names.trimmed()

    def trimmed(self) -> Vertices:
        """The same names without room for more."""
        keys = self.keys[: self.count + 1]
        exact = Vertices(Kind.NAMES, self.count, 0, keys, self.text[: int(keys[-1])], self.slots)
        if len(self.slots) != 1 << (2 * self.count).bit_length():
            exact._rehash(self.count)
        return exact

    def simplest(self) -> Vertices:
        """Names without room for more, or ids if that is what they all are."""
        ids, is_name = self.numbers()
        return self.trimmed() if is_name.any() else Vertices.of_ids(ids)

    def _rehash(self, capacity: int, threads: int = 1) -> None:
        self.slots = allocate_touched(1 << (2 * capacity).bit_length(), np.uint32, threads)
        map_pieces(partial(_kernels.fill_slots, self, threads > 1), self.count, threads)


class Aliases(NamedTuple):
    """Other names that an ontology knows. Each either stands for a vertex, or has a remark for whoever asks for it."""

    names: Vertices
    meanings: Array  # for each name a vertex, or NO_VERTEX
    remarks: Vertices
    remark_of: Array

    @staticmethod
    def of(meanings: dict[bytes, int], remarks: dict[bytes, bytes]) -> Aliases:
        names = list(dict.fromkeys([*meanings, *remarks]))
        texts = Vertices.no_names()
        remark_of = texts.add_texts([remarks.get(name, b"") for name in names])
        found = np.array([meanings.get(name, NO_VERTEX) for name in names], np.uint32)
        return Aliases(Vertices.of_texts(names).trimmed(), found, texts.trimmed(), remark_of)

    @staticmethod
    def from_bundle(bundle: Bundle) -> Aliases:
        names, remarks = (Vertices.from_bundle(bundle, name) for name in ("aliases", "remarks"))
        return Aliases(names, bundle.arrays["aliases.meanings"], remarks, bundle.arrays["aliases.remarks"])

    def bundle(self) -> Bundle:
        arrays = {"aliases.meanings": self.meanings, "aliases.remarks": self.remark_of}
        return self.names.bundle("aliases") | self.remarks.bundle("remarks") | Bundle({}, arrays)

    def obsolete_among(self, vertices: Vertices) -> Array:
        """Whether each vertex is an obsolete term with a successor. One more place stands for NO_VERTEX."""
        found = vertices.find_vertices(self.names)
        places = np.flatnonzero((found != NO_VERTEX) & (self.meanings == NO_VERTEX))
        remarks = self.remarks.names(self.remark_of[places])
        is_obsolete = np.zeros(vertices.count + 1, np.bool_)
        is_obsolete[found[places]] = [remark.startswith(OBSOLETE) for remark in remarks]
        return is_obsolete

    def remark(self, name: bytes) -> str:
        """A term's name is known in lower case."""
        found = self.names.find_texts([name, name.decode(errors="replace").lower().encode()])
        return "".join(self.remarks.names(self.remark_of[found[found != NO_VERTEX][:1]]))


@timeline.step("numbering vertices")
def number_ids(parts: list[Array], threads: int = 1) -> Vertices:
    """Make a vertex of each distinct id, in ascending order, and replace each of `parts` by its vertices.

    A part of 32-bit ids is overwritten.
    """
    pieces = [
        (number, slice(*span))
        for number, part in enumerate(parts)
        for span in even_ranges(len(part), piece_count(len(part) // 2, threads))
    ]
    size = sum(map(len, parts))
    threads = min(threads, piece_count(size, threads))

    def map_ids(function: Callable[[Array], Result]) -> list[Result]:
        return map_threads(lambda piece: function(parts[piece[0]][piece[1]]), pieces, threads)

    largest = max(map_ids(lambda ids: int(ids.max(initial=0))), default=0)
    if largest <= min(4 * size, MAX_VERTICES):  # A byte for each possible id then costs no more than the edges do.
        present = allocate_touched(largest + 1, np.bool_, threads)
        map_ids(partial(_kernels.mark_present, present))
        vertices = _number_present(present, threads)
    else:
        distinct = map_ids(_distinct)
        vertices = Vertices.of_ids(_distinct(np.concatenate([np.zeros(0, np.uint64), *distinct], dtype=np.uint64)))
    found = [part if part.dtype == np.uint32 else allocate(len(part), np.uint32) for part in parts]

    def replace(piece: tuple[int, slice]) -> None:
        number, span = piece
        ids = parts[number][span]
        listed = found[number][span]
        if vertices.is_direct:
            gather(vertices.slots, ids, into=listed)
        elif vertices.kind == Kind.IDS:
            _kernels.find_numbers(vertices, ids, listed)
        elif len(ids) and (vertices.base or ids.dtype != np.uint32):
            np.subtract(ids, ids.dtype.type(vertices.base), out=listed, casting="unsafe")

    map_threads(replace, pieces, threads)
    parts[:] = found
    return vertices


def _number_present(present: Array, threads: int) -> Vertices:
    spans = even_ranges(len(present), piece_count(len(present), threads))
    counts = map_spans(lambda first, last: int(np.count_nonzero(present[first:last])), spans, threads)
    count = sum(counts)
    base = int(present.argmax())
    if not count or count == len(present) - base:
        return Vertices.numbered(count, base)
    check_size(count)
    vertices = Vertices(Kind.IDS, count, keys=allocate(count, np.uint64))
    table = allocate(len(present), np.uint32) if len(present) <= 8 * count else None
    before = dict(zip(spans, itertools.accumulate(counts, initial=0), strict=False))
    map_spans(lambda *span: _kernels.list_present(present, before[span], vertices.keys, table, *span), spans, threads)
    if table is None:
        vertices._rehash(count, threads)
    else:
        vertices.slots = table
        vertices.is_direct = True
    return vertices


def joined(parts: list[tuple[Vertices, Array]], *, as_names: bool = False) -> Vertices:
    """The listed vertices of each part, in turn. No name is in two parts."""
    listed_ids = []
    has_names = as_names
    for part, listed in parts:
        ids, is_name = part.numbers()
        listed_ids.append(ids[listed])
        if is_name[listed].any():
            has_names = True
    if not has_names:
        return Vertices.of_ids(np.concatenate(listed_ids))
    names = Vertices.no_names()
    for part, listed in parts:
        names.add_vertices(part, listed.astype(np.uint32))
    names = names.trimmed()
    aliases = parts[0][0].aliases if parts else None
    if aliases:
        places = np.append(names.find_vertices(parts[0][0]), np.uint32(NO_VERTEX))
        names.aliases = aliases._replace(meanings=places.take(aliases.meanings, mode="clip"))
    return names


def _distinct(ids: Array) -> Array:
    ordered = np.sort(ids)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _grown(array: Array, used: int, wanted: int) -> Array:
    if wanted <= len(array):
        return array
    larger = allocate(wanted, array.dtype, sparse=used < 1 << 16)
    larger[:used] = array[:used]
    return larger
