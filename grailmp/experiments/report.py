"""A report of one folder or several: its text for a terminal, and its tables, figures and report.html."""

import base64
import html
import os
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

from grailmp.experiments import findings, markup, tables
from grailmp.experiments.folder import Results, file_stem, unique_stem
from grailmp.experiments.summary import grouped
from grailmp.experiments.tables import ReportTable
from grailmp.experiments.trace import PICTURES, from_trace
from grailmp.experiments.trials import Row
from grailmp.support.errors import InputError, printable, warn
from grailmp.support.extras import install_advice
from grailmp.support.files import atomic_file, writing

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em; color: #222 }
body { overflow-wrap: anywhere }
h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
.finding { font-size: 1.25em }
.cautions { background: #fff6e0; padding: .6em 1em .6em 2em }
.items { display: flex; flex-wrap: wrap; gap: 1.5em 2.5em; align-items: flex-start; margin: 1.5em 0 }
figure { margin: 0; max-width: 100%; overflow-x: auto }
figcaption { font-size: 13px; color: #555; width: 0; min-width: max(100%, 15em); margin: .3em 0 }
img { display: block; max-width: 100% }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: 2px 8px; text-align: right; white-space: nowrap; border-bottom: 1px solid #ddd }
.key { text-align: left }
.facts .key { white-space: normal; min-width: 10em }
"""
_PIXELS_PER_INCH = 135  # Two figures then stand side by side in a window of 1,024 pixels.
_FACT_NAMES = {
    "cpu": "CPU model",
    "cpus": "logical cores",
    "numa_nodes": "NUMA nodes",
    "slurm_job": "SLURM job",
    "usable_cpus": "usable CPUs",
    "memory_gib": "memory, GiB",
    "source": "checksum of the source",
}


class Report:
    def __init__(self, folders: Sequence[Results]) -> None:
        self._folders = dict(zip(_folder_names([results.path for results in folders]), folders, strict=True))
        self._rows = [row | {"folder": name} for name, results in self._folders.items() for row in results.summary()]
        self._graphs = grouped(self._rows, lambda row: str(row["graph"]))
        for row in self._rows:
            if row["job"] != self._rows[0]["job"]:
                cause = f"measures {row['job']}, which cannot be compared with {self._rows[0]['job']}."
                raise InputError(str(self._folders[row["folder"]].path), None, cause)

    def as_text(self) -> str:
        blocks: list[str] = []
        for rows in self._graphs.values():
            blocks += map(markup.as_text, tables.overview(rows))
            blocks.append(_paragraphs(findings.about_graph(rows)))
        blocks += map(markup.as_text, tables.across_graphs(self._rows))
        if self._rows:
            blocks.append(_paragraphs(findings.legend(self._rows)))
        blocks.append(_paragraphs(findings.cautions(self._folders, self._rows)))
        return printable("\n\n".join(filter(None, blocks)), keeps_lines=True)

    def write(self, out: Path) -> None:
        with writing(out):
            (out / "tables").mkdir(parents=True, exist_ok=True)
        can_draw = bool(find_spec("matplotlib"))
        if not can_draw:
            warn(f"there are no figures without matplotlib. {install_advice('plot')}")
        page = [
            '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>grailmp bench</title><style>{_STYLE}</style><h1>grailmp bench</h1>",
            f'<p class="finding">{html.escape(findings.headline(self._rows))}</p>',
        ]
        if cautions := findings.cautions(self._folders, self._rows):
            page.append(f'<ul class="cautions">{_tags("li", cautions)}</ul>')
        if len(self._graphs) > 1:
            page += self._write_across_graphs(out, can_draw)
        for stem, graph in zip(_file_stems(self._graphs), self._graphs, strict=True):
            page += self._write_graph(out, f"{stem}-", graph, can_draw)
        page += self._method()
        _save(out / "report.html", "\n".join(page))

    def _write_across_graphs(self, out: Path, can_draw: bool) -> list[str]:
        """Save the files of the section that compares the graphs, and return its HTML."""
        section = ["<h2>Across the graphs</h2>"]
        if can_draw:
            section.append(_save_figures(out, "", self._figures_across_graphs()))
        section.append(_save_tables(out, "", tables.across_graphs(self._rows)))
        return section

    def _write_graph(self, out: Path, prefix: str, graph: str, can_draw: bool) -> list[str]:
        """Save the files of one graph's section, and return its HTML."""
        rows = self._graphs[graph]
        section = [_tags("h2", [graph]), _tags("p", [" ".join(findings.about_graph(rows))])]
        if can_draw:
            section.append(_save_figures(out, prefix, self._figures(graph, rows)))
        section.append(_save_tables(out, prefix, tables.overview(rows)))
        section.append(_save_tables(out, prefix, tables.workers_by_labels(rows)))
        return section

    def _method(self) -> list[str]:
        """The HTML of the last section."""
        section = ["<h2>How it was measured</h2>"]
        if self._rows:
            sentences = [*findings.legend(self._rows), "An error bar spans the trials, from least to most."]
            section.append(_tags("p", sentences))
        section.append(f'<figure class="facts">{markup.as_html(self._facts())}</figure></html>\n')
        return section

    def _figures_across_graphs(self) -> Iterator[tuple[str, str, Any]]:
        from grailmp.experiments.figures.comparisons import across_graphs

        yield across_graphs(self._rows)

    def _figures(self, graph: str, rows: list[Row]) -> Iterator[tuple[str, str, Any]]:
        """The name, the caption and the figure of each."""
        from grailmp.experiments.figures.comparisons import effect_of_labels, phases
        from grailmp.experiments.figures.workers import against_workers

        yield from against_workers(rows)
        yield from phases(rows)
        yield from effect_of_labels(rows)
        yield from self._timelines(graph)

    def _timelines(self, graph: str) -> Iterator[tuple[str, str, Any]]:
        """A figure for each folder that has recorded one."""
        from grailmp.experiments.figures.timeline import draw_timeline

        for number, (name, results) in enumerate(self._folders.items(), 1):
            timeline = results.inputs.get(graph, {}).get("timeline")
            if not timeline:
                continue
            path = results.path / timeline["saved_as"]
            try:
                spans = from_trace(path.read_text())
            except (OSError, ValueError, KeyError):
                warn(f"the timeline {path} is lost or damaged, so the report has none.")
                continue
            caption = f"What each thread and process did when, in one run ({timeline['configuration']})"
            if len(self._folders) > 1:
                yield f"timeline-{number}", f"{caption} of {name}", draw_timeline(spans)
            else:
                yield "timeline", caption, draw_timeline(spans)

    def _facts(self) -> ReportTable:
        """The machine, the versions and the commands of each folder, side by side."""
        columns = [_facts_of(results) for results in self._folders.values()]
        rows = []
        for name in dict.fromkeys(name for column in columns for name in column):
            title = _FACT_NAMES.get(name, name.replace("_", " "))
            rows.append([title, *(column.get(name, "-") for column in columns)])
        return ReportTable(name="", caption="", heading=["folder", *self._folders], rows=rows, keys=1 + len(columns))


def folder_for(paths: list[Path]) -> Path:
    """Where their report goes. A comparison is named after its folders, so that it is not mixed with another."""
    if len(paths) == 1:
        return paths[0]
    names = "-".join(_folder_names(paths))
    return Path(f"comparison-{unique_stem(names)}")


def _facts_of(results: Results) -> dict[str, str]:
    """What is known of a folder's machine, versions, settings and commands."""
    settings = {name: value for name, value in results.settings.items() if not isinstance(value, dict)}
    facts = results.machine | results.versions | settings
    for name, command in results.settings.get("baselines", {}).items():
        facts[f"baseline {name}"] = command
    for name in ("date", "slurm_job", "command"):
        facts[name] = "; ".join(dict.fromkeys(run[name] for run in results.runs if run.get(name)))
    return {name: str(value) for name, value in facts.items() if value not in (None, "")}


def _save_tables(out: Path, prefix: str, found: Iterable[ReportTable]) -> str:
    """Returns them in HTML."""
    items = []
    for table in found:
        stem = f"tables/{prefix}{table.name}"
        _save(out / f"{stem}.md", markup.as_markdown(table))
        _save(out / f"{stem}.tex", markup.as_latex(table))
        items.append(f"<figure>{_caption(table.caption, stem, ('md', 'tex'))}{markup.as_html(table)}</figure>")
    return f'<div class="items">{"".join(items)}</div>'


def _save_figures(out: Path, prefix: str, figures: Iterable[tuple[str, str, Any]]) -> str:
    """Returns them in HTML, with their pixels, so that report.html can be sent on by itself."""
    from grailmp.experiments.figures.style import rendered

    items = []
    for name, caption, figure in figures:
        files = {kind: rendered(figure, kind) for kind in PICTURES}
        for kind, data in files.items():
            _save(out / f"{prefix}{name}.{kind}", data)
        source = f"data:image/png;base64,{base64.b64encode(files['png']).decode()}"
        width = figure.get_figwidth() * _PIXELS_PER_INCH
        image = f'<img alt="{html.escape(caption)}" width="{width:.0f}" src="{source}">'
        items.append(f"<figure>{image}{_caption(caption, prefix + name, PICTURES)}</figure>")
    return f'<div class="items">{"".join(items)}</div>'


def _caption(text: str, stem: str, kinds: Iterable[str]) -> str:
    links = [f'<a href="{quote(stem)}.{kind}">{kind}</a>' for kind in kinds]
    return f"<figcaption>{html.escape(text)}. {' '.join(links)}</figcaption>"


def _save(path: Path, content: str | bytes) -> None:
    with atomic_file(path) as file:
        file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def _tags(name: str, texts: Iterable[str]) -> str:
    return "".join(f"<{name}>{html.escape(text)}</{name}>" for text in texts)


def _paragraphs(sentences: list[str]) -> str:
    return "\n".join(map(markup.wrapped, sentences))


def _folder_names(paths: list[Path]) -> list[str]:
    """The last part of each path, or all of it where that is not enough."""
    names = [os.path.basename(os.path.abspath(path)) for path in paths]
    return [printable(name if names.count(name) == 1 else str(path)) for name, path in zip(names, paths, strict=True)]


def _file_stems(graphs: Iterable[str]) -> list[str]:
    stems: list[str] = []
    for graph in graphs:
        stem = file_stem(graph)
        while stem in stems:
            stem += "_"
        stems.append(stem)
    return stems
