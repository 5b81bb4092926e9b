"""The edges of a typed table, by the rules and the checks for a table of text."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from grailmp.formats.edges import lists
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.evidence import Evidence
from grailmp.formats.edges.named import check_names
from grailmp.formats.edges.row_checks import is_word_for_total
from grailmp.formats.edges.selection import SAMPLED_ROWS, Selection, Unread, select
from grailmp.formats.edges.settling import Settled, Settling
from grailmp.formats.frames import columns
from grailmp.formats.frames.columns import Numbers, Part, parts_as_text
from grailmp.formats.frames.frame import LIST_MARK, Frame, joined_parts
from grailmp.formats.tables.cells import Fields
from grailmp.formats.tables.columns import Table
from grailmp.formats.tables.reading import ColumnsOption, Doubt, Reading, RowTest, TableOptions, numbered_columns
from grailmp.formats.tables.sniffer import with_columns
from grailmp.formats.tables.syntax import TableSyntax
from grailmp.graph.vertices import NO_VERTEX, Vertices, number_ids
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError
from grailmp.support.memory import Array

_TRUTHS = {b"true": (b"true", b"t", b"1", b"yes"), b"false": (b"false", b"f", b"0", b"no")}


class Origin(NamedTuple):
    """Where a frame comes from, which decides how to speak of it."""

    name: str
    error: Callable[[str], Exception]
    columns_option: ColumnsOption = numbered_columns
    is_file: bool = True  # Its vertices are then numbered as in a file of text, and an empty text is no vertex.


def frame_reading(
    frame: Frame, options: TableOptions, rows: list[Fields], error: Callable[[str], Exception]
) -> Reading:
    if len(frame.names) < 2:
        raise error(f"expected a table with two columns of vertices, but it has {len(frame.names)}.")
    reading = Reading(
        TableSyntax(has_header=True),
        header=frame.header,
        header_reason="the table is typed",
        index_columns=frame.index_columns,
    )
    reading = with_columns(reading, Table(frame.header, rows), options, error)
    last = max(*reading.columns, *(test.column for test in reading.where))
    if last >= len(frame.names):
        raise error(f"there is no column {last + 1}, as the table has {len(frame.names)}.")
    return reading


def frame_edges(frame: Frame, options: TableOptions, origin: Origin, threads: int) -> Settled:
    rows = frame.first_rows() if len(frame.names) > 2 else []
    guessed = frame_reading(frame, options, rows, origin.error)
    settling = Settling(origin.name, options, origin.columns_option, is_typed=True)

    def parse(reading: Reading) -> Evidence:
        if frame.is_list(reading.columns[0]):
            cause = f"column {reading.heading(reading.columns[0])} holds lists, which only a target may be."
            raise origin.error(f"{cause} Name the source first, with {Option('columns')}.")
        return _parse(frame, reading, rows, origin, threads)

    evidence = parse(guessed)
    settling.check_options(evidence)
    doubts = _doubts(settling, evidence, origin)
    while correction := next((doubt for doubt in doubts if doubt.is_certain), None):
        settling.correct(evidence.reading, correction)
        evidence = parse(replace(guessed, **settling.changes))
        doubts = _doubts(settling, evidence, origin)
    settling.account_for_columns(evidence, len(frame.names))
    edges = evidence.edges
    if any(map(frame.is_list, evidence.reading.columns)):
        edges = lists.split_targets(edges, LIST_MARK, bool(evidence.reading.edge_types))
        check_names(origin.name, edges.vertices)
    if origin.is_file:  # A frame in Python has no options for the direction.
        edges = settling.with_directions(evidence, edges, [], lambda reading: parse(reading).edges)
    return settling.finish(evidence, edges, doubts, len(frame.names))


def _doubts(settling: Settling, evidence: Evidence, origin: Origin) -> list[Doubt]:
    doubts = settling.doubt_rows(evidence)
    if not origin.is_file:  # A program has made this frame, so none of its rows is dropped unasked.
        doubts = [doubt._replace(is_certain=False) for doubt in doubts]
    if doubt := settling.doubt_columns(evidence):
        doubts.append(doubt)
    return doubts


def column_edges(sources: list[Part], targets: list[Part], threads: int) -> Edges:
    """An edge for each row, with NO_VERTEX for a missing value."""
    if all(isinstance(part, Numbers) and part.are_ids for part in sources + targets):
        return _numbered_edges(sources, targets, threads)
    vertices = Vertices.no_names()
    return Edges(vertices, columns.resolve(sources, vertices, adds=True), columns.resolve(targets, vertices, adds=True))


def in_simplest_form(edges: Edges, parts: list[Part]) -> Edges:
    """Ids are put in ascending order, but names that look like ids stay in the order in which they come."""
    if not edges.has_names:
        return edges
    are_integers = all(not part.size or not isinstance(part.item(0), str) for part in parts)
    if are_integers:
        return edges.simplest()
    return Edges(edges.vertices.simplest(), edges.sources, edges.targets)


def check_sizes(*ends: list[Part]) -> None:
    sizes = [sum(part.size for part in end) for end in ends]
    if len(set(sizes)) > 1:
        raise OptionError(f"sources and targets must be equally long, not {sizes[0]:,} and {sizes[1]:,}.")


def _parse(frame: Frame, reading: Reading, rows: list[Fields], origin: Origin, threads: int) -> Evidence:
    selection = select(reading, rows, origin.error)
    sources = joined_parts(frame.column(reading.columns[0]))
    target_columns = [joined_parts(frame.column(i)) for i in (reading.columns[1], *selection.targets)]
    check_sizes(sources, *target_columns)
    targets = [part for parts in target_columns for part in parts]
    repeats = len(target_columns)  # All rows come once for each column of targets.
    edges = column_edges(sources * repeats, targets, threads)
    has_names_of_a_file = origin.is_file and edges.has_names
    if has_names_of_a_file:
        check_names(origin.name, edges.vertices, may_be_lists=any(map(frame.is_list, reading.columns)))
        edges = _without_empty_name(edges)

    is_kept = np.ones(len(edges) // repeats, np.bool_)
    for test in reading.where:
        is_kept &= _meets(test, *_coded(frame, test.column))
    unread = _unread(frame, reading, selection, rows, edges, is_kept)

    kept = np.tile(is_kept, repeats) if reading.where else slice(None)
    edges = Edges(edges.vertices, edges.sources[kept], edges.targets[kept])
    if reading.edge_types:
        unread.types, codes = _coded(frame, selection.type_column)
        is_wanted = selection.wanted.find_texts(unread.types) != NO_VERTEX
        edges = _only_followed(edges, is_wanted[np.tile(codes, repeats)][kept])
    edges = edges.without_missing()
    if reading.where or has_names_of_a_file:
        return Evidence(reading, edges.compacted(), unread)
    return Evidence(reading, in_simplest_form(edges, sources + targets), unread)


def _unread(
    frame: Frame, reading: Reading, selection: Selection, rows: list[Fields], edges: Edges, is_kept: Array
) -> Unread:
    """What the parser of text would have gathered from the other columns."""
    unread = Unread(rows, selection.type_column, selection.direction_column)
    unread.last_row = _last_row(frame, edges, len(is_kept))
    for number in selection.flags:
        cells, codes = _coded(frame, number)
        present_codes = np.flatnonzero(np.bincount(codes[is_kept]))
        unread.flags[number] = {cells[code] for code in present_codes.tolist()}
    if selection.sampled:
        unread.sample = _sample(frame, reading, edges, np.flatnonzero(is_kept), selection.sampled)
    return unread


def _last_row(frame: Frame, edges: Edges, height: int) -> Fields:
    """It is fetched only if one of its vertices is a word such as "Total", since that reads every column."""
    if not height or not edges.has_names:
        return []
    ends = np.array([edges.sources[height - 1], edges.targets[height - 1]])
    names = edges.vertices.texts(ends[ends != NO_VERTEX])
    if not any(is_word_for_total(name.encode(errors="replace")) for name in names):
        return []
    row = [b""] * len(frame.names)
    for number in range(len(row)):
        with contextlib.suppress(ValueError, TypeError):
            cells, codes = _coded(frame, number)
            row[number] = cells[codes[-1]]
    return row


def _without_empty_name(edges: Edges) -> Edges:
    empty = edges.vertices.find(b"")
    if empty == NO_VERTEX:
        return edges
    ends = (np.where(end == empty, np.uint32(NO_VERTEX), end) for end in (edges.sources, edges.targets))
    return Edges(edges.vertices, *ends)


def _only_followed(edges: Edges, is_followed: Array) -> Edges:
    """Each other edge leaves a self-loop at both of its ends, which keeps them as vertices."""
    loose = edges.targets[~is_followed]
    targets = np.where(is_followed, edges.targets, edges.sources)
    return Edges(edges.vertices, np.append(edges.sources, loose), np.append(targets, loose))


def _coded(frame: Frame, number: int) -> tuple[Fields, Array]:
    """The different cells of a column as text, and for each row the place of its cell. A missing one is empty."""
    names = Vertices.no_names()
    parts = [part for piece in frame.column(number) for part in parts_as_text(piece)]
    codes = columns.resolve(parts, names, adds=True)
    cells = [name.encode(errors="replace") for name in names.names(names.everyone())]
    return [*cells, b""], np.minimum(codes, np.uint32(names.count))


def _meets(test: RowTest, cells: Fields, codes: Array) -> Array:
    """For each row, whether the test holds. A Boolean may be asked for by any of its usual words."""
    value = test.value
    is_boolean = set(cells) <= {b"", *_TRUTHS}
    if is_boolean:
        value = next((truth for truth, words in _TRUTHS.items() if value.lower() in words), value)
    return np.array([(cell == value) == test.is_equal for cell in cells])[codes]


def _sample(frame: Frame, reading: Reading, edges: Edges, rows: Array, others: set[int]) -> list[Fields]:
    """Some of those rows, chosen alike for an edge and its reverse. Beside the ends, only `others` are filled in."""
    rows = rows[np.maximum(edges.sources[rows], edges.targets[rows]) != NO_VERTEX]
    if len(rows) > SAMPLED_ROWS:
        hashes = (edges.sources[rows] + np.uint32(1)) * (edges.targets[rows] + np.uint32(1)) * np.uint32(0x9E3779B1)
        rows = rows[np.argpartition(hashes, SAMPLED_ROWS)[:SAMPLED_ROWS]]
    cells = [[b""] * len(rows) for _ in frame.names]
    for i, end in zip(reading.columns, (edges.sources, edges.targets), strict=False):
        cells[i] = [name.encode() for name in edges.vertices.texts(end[rows])]
    for i in others | {test.column for test in reading.where}:
        with contextlib.suppress(ValueError, TypeError):
            names, codes = _coded(frame, i)
            cells[i] = [names[code] for code in codes[rows].tolist()]
    return list(map(list, zip(*cells, strict=True)))


def _numbered_edges(sources: list[Any], targets: list[Any], threads: int) -> Edges:
    """The edges of parts that are all `Numbers` and ids."""
    parts: list[Numbers] = [*sources, *targets]
    ends = list(map(_present_ids, parts))
    vertices = number_ids(ends, threads)  # This replaces the ids in the list with their vertices.
    for i, part in enumerate(parts):
        if part.is_missing is not None:
            with_gaps = np.full(part.size, NO_VERTEX, np.uint32)
            with_gaps[~part.is_missing] = ends[i]
            ends[i] = with_gaps
    return Edges(vertices, _joined(ends[: len(sources)]), _joined(ends[len(sources) :]))


def _present_ids(part: Numbers) -> Array:
    values = part.values if part.is_missing is None else part.values[~part.is_missing]
    return values.astype(np.uint32 if values.max(initial=0) < 2**32 else np.uint64)


def _joined(arrays: list[Array]) -> Array:
    """A single array is not copied."""
    return arrays[0] if len(arrays) == 1 else np.concatenate([np.zeros(0, np.uint32), *arrays])
