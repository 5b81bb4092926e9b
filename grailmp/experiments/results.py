"""The files that an experiment leaves: results.csv, results.json, figures and report.html."""

import base64
import csv
import html
import json
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from grailmp.experiments import table
from grailmp.experiments.measure import describe_machine, describe_versions
from grailmp.experiments.sweep import Row, best
from grailmp.support.errors import warn
from grailmp.support.extras import install_advice
from grailmp.support.files import writing

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; margin: 2em; color: #222 }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 2px 8px; text-align: right; white-space: nowrap; border-bottom: 1px solid #ddd }
tr.best { background: #e6f4e6 }
img { width: 640px; max-width: 100%; margin: 8px; vertical-align: top }
"""


class Results:
    def __init__(self, folder: Path) -> None:
        self._folder, self._started = folder, False
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "results.csv").touch()

    def add(self, trial: Row) -> None:
        """At once, so that an interrupted experiment keeps its trials."""
        path = self._folder / "results.csv"
        with writing(path), path.open("a" if self._started else "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(trial), lineterminator="\n")
            if not self._started:
                writer.writeheader()
            writer.writerow(trial | {"graph": "'" * trial["graph"].startswith(tuple("=+-@")) + trial["graph"]})
        self._started = True

    def finish(self, settings: dict[str, Any], trials: list[Row], summary: list[Row]) -> None:
        facts = {"machine": describe_machine(), "versions": describe_versions(), "settings": settings}
        with writing(self._folder):
            everything = facts | {"summary": summary, "trials": trials}
            (self._folder / "results.json").write_text(json.dumps(everything, indent=2, default=str) + "\n")
            figures = self._draw(summary, facts["machine"]["usable_cpus"])
            (self._folder / "report.html").write_text(_report(facts, summary, figures), encoding="utf-8")

    def _draw(self, summary: list[Row], cores: int) -> list[Path]:
        if not find_spec("matplotlib"):
            warn(f"there are no figures without matplotlib. {install_advice('plot')}")
            return []
        from grailmp.experiments.figures.sweeps import draw

        return list(draw(summary, cores, self._folder))


def _report(facts: dict[str, Any], summary: list[Row], figures: list[Path]) -> str:
    heading, *rows = table.cells(summary)
    winners = best(summary)
    page = ['<!DOCTYPE html><html lang="en"><meta charset="utf-8">', _tags("title", "grailmp bench")]
    page += [f"<style>{_STYLE}</style>", _tags("h1", "grailmp bench")]
    for name, part in facts.items():
        listed = ", ".join(f"{key} {value}" for key, value in part.items() if key != "inputs")
        page.append(_tags("p", f"{name.title()}: {listed}"))
    page.append(f"<table><tr>{_tags('th', *heading)}</tr>")
    for row, cells in zip(summary, rows, strict=True):
        page.append(f'<tr class="{"best" * (row in winners)}">{_tags("td", *cells)}</tr>')
    if trades := table.trade_cells(summary):
        page += [
            "</table>",
            _tags("h2", "What D trades, in the sequential runs"),
            f"<table><tr>{_tags('th', *trades[0])}</tr>",
        ]
        page += [f"<tr>{_tags('td', *cells)}</tr>" for cells in trades[1:]]
    page += ["</table>", _tags("p", *table.notes(summary, facts["settings"]["repeat"]))]
    for path in figures:
        picture = base64.b64encode(path.read_bytes()).decode()
        page.append(f'<img alt="{html.escape(path.stem)}" src="data:image/png;base64,{picture}">')
    return "\n".join([*page, "</html>\n"])


def _tags(name: str, *texts: str) -> str:
    return "".join(f"<{name}>{html.escape(text)}</{name}>" for text in texts)
