"""A square matrix as a table. A cell that is neither 0 nor empty is an edge from its row to its column.

With a header and the same names in the first column, those are the vertices. Otherwise they count from 0.
"""

from grailmp.formats.edges.named import NamedEdges
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables._split import split_line
from grailmp.formats.tables.cells import Fields, is_number
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import SAMPLE_LINES, first_rows
from grailmp.formats.tables.separators import find_layout, find_separator
from grailmp.graph.digraph import Digraph
from grailmp.support.errors import InputError, warn

_LOOKED_AT = 12  # rows
_BOTH_READINGS = (
    "Use --graph-format matrix to read it from row to column with vertices from 0, or --graph-format edges."
)


def recognise(start: FileStart) -> bool:
    lines = first_rows(start.source)
    if start.options.columns or len(lines) < 3:
        return False
    separator = find_separator(lines)
    rows = [split_line(line.raw, separator) for line in lines[:_LOOKED_AT]]
    is_whole, size = start.source.ended and len(lines) < SAMPLE_LINES, len(rows[-1])
    if _names_above(rows) is not None and (len(lines) == size if is_whole else size >= len(lines)):
        return size > 3 or not all(map(is_number, rows[0][1:])) or not rows[0][0]
    if not (len(lines) == size if is_whole else size >= len(lines)) or not all(
        len(row) == size and all(map(is_number, row)) for row in rows
    ):
        return False
    if len({_value(cell) for row in rows for cell in row}) <= 2 or (
        size > 3 and not any(_value(row[i]) for i, row in enumerate(rows))
    ):
        raise start.source.error(f"this may be a square matrix and no list of edges.\n{_BOTH_READINGS}")
    if size > 5 or not any(_value(row[i]) for i, row in enumerate(rows)):
        warn(f"{start.source.name} is read as a list of edges, but may be a square matrix. {_BOTH_READINGS}")
    return False


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    separator, lines = find_layout(source, options.separator, _LOOKED_AT).separator, first_rows(source, _LOOKED_AT)
    header = _names_above([split_line(line.raw, separator) for line in lines[:_LOOKED_AT]])
    if header is not None:
        source.skip(lines[0].end)
    first_line, edges = source.line, NamedEdges(source)
    texts = [
        (ahead, text)
        for ahead, text in enumerate(source.whole_text().split("\n"))
        if text.strip(' \t,;"')[:1] not in ("", "#", "%")
    ]
    names = [str(i) for i in range(len(texts))] if header is None else list(map(decoded, header))
    if len(texts) != len(names):
        raise InputError(source.name, first_line, f"the matrix has {len(texts):,} rows and {len(names):,} columns.")
    for name, (ahead, text) in zip(names, texts, strict=True):
        cells = split_line(text.encode(), separator)
        if header is not None and decoded(cells.pop(0)) != name:
            raise source.error(f'expected the row of "{shown(name.encode())}", in the order of the header.', ahead)
        if (
            len(cells) > len(names)
            or (header is None and len(cells) < len(names))
            or not all(is_number(c) for c in set(cells) if c)
        ):
            raise source.error(f'expected {len(names):,} numbers, but found "{shown(text.encode())}".', ahead)
        edges.add_vertex(name)
        filled = {cell for cell in set(cells) if cell and _value(cell)}
        for target in (other for other, cell in zip(names, cells, strict=False) if cell in filled):
            edges.add(name, target)
    return edges.edges().graph(threads)


def _value(cell: bytes) -> float:
    return float(cell.replace(b",", b"."))


def _names_above(rows: list[Fields]) -> Fields | None:
    """The header's names, if they are those in the first column. It may have a cell in its corner."""
    names = [row[0] for row in rows[1:] if row]
    if len(names) < 2 or not all(is_number(cell) for row in rows[1:] for cell in row[1:] if cell):
        return None
    return next((rows[0][skip:] for skip in (1, 0) if rows[0][skip : skip + len(names)] == names), None)
