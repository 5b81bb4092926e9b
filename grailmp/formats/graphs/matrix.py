"""A square matrix as a table. A cell that is neither 0 nor empty is an edge from its row to its column.

With a header and the same names in the first column, those are the vertices. Otherwise they count from 0. Titles may
stand above the header.
"""

import itertools
from collections.abc import Iterable

from grailmp.formats.account import Account
from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables._kernels import split_line
from grailmp.formats.tables.cells import Fields, is_number
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.opening import open_table
from grailmp.formats.tables.sample import SAMPLE_LINES, first_rows
from grailmp.formats.tables.separators import find_separator
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option
from grailmp.support.errors import warn

_LOOKED_AT = 12  # rows


def recognise(start: FileStart) -> bool:
    lines = first_rows(start.source)
    if start.options.columns or len(lines) < 3:
        return False
    separator = find_separator(lines)
    rows = [split_line(line.raw, separator) for line in lines[:_LOOKED_AT]]
    titles = _count_titles(rows)
    table = rows[titles:]
    size = len(rows[-1])
    height = len(lines) - titles
    is_whole = start.source.ended and len(lines) < SAMPLE_LINES
    may_be_square = height == size if is_whole else size >= height
    if may_be_square and _names_above(table) is not None:
        corner, *headings = table[0]
        may_be_weighted_edges = size <= 3 and bool(corner) and all(map(is_number, headings))
        return not may_be_weighted_edges
    if may_be_square and all(len(row) == size and all(map(is_number, row)) for row in rows):
        _doubt_numbers(start.source, rows)
    elif table and _has_headings_for_rows(table):
        warn(
            f"{start.source.name} is read as a list of edges, but looks like a matrix, since its rows are named like "
            "its columns. A matrix needs the same names in the same order in its header and its first column, and "
            f"only numbers or empty cells besides. Use {Option('graph-format', 'edges')} if it is a list of edges."
        )
    return False


def _count_titles(rows: list[Fields]) -> int:
    """The number of first rows that have only one cell."""
    return len(list(itertools.takewhile(lambda row: len(row) < 2, rows)))


def _has_headings_for_rows(table: list[Fields]) -> bool:
    """Whether the header has no numbers, and at least half of the rows are mostly numbers beside one of its names."""
    header, *rows = table
    if any(map(is_number, header)):
        return False
    headings = {cell.lower() for cell in header}
    names = set()
    for row in rows:
        texts = [cell.lower() for cell in row if cell and not is_number(cell)]
        known = headings.intersection(texts)
        if len(known) == 1 and 2 * len(texts) < len(row):
            names |= known
    return len(names) > 1 and 2 * len(names) >= len(rows)


def _doubt_numbers(source: Source, rows: list[Fields]) -> None:
    """A square of numbers without names may be a matrix as well as a list of edges."""
    size = len(rows[0])
    has_two_values = len({_value(cell) for row in rows for cell in row}) <= 2
    has_empty_diagonal = not any(_value(row[i]) for i, row in enumerate(rows))
    advice = (
        f"Use {Option('graph-format', 'matrix')} to read it from row to column with vertices from 0, "
        f"or {Option('graph-format', 'edges')}."
    )
    if has_two_values or (size > 3 and has_empty_diagonal):
        raise source.error(f"this may be a square matrix and no list of edges.\n{advice}")
    if size > 5 or has_empty_diagonal:
        warn(f"{source.name} is read as a list of edges, but may be a square matrix. {advice}")


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    separator = open_table(source, options.separator, _LOOKED_AT).syntax.separator
    account = Account()
    header = _take_header(source, separator, account)
    every_line = enumerate(source.whole_text().split("\n"))
    rows = [(ahead, text) for ahead, text in every_line if _is_row(text, separator, header)]
    names = [str(i) for i in range(len(rows))] if header is None else list(map(decoded, header))
    if len(rows) != len(names):
        raise source.error(f"the matrix has {len(rows):,} rows and {len(names):,} columns.")
    edges = NamedEdges(source)
    for name, (ahead, text) in zip(names, rows, strict=True):
        cells = split_line(text.encode(), separator)
        if header is not None and decoded(cells.pop(0)) != name:
            raise source.error(f'expected the row of "{shown(name.encode())}", in the order of the header.', ahead)
        is_short = header is None and len(cells) < len(names)  # Under a header, a row may end in empty cells.
        values = set(cells) - {b""}
        if is_short or len(cells) > len(names) or not all(map(is_number, values)):
            raise source.error(f'expected {len(names):,} numbers, but found "{shown(text.encode())}".', ahead)
        _add_row(edges, name, zip(names, cells, strict=False), values)
    return edges.edges().graph(threads, account)


def _take_header(source: Source, separator: int, account: Account) -> Fields | None:
    """The names of the vertices, if the matrix has them. The source then moves past them and any titles."""
    lines = first_rows(source, _LOOKED_AT)[:_LOOKED_AT]
    rows = [split_line(line.raw, separator) for line in lines]
    titles = _count_titles(rows)
    header = _names_above(rows[titles:])
    if header is not None:
        source.skip(lines[titles].end)
        account.count("titles", titles)
    return header


def _add_row(edges: NamedEdges, vertex: str, cells: Iterable[tuple[str, bytes]], values: set[bytes]) -> None:
    """Each cell comes with the name of its column. Only the few different `values` are converted to numbers."""
    edges.add_vertex(vertex)
    nonzero = set(filter(_value, values))
    for target, cell in cells:
        if cell in nonzero:
            edges.add(vertex, target)


def _is_row(text: str, separator: int, header: Fields | None) -> bool:
    """A line that starts like a comment is one, unless the header has that name."""
    first = text.strip(' \t,;"')[:1]
    if first in ("#", "%"):
        return header is not None and split_line(text.encode(), separator)[0] in header
    return bool(first)


def _value(cell: bytes) -> float:
    return float(cell.replace(b",", b"."))


def _names_above(rows: list[Fields]) -> Fields | None:
    """The header's names, if they are those in the first column. It may have a cell in its corner."""
    names = [row[0] for row in rows[1:] if row]
    if len(names) < 2 or not all(is_number(cell) for row in rows[1:] for cell in row[1:] if cell):
        return None
    for header in (rows[0][1:], rows[0]):
        if header[: len(names)] == names:
            return header
    return None
