"""Cells that list several vertices, such as "b|c". They are read as names first, and then taken apart."""

import re
from collections.abc import Callable

import numpy as np

from grailmp.formats.edges.edges import Edges
from grailmp.formats.tables.cells import holds_for_most
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.reading import Doubt, Reading
from grailmp.graph.adjacency import check_size
from grailmp.graph.vertices import NO_VERTEX, Vertices
from grailmp.support.memory import Array
from grailmp.support.options import separator_text

_LOOKED_AT = 1000  # The number of names that a guess goes by.
_BRACKETED = re.compile(r"\[.*\]|\{.*\}", re.DOTALL)


def split_targets(edges: Edges, split: str, has_loose_targets: bool) -> Edges:
    """If every target stands in brackets, as Python and SQL print lists, those go too, and so do quotes.

    An edge of a type that is not followed leaves its target loose, as a self-loop.
    """
    mark = separator_text(split)
    if not edges.has_names or not mark:
        return edges
    targets = np.unique(edges.targets if has_loose_targets else edges.targets[edges.sources != edges.targets])
    are_bracketed = all(map(_BRACKETED.fullmatch, edges.vertices.names(targets[:_LOOKED_AT])))
    lists = targets if are_bracketed else np.intersect1d(targets, edges.vertices.holding(mark.encode()[0]))
    return expanded(edges, lists, lambda name: _parts(name, mark, are_bracketed), keeps_loops=not has_loose_targets)


def expanded(edges: Edges, lists: Array, parts_of: Callable[[str], list[str]], *, keeps_loops: bool) -> Edges:
    """An edge to one of the `lists` becomes an edge to each of its parts. A self-loop only keeps its vertex."""
    parts = [parts_of(name) for name in edges.vertices.names(lists)]
    count = edges.vertices.count
    names = Vertices.no_names()
    names.add_vertices(edges.vertices, edges.vertices.everyone())
    # Vertex v stands for the sizes[v] members from starts[v] on. One that is no list stands for itself.
    members = np.append(edges.vertices.everyone(), names.add_texts([part.encode() for some in parts for part in some]))
    sizes = np.ones(count, np.int64)
    sizes[lists] = list(map(len, parts))
    starts = np.arange(count)
    starts[lists] = count + np.cumsum(sizes[lists]) - sizes[lists]

    # Each edge is repeated once for each member of its target.
    is_loop = edges.sources == edges.targets
    keeps_only_source = (is_loop & keeps_loops) | (sizes[edges.targets] == 0)
    repeats = np.where(keeps_only_source, 1, sizes[edges.targets])
    total = int(repeats.sum())
    check_size(names.count, total)
    first_members = np.where(keeps_only_source, edges.sources, starts[edges.targets])
    first_edges = np.cumsum(repeats) - repeats
    targets = members[np.repeat(first_members - first_edges, repeats) + np.arange(total)]
    sources = np.where(np.repeat(is_loop, repeats), targets, np.repeat(edges.sources, repeats))
    return Edges(names, sources, targets).compacted()


def listed_vertices(reading: Reading, edges: Edges) -> Doubt | None:
    """Names that are only ever targets, and whose parts are vertices. It is certain if each part has its own row."""
    if not edges.has_names or reading.split is not None:
        return None
    for mark in "|;, ":
        if doubt := _listed_between(mark, edges):
            return doubt
    return None


def _listed_between(mark: str, edges: Edges) -> Doubt | None:
    vertices = edges.vertices
    has_empty_list = mark == "," and vertices.has(b"[]")  # Then a list may also have just one item.
    searched_bytes = 1 << 18 if mark == " " else None  # Very many names may hold a blank.
    candidates = vertices.holding(ord("[" if has_empty_list else mark), searched_bytes)[:_LOOKED_AT]
    names = vertices.names(candidates)
    are_bracketed = all(map(_BRACKETED.fullmatch, names))
    parts = [vertices.find_texts([part.encode() for part in _parts(name, mark, are_bracketed)]) for name in names]

    have_only_vertices = [(len(found) > 1 or has_empty_list) and NO_VERTEX not in found for found in parts]
    are_lists = have_only_vertices
    is_rare_in_names = mark in "|;"
    seem_lists = holds_for_most(are_lists)
    if not seem_lists and len(names) > 1 and is_rare_in_names:
        are_lists = [len(found) > 1 and (found != NO_VERTEX).any() for found in parts]
        seem_lists = 2 * sum(are_lists) >= len(are_lists)  # The other lists may hold only vertices without rows.
    if not seem_lists or np.isin(edges.sources, candidates[are_lists]).any():
        return None

    example = shown(names[are_lists.index(True)].encode())
    if mark != " " and all(have_only_vertices) and np.isin(np.concatenate(parts), edges.sources).all():
        return Doubt(f'"{example}" lists vertices', {"split": mark}, is_certain=True)
    return Doubt(f'"{example}" is read as one name, but may list vertices', {"split": mark})


def _parts(name: str, mark: str, is_bracketed: bool) -> list[str]:
    if is_bracketed and _BRACKETED.fullmatch(name):
        parts = [part.strip().strip("'\"") for part in name[1:-1].split(mark)]
    else:
        parts = [part.strip() for part in name.split(mark)]
    return [part for part in parts if part]
