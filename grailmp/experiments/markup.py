"""A table for a terminal, or in Markdown, LaTeX or HTML. A name in it stays text in each."""

import html
import re
import textwrap

from grailmp.experiments.tables import ReportTable

WIDTH = 100
_GAP = "  "
_WIDEST_KEY = 40  # A longer cell in a column of keys is shortened.
_WIDEST_VALUE = 18  # The keys leave room for at least one column of this width.
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # After a row's end, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$\,",
    "×": r"$\times$",
}


def wrapped(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)


def shortened(text: str, width: int) -> str:
    half = (width - 1) // 2
    return text if len(text) <= width else f"{text[:half]}…{text[-half:]}"


def as_text(table: ReportTable) -> str:
    """Columns that do not fit the width go on below, beside the same keys."""
    columns = [list(column) for column in zip(table.heading, *table.rows, strict=True)]
    keys = _fitted_keys(columns[: table.keys])
    parts = [list(keys)]
    for column in columns[table.keys :]:
        padded = _padded(column, is_key=False)
        heading = _GAP.join(other[0] for other in (*parts[-1], padded))
        if len(heading) > WIDTH:
            parts.append(list(keys))
        parts[-1].append(padded)
    return wrapped(table.caption) + "\n" + "\n\n".join(map(_side_by_side, parts))


def _fitted_keys(columns: list[list[str]]) -> list[list[str]]:
    """The columns of keys, padded, and shortened until a column of values fits beside them."""
    widths = [max(map(len, column)) for column in columns]
    widest = _WIDEST_KEY
    while widest > 3 and sum(min(width, widest) + len(_GAP) for width in widths) > WIDTH - _WIDEST_VALUE:
        widest -= 1
    return [_padded([shortened(cell, widest) for cell in column], is_key=True) for column in columns]


def _side_by_side(columns: list[list[str]]) -> str:
    return "\n".join(_GAP.join(cells) for cells in zip(*columns, strict=True))


def as_markdown(table: ReportTable) -> str:
    rule = [":--" if number < table.keys else "--:" for number in range(len(table.heading))]
    lines = [list(map(_markdown, table.heading)), rule, *(list(map(_markdown, row)) for row in table.rows)]
    return f"Table: {_markdown(table.caption)}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def as_latex(table: ReportTable) -> str:
    """A bare `tabular`, for a paper to put in its own float. It has booktabs' rules if that package is loaded."""
    alignment = "l" * table.keys + "r" * (len(table.heading) - table.keys)
    lines = [
        f"% {_latex(table.caption)}",
        *(rf"\providecommand{{\{rule}rule}}{{\hline}}%" for rule in ("top", "mid", "bottom")),
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _latex_row(table.heading),
        r"\midrule",
        *map(_latex_row, table.rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def as_html(table: ReportTable) -> str:
    def line(tag: str, cells: list[str]) -> str:
        keys = [f'<{tag} class="key">{html.escape(cell)}</{tag}>' for cell in cells[: table.keys]]
        values = [f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells[table.keys :]]
        return f"<tr>{''.join(keys + values)}</tr>"

    return "\n".join(["<table>", line("th", table.heading), *(line("td", row) for row in table.rows), "</table>"])


def _padded(column: list[str], is_key: bool) -> list[str]:
    width = max(map(len, column))
    return [cell.ljust(width) if is_key else cell.rjust(width) for cell in column]


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", text)


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(_latex, cells)) + r" \\"


def _latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in text)
    return re.sub(r"-(?=-)", "-{}", escaped)
