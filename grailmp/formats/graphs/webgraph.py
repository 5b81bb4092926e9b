"""WebGraph's text form: the number of vertices, then a line of successors for each vertex from 0.

The number of edges may follow that of the vertices, as in METIS.
"""

from grailmp.formats.graphs import metis
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import shown
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option


def recognise(start: FileStart) -> bool:
    """A count may also stand above a list of edges or an adjacency list, so the lines must be like neither."""
    rows = start.rows
    if not rows or not rows[0].text.isdigit() or len(rows[0].text) > 18:
        return False
    if start.extension:
        return True
    count = int(rows[0].text)
    body = metis.lines_below(start.source, rows[0])
    if any(body[count:]) or not all(word.isdigit() and len(word) < 11 for words in body for word in words):
        return False
    lines = [[int(word) for word in words] for words in body if words]
    if not lines or max(map(max, lines)) > count or not _is_unlike_other_lists(start.source, count, body, lines):
        return False
    if max(map(max, lines)) < count:
        return True
    if not all(body[: len(lines)]):
        raise start.source.error(
            "each line seems to list the successors of one vertex, counted from 1.\n"
            f"Write the number of edges after that of the vertices, and use {Option('graph-format', 'metis')}."
        )
    return False


def _is_unlike_other_lists(source: Source, count: int, body: list[list[bytes]], lines: list[list[int]]) -> bool:
    """`lines` are those of the `body` that are not blank. A blank one stands for a vertex without successors."""
    ascend = all(line == sorted(set(line)) for line in lines)  # WebGraph writes successors in order.
    has_inner_sinks = ascend and not all(body[: len(lines)])
    is_cut_short = source.ended and len(body) < min(count, metis.LOOKED_AT)
    if is_cut_short and not has_inner_sinks:
        return False
    below_counts = lines[1:] if len(lines[0]) == 1 else lines  # The number of edges may have a line of its own.
    if below_counts and set(map(len, below_counts)) <= {2, 3}:
        return has_inner_sinks and not is_cut_short
    if ascend and len(lines) < len(body) == count:
        return True
    firsts = [line[0] for line in lines]
    return not (metis.starts_with_own_vertices(body) and (firsts == sorted(firsts) or not ascend))


def read(source: Source, _options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    header = metis.parse_header(rows[0].text) if rows else None
    if header is None:
        found = f'found "{shown(rows[0].text)}"' if rows else "the file ends"
        raise source.error(f"expected the number of vertices, but {found}.")
    return metis.read_lines(source, header, 0, threads)
