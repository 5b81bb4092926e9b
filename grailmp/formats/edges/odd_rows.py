"""The rows of an edge list that the parser set aside: comments, rows with one vertex, and wide rows."""

from typing import NamedTuple

import numpy as np

from grailmp.formats.edges.edge_rows import EdgeReader, Oddity
from grailmp.formats.edges.edges import Edges
from grailmp.formats.input_file import InputFile
from grailmp.formats.source import Source
from grailmp.formats.tables.cells import Fields, has_digits, is_number, shape
from grailmp.formats.tables.dialect import BLANKS, Dialect, Role, describe_fault, shown
from grailmp.formats.tables.printed import FOOTER
from grailmp.graph.vertices import NO_VERTEX, Spelling
from grailmp.support.advice import Option
from grailmp.support.errors import InputError, warn
from grailmp.support.memory import Array

_AS_ADJACENCY = Option("graph-format", "adjacency")
_NEARLY_ALL = 0.9
_LOOKED_AT = 200  # The number of further cells that a guess goes by.
_CLOSES = "closes a printed table. Remove the line, or print it with bars."


class _Signs(NamedTuple):
    """What speaks for and against reading each row as a vertex with its successors."""

    widths: int  # The number of different widths among the rows of two cells or more.
    has_one_row_each: bool  # No vertex starts two rows.
    share_known: float  # The share of the further cells that are vertices.
    is_closed: bool  # Nearly every target has a row of its own.
    ends_in_lone: bool  # Some target has a row that holds nothing else.
    are_attributes: bool  # The further cells are of another kind than the vertices.
    are_codes: bool  # All names have digits, and the further cells are shaped like them.


def _both_readings() -> str:
    return (
        f"Use {_AS_ADJACENCY} if a row lists a vertex's successors, "
        f"or {Option('columns', (1, 2))} to ignore the further columns."
    )


def _has_words(further: Edges) -> bool:
    _, spellings = further.vertices.spellings()
    return bool((spellings[further.targets] == Spelling.NO_NUMBER).any())


def _lists_vertices_first(edges: Edges, rows: int) -> bool:
    """Whether that number of leading `rows` name each vertex once, perhaps with a label, and the rest connect them."""
    listed = edges.sources[:rows]
    if not 0 < rows < len(edges) or np.bincount(listed).max() > 1:
        return False
    second_cells = edges.targets[:rows]
    labels = second_cells[second_cells != listed]
    are_all_listed = np.isin([edges.sources[rows:], edges.targets[rows:]], listed).all()
    return bool(are_all_listed and not np.isin(labels, edges.sources).any())


class OddRows:
    def __init__(self, source: Source, rows: list[Fields], dialect: Dialect, reader: EdgeReader, edges: Edges) -> None:
        """`rows` are those of the sample."""
        self._source = source
        self._rows = rows
        self._dialect = dialect
        self._reader = reader
        self._edges = edges
        self._odd = np.concatenate(reader.odd)
        self._lone = self.of_kind(Oddity.LONE)
        self._wide = self.of_kind(Oddity.WIDE)

    def of_kind(self, *oddities: Oddity) -> Array:
        return self._odd[np.isin(self._odd["oddity"], oddities)]

    def comments(self) -> list[bytes]:
        """The comments that may be rows."""
        return [self._reader.odd_texts[line] for line in self.of_kind(Oddity.COMMENT)["line"].tolist()]

    def further_edges(self, threads: int) -> Edges:
        """From the first cell of each wide row to its further ones."""
        source = Source(InputFile(self._source.name, self._source.file))
        dialect = Dialect(Role.TABLE, self._dialect.separator, cells=2)  # No line of these pairs is a comment.
        try:
            return EdgeReader(source, dialect).read(threads, self._reader.further)
        except InputError as error:
            raise InputError(error.path, None, error.cause) from None

    def check_empty_cells(self, *, has_header: bool) -> None:
        """An empty cell marks a root. Without a header, one in the first column must have children to count as that."""
        edges = self._edges
        with_gaps = self.of_kind(Oddity.NO_SOURCE, Oddity.NO_TARGET)
        if len(with_gaps) == len(edges) > 0:
            cause = f"a column that should hold vertices is empty. Name another with {Option('columns')}."
            raise self._error(with_gaps[0], cause)
        roots = self.of_kind(Oddity.NO_SOURCE)
        if len(roots) and not has_header:
            parents = edges.sources[edges.sources != edges.targets]
            if not np.isin(edges.sources[roots["row"]], parents).any():
                raise self._error(roots[0], "a column that should hold a vertex is empty.")

    def check_sections(self) -> None:
        """A lone # between vertices and edges is the mark of TGF."""
        comments = self.of_kind(Oddity.COMMENT)
        if not len(comments) or self._text(comments[0]).strip() != b"#":
            return
        if _lists_vertices_first(self._edges, int(comments[0]["row"])):
            cause = f"the vertices seem to be listed above this #. Use {Option('graph-format', 'tgf')}."
            raise self._error(comments[0], cause)

    def check_footer(self) -> None:
        """A table that was printed without bars may end in a count such as "(2 rows)"."""
        if len(self._lone):
            last_lone = self._lone[-1]
            if footer := FOOTER.fullmatch(self._reader.odd_texts.get(int(last_lone["line"]), b"")):
                raise self._error(last_lone, f'"{shown(footer[0])}" {_CLOSES}')
        edges = self._edges
        last = " ".join(edges.vertices.texts(np.append(edges.sources[-1:], edges.targets[-1:]))).encode()
        if self._dialect.separator == BLANKS and FOOTER.fullmatch(last):
            raise InputError(self._source.name, self._source.line - 1, f'"{shown(last)}" {_CLOSES}')

    def are_adjacency_rows(self, further: Edges) -> bool:
        """Whether each row is a vertex with its successors. If not, refuse or warn of the rows that suggested it."""
        if not len(self._lone) and not len(self._wide):
            return False
        signs = self._signs(further)
        if self._is_adjacency_list(signs):
            return True
        if len(self._lone):
            cause = describe_fault(("few", self._text(self._lone[0])), self._dialect)
            raise self._error(self._lone[0], f"{cause}\nUse {_AS_ADJACENCY} if a row may hold a vertex alone.")
        if not signs.are_attributes:
            self._doubt_wide_rows(signs, further)
        return False

    def _signs(self, further: Edges) -> _Signs:
        edges = self._edges
        rows_of_vertex = np.bincount(edges.sources, minlength=edges.vertices.count)
        further_cells = len(further.targets)
        found = edges.vertices.find_vertices(further.vertices)[further.targets]
        further_vertices = found[found != NO_VERTEX]
        first_targets = edges.targets[edges.sources != edges.targets]
        targets = np.concatenate([first_targets, further_vertices])
        targets_with_rows = int(np.count_nonzero(rows_of_vertex[targets]))

        words = [name.encode(errors="replace") for name in further.vertices.texts(further.targets[:_LOOKED_AT])]
        if edges.has_names:
            are_attributes = further_cells > 0 and not len(further_vertices) and all(map(is_number, words))
        else:
            are_attributes = further.has_names
        shapes = {shape(name) for row in self._rows for name in row[:2]}
        return _Signs(
            widths=self._count_widths(),
            has_one_row_each=rows_of_vertex.max() == 1,
            share_known=len(further_vertices) / further_cells if further_cells else 1,
            is_closed=targets_with_rows >= _NEARLY_ALL * (len(first_targets) + further_cells),
            ends_in_lone=bool(np.isin(edges.sources[self._lone["row"]], targets).any()),
            are_attributes=are_attributes,
            are_codes=edges.has_names and all(map(has_digits, shapes)) and shapes >= set(map(shape, words)),
        )

    def _count_widths(self) -> int:
        widths = set(np.unique(self._wide["columns"]).tolist())
        has_plain_pairs = len(self._wide) + len(self._lone) < len(self._edges)
        if has_plain_pairs:
            widths.add(2)
        return len(widths)

    def _is_adjacency_list(self, signs: _Signs) -> bool:
        if not signs.has_one_row_each or signs.are_attributes:
            return False
        has_names = self._edges.has_names
        has_wide_rows = len(self._wide) > 0
        may_hold_blanks = has_names and self._dialect.separator == BLANKS and not signs.are_codes
        if has_wide_rows and may_hold_blanks:
            return signs.is_closed
        if signs.ends_in_lone or (signs.are_codes and signs.widths > 1):
            return True
        if not has_wide_rows or signs.share_known < 0.5:
            return False
        if has_names:
            return signs.widths > 1 or signs.is_closed
        return signs.widths > 2  # Among ids, a third cell on some rows is more often a weight.

    def _doubt_wide_rows(self, signs: _Signs, further: Edges) -> None:
        has_names = self._edges.has_names
        may_hold_blanks = has_names and self._dialect.separator == BLANKS
        if may_hold_blanks and signs.widths > 1 and _has_words(further):
            self._doubt_blanks_in_names()
            return
        may_be_vertices = signs.share_known >= 0.5 if has_names else (signs.has_one_row_each or signs.widths > 2)
        if may_be_vertices:
            first = self._wide[0]
            text = shown(self._text(first))
            cause = f'only the first two columns of "{text}" are read, but the others may be vertices too.'
            if may_hold_blanks:
                cause += " Or a name holds a blank. Quote such names."
            warn(str(self._error(first, f"{cause} {_both_readings()}")))

    def _doubt_blanks_in_names(self) -> None:
        """A wide row is refused among the first rows. A later one draws a warning, as it may be a rare slip."""
        first = self._wide[0]
        cause = f'"{shown(self._text(first))}" has more columns than other rows, so a name may hold a blank.'
        error = self._error(first, f"{cause}\nQuote such names, or separate them with tabs. {_both_readings()}")
        if first["row"] < len(self._rows):
            raise error
        warn(str(error))

    def _text(self, row: Array) -> bytes:
        return self._reader.odd_texts[int(row["line"])]

    def _error(self, row: Array, cause: str) -> InputError:
        return InputError(self._source.name, int(row["line"]), cause)
