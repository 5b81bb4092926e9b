"""Tables of edges with any separator, of ids or of names. Their rows may turn out to be those of an adjacency list."""

import re

from grailmp.formats.edges import counts, spellings
from grailmp.formats.edges.edge_rows import EdgeReader
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.heading import Heading
from grailmp.formats.edges.odd_rows import OddRows, may_list_successors, warn_of_third_column
from grailmp.formats.edges.types import check_types
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import FileStart
from grailmp.formats.source import Source, decoded
from grailmp.formats.tables import roles
from grailmp.formats.tables.cells import is_number
from grailmp.formats.tables.dialect import BLANKS, Dialect, Oddity, Role, describe_separator, shown
from grailmp.formats.tables.header import Start, Table, look_at, open_table
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.errors import InputError, warn

_FOREIGN = {
    "XML other than GraphML": rb"<(\?xml|gexf|!doctype|html)",
    "JSON": rb'[\[{]\s*($|["\[{])',
    "in the GML language": rb"graph\s*(\[.*)?$",
    "a Pajek network": rb"\*(vertices|network)\b",
    "in the Turtle language": rb"@(prefix|base)\s",
}


def recognise(start: FileStart) -> bool:
    """Any text may be an edge list, unless it is known to be something else."""
    for kind, pattern in _FOREIGN.items():
        if any(re.match(pattern, row.text, re.IGNORECASE) for row in start.rows[:1]):
            raise start.source.error(f"this is {kind}, which is not supported. Export an edge list.")
    return True


def read(source: Source, options: GraphOptions, threads: int) -> Digraph:
    start = _look_at_edges(source, options)
    stated = counts.pass_counts(start) if options.header is None and not source.has_header else None
    start = _look_at_edges(source, options) if stated else start
    heading = Heading(start, options.columns)
    table = open_table(start, options.header, options.columns, heading.count, "--columns")
    is_open = options.columns is None and table.columns == (0, 1) and len(table.header or "..") == 2
    if options.columns is None:
        _check_first_rows(start, table, options)
    is_sif = options.columns is None and table.columns == (0, 2) and not table.header and _lists_targets(table)
    width = 3 if is_sif else 2 * (is_open and not options.edge_types and may_list_successors(table.rows))
    width = 2 if (has_lists := source.arrow == "to a list") else width
    edges, odd, passed = read_table(source, table, options, width, threads)
    rows, further = len(edges), odd.further_edges(threads)
    odd.check_sections()
    if is_adjacency := is_sif or has_lists or odd.are_adjacency_rows(further):
        edges = edges.plus(further)
    elif is_open and not width and not table.header and not options.edge_types:
        warn_of_third_column(source, table.rows, edges)
    edges = heading.settled(table, edges)
    if not options.edge_types:
        if stated:
            edges, were_counts = counts.with_counts(source.name, stated, edges, rows, is_adjacency)
            passed["count lines"] = were_counts * (1 if stated.is_one_row else len(stated.numbers))
        elif options.header is None and table.header is None and not is_adjacency:
            counts.warn_of_counts(source, edges)
        counts.warn_if_short(source, rows)
    graph = finish(source, table, options, edges, odd, passed, threads)
    graph.format = "sif" if is_sif else "adjacency" if is_adjacency else ""
    return graph


def read_table(
    source: Source, table: Table, options: GraphOptions, width: int, threads: int
) -> tuple[Edges, OddRows, dict[str, int]]:
    """The edges in the table's two columns, the rows that were set aside, and how many of each kind were passed."""
    dialect = Dialect(Role.TABLE, table.separator, *table.columns, _type_column(source, table, options), width)
    reader = EdgeReader(source, dialect, types=options.edge_types)
    edges = reader.read(threads)
    check_types(source.name, options.edge_types or (), reader.types)
    odd = OddRows(source, table, dialect, reader, edges)
    passed = {"titles": table.passed - bool(table.header), "comments": len(source.comments) + reader.comments}
    return edges, odd, passed


def finish(
    source: Source,
    table: Table,
    options: GraphOptions,
    edges: Edges,
    odd: OddRows,
    passed: dict[str, int],
    threads: int,
) -> Digraph:
    odd.check_empty_cells()
    if marked := odd.comments_that_are_edges(options.comments):
        edges, passed["comments"] = edges.plus(marked), passed["comments"] - len(marked)
    has_parents = roles.parent_column(table.header or []) is not None
    edges, lost = spellings.respelled(source.name, edges, options.missing, has_parents)
    spellings.warn_of_lists(source.name, edges)
    if not edges.vertices.count:
        raise InputError(source.name, None, "there are no edges in it.")
    if edges.vertices.find(b"rows)") != NO_VERTEX:
        raise InputError(
            source.name,
            None,
            'a line such as "(4 rows)" closes a printed table. Remove it, or print the table with bars.',
        )
    passed["rows with one vertex"] = lost + len(odd.of_kind(Oddity.LONE, Oddity.NO_SOURCE, Oddity.NO_TARGET))
    return edges.graph(
        threads,
        undirected=source.arrow == "both",
        separator=describe_separator(table.separator),
        header=table.header and [decoded(cell) for cell in table.header],
        columns=[column + 1 for column in table.columns],
        passed={reason: count for reason, count in passed.items() if count},
    )


def read_contest_edges(source: Source, threads: int) -> tuple[Digraph, Source]:
    """Edges up to a line S, and what follows it. Nothing past that line is waited for."""
    reader = EdgeReader(source, Dialect(Role.EDGES))
    edges = reader.read_promptly()
    if reader.rest is None:
        raise source.error("the input ended before the line S that closes the edges.")
    return edges.graph(threads), source.rest(reader.rest)


def _look_at_edges(source: Source, options: GraphOptions) -> Start:
    """Operations may follow a line S, and say nothing about the edges."""
    start = look_at(source, options.separator)
    rows = [*start.rows, [b"F"]]
    ended = next((i for i, row in enumerate(start.rows) if row == [b"S"] and rows[i + 1][0] in b"QADF"), len(rows))
    return start._replace(lines=start.lines[:ended], rows=start.rows[:ended])


def _lists_targets(table: Table) -> bool:
    """As in SIF, where several targets may follow the type."""
    is_ragged = len({len(row) for row in table.rows}) > 1
    return (
        table.separator in b" \t" and is_ragged and not any(is_number(cell) for row in table.rows for cell in row[3:])
    )


def _type_column(source: Source, table: Table, options: GraphOptions) -> int:
    if options.edge_types is None:
        return -1
    named = roles.type_column(table.header or [])
    others = [i for i in range(max(map(len, table.rows), default=0)) if i not in table.columns]
    wanted = {name.encode(errors="replace") for name in options.edge_types}
    holding = [i for i in others if any(row[i : i + 1] and row[i] in wanted for row in table.rows)]
    if named in others and (named in holding or not holding):
        return named
    if holding or len(others) == 1:
        return (holding or others)[0]
    raise InputError(
        source.name, None, '--edge-types needs a column of types, with a heading such as "type" or "relation".'
    )


def _check_first_rows(start: Start, table: Table, options: GraphOptions) -> None:
    source, rows = start.source, table.rows
    legend = (
        roles.named_ends(re.split(rb"[\s,;]+", source.comments[-1][1].lstrip(b"#% \t"))) if source.comments else None
    )
    if legend and legend[:3] == (1, 0, True) and not (table.header or options.reverse or options.undirected):
        warn(f"a comment in {source.name} names the target first, but comments are ignored. Use --columns to choose.")
    if options.separator is not None or not rows:
        return
    lines, first = start.lines[-len(rows) :], min(table.columns)
    passed = start.lines[-len(rows) - 1].ahead + 1 if table.passed else 0
    is_cut = [
        len(row) > first + 1
        and row[first].count(b"(") + row[first].count(b"[") > row[first].count(b")") + row[first].count(b"]")
        for row in rows
    ]
    if 2 * sum(is_cut) > len(rows):
        line = lines[is_cut.index(True)]
        cause = f'splitting "{shown(line.text)}" at {describe_separator(table.separator)} cuts through brackets.'
        raise source.error(
            f"{cause}\nQuote the names, or say what separates them with --separator.", line.ahead - passed
        )
    for line, row in zip(lines, rows, strict=True):
        if table.separator == BLANKS and len(row) > 1 and set(row) <= {b"...", b".."}:
            raise source.error("only a part of this table was printed. Save it as CSV.", line.ahead - passed)
