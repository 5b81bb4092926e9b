"""Settling the rows of an edge list that were set aside: comments that may be edges, lone vertices and wide rows."""

from __future__ import annotations

import re
from itertools import compress

import numpy as np

from grailmp.formats.edges.edge_rows import EdgeReader, Oddity
from grailmp.formats.edges.edges import Edges
from grailmp.formats.source import Source
from grailmp.formats.tables import roles
from grailmp.formats.tables._split import split_line
from grailmp.formats.tables.cells import Fields, column, is_number, overlap, shape
from grailmp.formats.tables.dialect import BLANKS, Dialect, Role, describe_fault, shown
from grailmp.formats.tables.printed import FOOTER
from grailmp.formats.tables.reading import Reading
from grailmp.formats.tables.sample import SAMPLE_LINES
from grailmp.graph.vertices import NO_VERTEX, Spelling
from grailmp.support.errors import InputError, warn
from grailmp.support.memory import Array

BOTH_READINGS = (
    "Use --graph-format adjacency if a row lists a vertex's successors, or --columns 1,2 to ignore the further columns."
)
_SPREADSHEET_ERROR = re.compile(rb"#(N/A|[A-Z/0]+[!?])")
_NEARLY_ALL = 0.9
_CLOSES = "closes a printed table. Remove the line, or print it with bars."


class OddRows:
    def __init__(
        self, source: Source, reading: Reading, rows: list[Fields], dialect: Dialect, reader: EdgeReader, edges: Edges
    ) -> None:
        self._source, self._reading, self._rows, self._dialect = source, reading, rows, dialect
        self._reader, self._edges, self._odd, self._has = reader, edges, np.concatenate(reader.odd), edges.vertices.has

    def of_kind(self, *oddities: Oddity) -> Array:
        return self._odd[np.isin(self._odd["oddity"], oddities)]

    def check_empty_cells(self) -> None:
        """An empty cell marks a root. Without a header, one in the first column must have children to count as that."""
        rows, edges = self.of_kind(Oddity.NO_SOURCE), self._edges
        if len(empty := self.of_kind(Oddity.NO_SOURCE, Oddity.NO_TARGET)) == len(edges) > 0:
            raise self._error(empty[0], "a column that should hold vertices is empty. Name another with --columns.")
        if len(rows) and not self._reading.header:
            is_edge = edges.sources != edges.targets
            if not np.isin(edges.sources[rows["row"]], edges.sources[is_edge]).any():
                raise self._error(rows[0], "a column that should hold a vertex is empty.")

    def check_sections(self) -> None:
        """A lone # between vertices and edges is the mark of TGF."""
        for row in self.of_kind(Oddity.COMMENT)[:1]:
            (sources, targets), cut = (self._edges.sources, self._edges.targets), int(row["row"])
            if self._text(row).strip() == b"#" and 0 < cut < len(sources) and np.bincount(sources[:cut]).max() == 1:
                labels = targets[:cut][targets[:cut] != sources[:cut]]
                if np.isin([sources[cut:], targets[cut:]], sources[:cut]).all() and not np.isin(labels, sources).any():
                    raise self._error(row, "the vertices seem to be listed above this #. Use --graph-format tgf.")

    def comments_that_are_rows(self, comments: bool | None, is_adjacency: bool) -> dict[int, Fields]:
        """A line that starts with # or % is a row if the graph has such names. `comments` is what the user says."""
        odd, (first, second) = self.of_kind(Oddity.COMMENT)["line"].tolist(), self._reading.columns[:2]
        lines = dict(self._source.comments if not self._reading.skipped else ())
        lines |= {line: self._reader.odd_texts[line] for line in odd}
        has_names = self._edges.has_names or not len(self._edges)
        if comments or not (has_names or comments is False or any(map(_SPREADSHEET_ERROR.match, lines.values()))):
            return {}
        widths = {len(row) for row in self._rows}
        rows = {
            line: row
            for line, text in lines.items()
            if len(row := split_line(text, self._dialect.separator)) > max(first, second)
            and (len(row) in widths or is_adjacency or not widths)
            and all((row[first], row[second], row[0][1:2].strip()))
        }
        if comments is False:
            return rows
        errors = {line: [b"#N/A", *row[1:]] for line, row in rows.items() if _SPREADSHEET_ERROR.fullmatch(row[0])}
        headers = [row for row in list(rows.values())[:SAMPLE_LINES] if roles.is_familiar(row)]
        is_unmarked = self._edges.vertices.find_texts([row[0][1:] for row in rows.values()]) == NO_VERTEX
        rows = {
            line: row for line, row in compress(rows.items(), is_unmarked) if not (line in errors or row in headers)
        }
        taken = self._rows_of_marked_names(rows)
        doubted = {line: row for line, row in rows.items() if line not in taken}
        is_known = self._edges.vertices.find_texts([row[second] for row in doubted.values()]) != NO_VERTEX
        for line in list(compress(doubted, is_known | (bool(taken) or len(self._edges) <= min(len(rows) // 2, 1))))[:1]:
            warn(
                f'{self._source.name}, line {line}: "{shown(rows[line][0])}" starts a comment, but may be a '
                "name. Say which with --comments or --no-comments."
            )
        return taken | errors

    def _rows_of_marked_names(self, rows: dict[int, Fields]) -> dict[int, Fields]:
        """None, unless a name that starts like a comment also stands where no comment could start."""
        marked = {row[0] for row in rows.values()} & {name for row in rows.values() for name in row[1:]}
        if not (marked or self._has_marked_names()):
            return {}
        return {  # Between blanks, a comment of two words is shaped like an edge.
            line: row
            for line, row in rows.items()
            if self._dialect.separator != BLANKS
            or row[0] in marked
            or row[-1][:1] == row[0][:1]
            or any(map(self._has, row))
        }

    def further_edges(self, threads: int) -> Edges:
        source = Source(self._source.name, self._source.file)
        try:
            return EdgeReader(source, Dialect(Role.EDGES, self._dialect.separator)).read(threads, self._reader.further)
        except InputError as error:
            raise InputError(error.path, None, error.cause) from None

    def are_adjacency_rows(self, further: Edges) -> bool:
        """Whether each row is a vertex with its successors. If not, refuse or warn of the rows that suggested it."""
        edges, lone, wide = self._edges, self.of_kind(Oddity.LONE), self.of_kind(Oddity.WIDE)
        if len(lone) and (footer := FOOTER.fullmatch(self._reader.odd_texts.get(int(lone[-1]["line"]), b""))):
            raise self._error(lone[-1], f'"{shown(footer[0])}" {_CLOSES}')
        last = b" ".join(
            name.encode() for end in (edges.sources, edges.targets) for name in edges.vertices.texts(end[-1:])
        )
        if self._dialect.separator == BLANKS and FOOTER.fullmatch(last):
            raise InputError(self._source.name, self._source.line - 1, f'"{shown(last)}" {_CLOSES}')
        if not len(lone) and not len(wide):
            return False
        has_row = np.bincount(edges.sources, minlength=edges.vertices.count)
        found = edges.vertices.find_vertices(further.vertices)[further.targets]
        known = found[found != NO_VERTEX]
        share_known = len(known) / len(found) if len(found) else 1
        targets = np.concatenate([edges.targets[edges.sources != edges.targets], known])
        is_closed = np.count_nonzero(has_row[targets]) >= _NEARLY_ALL * (len(targets) + len(found) - len(known))
        widths = len(np.unique(wide["columns"])) + (len(wide) + len(lone) < len(edges))
        words = [name.encode(errors="replace") for name in further.vertices.texts(further.targets[:200])]
        are_attributes = further.has_names > edges.has_names or (
            edges.has_names and not share_known and all(map(is_number, words))
        )
        if has_row.max() == 1 and not are_attributes:
            shapes = {shape(name) for row in self._rows for name in row[:2]}
            are_codes = edges.has_names and all(b"9" in form for form in shapes) and shapes >= set(map(shape, words))
            may_hold_blanks = edges.has_names and self._dialect.separator == BLANKS and not are_codes and len(wide)
            ends_in_lone = np.isin(edges.sources[lone["row"]], targets).any()
            if (
                is_closed and (ends_in_lone or edges.has_names)
                if may_hold_blanks
                else (
                    ends_in_lone
                    or (are_codes and widths > 1)
                    or (
                        share_known >= 0.5
                        and len(wide)
                        and (widths > 2 or (edges.has_names and (widths > 1 or is_closed)))
                    )
                )
            ):
                return True
        if len(lone):
            cause = describe_fault(("few", self._text(lone[0])), self._dialect)
            raise self._error(lone[0], f"{cause}\nUse --graph-format adjacency if a row may hold a vertex alone.")
        if not are_attributes:
            self._doubt_wide_rows(wide, widths, share_known, bool(has_row.max() == 1), further)
        return False

    def _doubt_wide_rows(
        self, wide: Array, widths: int, share_known: float, are_distinct: bool, further: Edges
    ) -> None:
        text, has_names = shown(self._text(wide[0])), self._edges.has_names
        has_words = has_names and (further.vertices.spellings()[1][further.targets] == Spelling.NO_NUMBER).any()
        if has_words and self._dialect.separator == BLANKS and widths > 1:
            cause = (
                f'"{text}" has more columns than other rows, so a name may hold a blank.\nQuote such names, '
                f"or separate them with tabs. {BOTH_READINGS}"
            )
            if wide[0]["row"] < len(self._rows):
                raise self._error(wide[0], cause)
            warn(str(self._error(wide[0], cause)))
        elif share_known >= 0.5 if has_names else are_distinct or widths > 2:
            cause = f'only the first two columns of "{text}" are read, but the others may be vertices too.'
            warn(str(self._error(wide[0], f"{cause} {BOTH_READINGS}")))

    def _has_marked_names(self) -> bool:
        vertices = self._edges.vertices
        return self._edges.has_names and bool(np.isin(vertices.text[vertices.keys[:-1]], list(b"#%")).any())

    def _text(self, row: Array) -> bytes:
        return self._reader.odd_texts[int(row["line"])]

    def _error(self, row: Array, cause: str) -> InputError:
        return InputError(self._source.name, int(row["line"]), cause)


def may_list_successors(rows: list[Fields], is_rectangular: bool) -> bool:
    """Whether the further fields of the rows are worth keeping, by the first rows."""
    later = {cell for row in rows for cell in row[2:]}
    if (
        is_rectangular
        and not overlap(rows, 0, 1)
        and later.isdisjoint(column(rows, 1))
        and later & set(column(rows, 0))
    ):
        return False  # The second column holds labels.
    further, widths = [cell for row in rows for cell in row[2:]], {len(row) for row in rows}
    has_names = not all(cell.isdigit() for row in rows for cell in row[:2])
    are_distinct = len(set(column(rows, 0))) == len(rows)
    if any(cell.startswith(b"{") or (not has_names and not cell.isdigit()) for cell in further):
        return False
    if len(widths) > 1 or not further:
        return has_names or are_distinct or len(widths) > 2
    if not are_distinct or all(map(is_number, further)):
        return False
    shapes = {shape(cell) for row in rows for cell in row[:2]}  # Relations mostly look unlike the names beside them.
    return len(rows) < SAMPLE_LINES // 2 or not shapes.isdisjoint(map(shape, further))
