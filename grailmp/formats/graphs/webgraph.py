"""WebGraph's text form: the number of vertices, then a line of successors for each vertex from 0.

The number of edges may follow that of the vertices, as in METIS.
"""

from grailmp.formats.graphs import metis
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import describe_found
from grailmp.formats.tables.sample import first_rows
from grailmp.graph.digraph import Digraph
from grailmp.support.advice import Option


def recognise(start: FileStart) -> bool:
    """A count may also stand above a list of edges or an adjacency list, so the lines must be like neither."""
    rows = start.rows
    if not rows or not rows[0].text.isdigit() or len(rows[0].text) > 18:
        return False
    if start.suggesting_extension:
        return True
    count = int(rows[0].text)
    body = metis.lines_below(start.source, rows[0])
    if any(body[count:]) or not all(word.isdigit() and len(word) < 11 for words in body for word in words):
        return False
    lines = [[int(word) for word in words] for words in body if words]
    if not lines:
        return False
    highest = max(map(max, lines))
    if highest > count or not _is_unlike_other_lists(start.source, count, body, lines):
        return False
    if highest < count:
        return True
    if _has_inner_blank_line(body):
        raise start.source.error(
            "each line seems to list the successors of one vertex, counted from 1.\n"
            f"Write the number of edges after that of the vertices, and use {Option('graph-format', 'metis')}."
        )
    return False


def _is_unlike_other_lists(source: Source, count: int, body: metis.Body, lines: list[list[int]]) -> bool:
    """`lines` are those of the `body` that are not blank. A blank one stands for a vertex without successors."""
    ascend = all(line == sorted(set(line)) for line in lines)  # WebGraph writes successors in order.
    has_inner_sinks = ascend and _has_inner_blank_line(body)
    is_cut_short = source.ended and len(body) < min(count, metis.LOOKED_AT)
    if is_cut_short and not has_inner_sinks:
        return False
    below_counts = lines[1:] if len(lines[0]) == 1 else lines  # The number of edges may have a line of its own.
    is_like_edges = bool(below_counts) and set(map(len, below_counts)) <= {2, 3}
    if is_like_edges:
        return has_inner_sinks and not is_cut_short
    if ascend and len(lines) < len(body) == count:
        return True
    firsts = [line[0] for line in lines]
    is_like_adjacency_list = metis.starts_with_own_vertices(body) and (firsts == sorted(firsts) or not ascend)
    return not is_like_adjacency_list


def _has_inner_blank_line(body: metis.Body) -> bool:
    filled = sum(1 for words in body if words)
    return not all(body[:filled])


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    rows = first_rows(source)
    header = metis.parse_header(rows[0].text) if rows else None
    if header is None:
        found = describe_found(rows[0].text if rows else None)
        raise source.error(f"expected the number of vertices, but {found}.")
    return metis.read_lines(source, header, 0, options, threads)
