"""Tables of edges with any separator, of ids or of names. Their rows may turn out to be those of an adjacency list."""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from grailmp.formats.edges import counts, settling
from grailmp.formats.edges.checks import Evidence
from grailmp.formats.edges.edge_rows import EdgeReader, Oddity
from grailmp.formats.edges.edges import Edges
from grailmp.formats.edges.odd_rows import OddRows, may_list_successors
from grailmp.formats.edges.plain_pairs import warn_of_counts
from grailmp.formats.edges.selection import select
from grailmp.formats.graphs.registry import GraphOptions
from grailmp.formats.graphs.start import open_text
from grailmp.formats.source import Source
from grailmp.formats.tables import roles, sniffer
from grailmp.formats.tables.cells import Fields, is_number
from grailmp.formats.tables.dialect import BLANKS, Dialect, Role, describe_separator
from grailmp.formats.tables.first_row import Judgement, Verdict, heads_other_cells
from grailmp.formats.tables.layout import Arrow, Layout
from grailmp.formats.tables.reading import Doubt, Reading, Told
from grailmp.formats.tables.sample import Sample, unclear
from grailmp.formats.tables.separators import find_layout
from grailmp.graph.digraph import Digraph
from grailmp.graph.vertices import NO_VERTEX
from grailmp.support.errors import InputError, OptionError, printable, warn


class Parsed(NamedTuple):
    evidence: Evidence
    odd: OddRows
    passed: dict[str, int]  # how many rows of each kind were skipped
    width: int


def read(source: Source, options: GraphOptions, threads: int, reason: str = "") -> Digraph:
    """`reason` is why the columns are given, if that was not the user's doing."""
    layout, told = find_layout(source, options.separator, split=options.split or ""), options.told()
    if layout.is_exact:
        for flag in options.given(("split", "where", "edge_types", "missing")):
            raise OptionError(f"{source.name} declares two exact names in each row, so {flag} cannot change it.")
        dialect = sniffer.decide(_sample(source, layout), told, Judgement(Verdict.DATA, "", 0)).dialect(Role.EDGES)
        return EdgeReader(source, dialect).read(threads).graph(threads)
    sample = _sample(source, layout)
    stated = counts.pass_counts(sample) if options.header is None and not layout.has_header else None
    sample = _sample(source, layout) if stated else sample
    judged = sniffer.judge_first_row(sample, told, None, is_graph=True)
    first = sample.locate(judged.row) if sample.rows else (source.line, "")
    if judged.verdict == Verdict.UNCLEAR:
        raise unclear(source.name, *first, "header", "an edge")
    top, reading = source.line, sniffer.decide(sample, told, judged)
    reading, rows = replace(reading, columns_reason=reason or reading.columns_reason), sample.rows[reading.skipped :]
    is_guessed = not (options.columns or options.edge_types or options.where)
    if not options.columns:
        _check_first_rows(sample, reading, options, top)
    is_sif = not options.columns and reading.columns == (0, 2) and not reading.header and _lists_targets(layout, rows)
    is_open = is_guessed and reading.columns == (0, 1) and len(reading.header or "..") == 2
    has_lists = layout.arrow == Arrow.TO_A_LIST
    width = 2 if has_lists else 3 if is_sif else 2 * (is_open and may_list_successors(rows, sample.is_rectangular))

    parsed = parse(source, reading, rows, width, threads)
    edges, further = parsed.evidence.edges, parsed.odd.further_edges(threads)
    parsed.odd.check_sections()
    is_adjacency = is_sif or has_lists or parsed.odd.are_adjacency_rows(further)
    doubt = reading.doubt if width else settling.other_columns(source.name, parsed.evidence)
    if doubt and doubt.is_certain and (again := source.again()):
        corrected = replace(options, columns=doubt.other.options()["columns"], header=bool(reading.skipped))
        return read(open_text(again), corrected, threads, settling.CORRECTED)
    edges = _with_first_row(sample, told, judged, first, reading, edges.plus(further) if is_adjacency else edges)
    if not (options.edge_types or options.where):
        count = len(parsed.evidence.edges)
        if stated:
            edges, were_counts = counts.with_counts(source.name, stated, edges, count, is_adjacency)
            parsed.passed["count lines"] = were_counts * (1 if stated.is_one_row else len(stated.numbers))
        elif options.header is None and reading.header is None and not is_adjacency:
            warn_of_counts(source.name, edges)
        counts.warn_if_short(source, count)
    graph = finish(source, options, parsed, edges, doubt, threads, is_adjacency=is_adjacency)
    graph.format = "sif" if is_sif else "adjacency" if is_adjacency else ""
    return graph


def parse(source: Source, reading: Reading, rows: list[Fields], width: int, threads: int) -> Parsed:
    """`rows` are the first ones. Those that have more cells than a `width` are set aside."""
    selection = select(reading, rows, partial(InputError, source.name, None))
    dialect = reading.dialect(Role.TABLE, width=width)
    reader = EdgeReader(source, dialect, selection=selection, samples=width != 2 and bool(selection.sampled))
    edges = reader.read(threads)
    passed = {
        "titles": reading.skipped - bool(reading.header),
        "comments": len(source.comments) + source.other_comments + reader.comments,
        "rows left out": reader.left_out,
    }
    unread = reader.unread(rows, selection)
    return Parsed(
        Evidence(reading, edges, unread), OddRows(source, reading, rows, dialect, reader, edges), passed, width
    )


def finish(
    source: Source,
    options: GraphOptions,
    parsed: Parsed,
    edges: Edges,
    doubt: Doubt | None,
    threads: int,
    *,
    is_adjacency: bool,
) -> Digraph:
    evidence, odd, passed, width = parsed
    odd.check_empty_cells()
    if marked := odd.comments_that_are_rows(options.comments, is_adjacency):
        text = Source.of_text(source.name, _quoted(marked, evidence.reading.layout.separator))
        more = parse(text, evidence.reading, evidence.unread.first_rows or [*marked.values()][:1], width, threads)
        if options.header is None and not evidence.reading.header and len(edges) == 1:
            _doubt_lone_row(source.name, edges, more.evidence.edges)
        edges, passed["comments"] = edges.plus(more.evidence.edges), passed["comments"] - len(marked)
        edges = edges.plus(more.odd.further_edges(threads)) if is_adjacency else edges
    edges, reading, lost = settling.settled(source.name, evidence, edges, doubt, options.missing)
    if not edges.vertices.count:
        raise InputError(source.name, None, "there are no edges in it.")
    passed["rows with one vertex"] = lost + len(odd.of_kind(Oddity.LONE, Oddity.NO_SOURCE, Oddity.NO_TARGET))
    return edges.graph(
        threads,
        undirected=reading.layout.arrow == Arrow.BOTH_WAYS,
        separator=describe_separator(reading.layout.separator),
        **reading.facts(evidence.width),
        passed={reason: count for reason, count in passed.items() if count},
    )


def read_contest_edges(source: Source, threads: int) -> tuple[Digraph, Source]:
    """Edges up to a line S, and what follows it. Nothing past that line is waited for."""
    reader = EdgeReader(source, Dialect(Role.EDGES))
    edges = reader.read_promptly()
    if reader.rest is None:
        raise source.error("the input ended before the line S that closes the edges.")
    return edges.graph(threads), source.rest(reader.rest)


def _sample(source: Source, layout: Layout) -> Sample:
    """Operations may follow a line S, and say nothing about the edges."""
    sample = sniffer.take_sample(source, layout)
    rows = [*sample.rows, [b"F"]]
    ended = next((i for i, row in enumerate(sample.rows) if row == [b"S"] and rows[i + 1][0] in b"QADF"), len(rows))
    return sample._replace(lines=sample.lines[:ended], rows=sample.rows[:ended])


def _doubt_lone_row(path: str, alone: Edges, others: Edges) -> None:
    """All other rows start like comments, so the sniffer had none to compare this one with."""
    if len(others) > 1 and (others.vertices.find_vertices(alone.vertices) == NO_VERTEX).all():
        text = printable(" ".join(alone.vertices.texts(alone.vertices.everyone())))
        warn(f'in {path}, "{text}" is read as an edge, but may be a header. Say which with --header or --no-header.')


def _quoted(rows: dict[int, Fields], separator: int) -> bytes:
    """A text in which each row stands on its own line again, and none starts like a comment."""
    lines = [b""] * (max(rows) + 1)
    for line, row in rows.items():
        lines[line - 1] = bytes([separator]).join(cell and b'"%s"' % cell.replace(b'"', b'""') for cell in row)
    return b"\n".join(lines)


def _lists_targets(layout: Layout, rows: list[Fields]) -> bool:
    """As in SIF, where several targets may follow the type."""
    is_ragged = len(set(map(len, rows))) > 1
    return layout.separator in b" \t" and is_ragged and not any(is_number(cell) for row in rows for cell in row[3:])


def _with_first_row(
    sample: Sample, told: Told, judged: Judgement, place: tuple[int, str], reading: Reading, edges: Edges
) -> Edges:
    """Ask the rules about the first row again, now with the whole graph, and put it back if it is an edge."""
    path, row = sample.source.name, sample.rows[judged.row] if sample.rows else []
    names = [row[column] for column in reading.columns[:2] if column < len(row)]
    found = edges.vertices.find_texts(names)
    if judged.verdict == Verdict.OPEN:
        found = found[found != NO_VERTEX]
        if len(found) and not (np.isin(edges.sources[1:], found).any() or np.isin(edges.targets[1:], found).any()):
            raise unclear(path, *place, "header", "an edge")
    if not reading.header or found.min(initial=NO_VERTEX) == NO_VERTEX:
        return edges
    if sniffer.judge_first_row(sample, told, edges.vertices.has, is_graph=True).verdict in Verdict.headers():
        return edges
    first = sniffer.first_row(sample, told, edges.vertices.has, is_graph=True)
    if heads_other_cells(first):
        return edges
    if first.judge().verdict == Verdict.DATA and first.names == names and first.titles == judged.row:
        return Edges.named(names[:1], names[1:]).plus(edges)
    if NO_VERTEX not in found:
        cause = f'"{place[1]}" is read as a header, but it names two vertices'
        warn(f"{path}, line {place[0]}: {cause}. Say which it is with --header or --no-header.")
    return edges


def _check_first_rows(sample: Sample, reading: Reading, options: GraphOptions, top: int) -> None:
    """`top` is the line at which the sample began."""
    path, separator, first = sample.source.name, reading.layout.separator, min(reading.columns)
    legend = roles.named_ends(sample.legend or [])
    if legend and legend[:3] == (1, 0, True) and not (reading.header or options.reverse or options.undirected):
        warn(
            f"a comment in {path} names the target first, but comments are ignored. Use --columns 2,1 if that is meant."
        )
    rows = list(zip(sample.lines, sample.rows, strict=True))[reading.skipped :] if options.separator is None else []
    cut = [line for line, row in rows if row[first + 1 :] and _opens_a_bracket(row[first])]
    if 2 * len(cut) > len(rows):
        cause = f'splitting "{cut[0].shown}" at {describe_separator(separator)} cuts through brackets.'
        raise InputError(
            path, top + cut[0].ahead, f"{cause}\nQuote the names, or say what separates them with --separator."
        )
    for line, row in rows:
        if separator == BLANKS and len(row) > 1 and set(row) <= {b"...", b".."}:
            raise InputError(path, top + line.ahead, "only a part of this table was printed. Save it as CSV.")


def _opens_a_bracket(cell: bytes) -> bool:
    return len(re.findall(rb"[(\[]", cell)) > len(re.findall(rb"[)\]]", cell))
