"""`grailmp report`, on trials that are made up to follow Amdahl's law."""

import html
import itertools
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from grailmp.experiments import findings, markup, tables, trials
from grailmp.experiments.figures.comparisons import effect_of_labels, phases
from grailmp.experiments.figures.series import are_doubling
from grailmp.experiments.figures.workers import against_workers
from grailmp.experiments.folder import Results
from grailmp.experiments.plan import Configuration, SweepPlan
from grailmp.experiments.report import Report, folder_for
from grailmp.experiments.summary import summarize
from tests.commands import grailmp, write

PLAN = SweepPlan("run", [4], ["ring"], [1, 2, 4, 128], [], {}, {}, repeat=3)
ODD_NAME = "[<b>&_$x^2$ 100% | \\input{a}#~"

# As release 0.2.0 wrote it.
EARLIER = """\
graph,job,labels,mode,workers,repeat,queries,read_s,index_s,query_s,total_s,cpu_s,peak_mib,queries_per_s,searched_share,\
answers_sha1,serial_stage,most_workers,structure,uses_labels,index_mib,total_speedup,read_speedup,index_speedup,query_speedup
'-g,run,2,sequential,0,1,200000,0.01,0.01,0.9,1.2,0.9,31.1,222222,0.00147,6153f2,,,filters,True,0.703,1.0,1.0,1.0,1.0
'-g,run,2,ring,1,1,200000,0.01,0.01,0.6,1.0,0.9,47.3,333333,0.00147,6153f2,collector,9,filters,True,0.703,1.2,1.0,1.0,1.5
"""


def make_up(folder, graphs=("g",), cores=64, pace=1, **changes):
    """A tenth of the queries' work is serial. The rounds take 1, 1.1 and 0.9 times as long."""
    plan = PLAN._replace(**changes)
    lines = [trials.HEADER]
    for graph, repeat, one in itertools.product(graphs, range(plan.repeat), plan.configurations()):
        seconds = pace * 8 * (1, 1.1, 0.9)[repeat] * (0.1 + 0.9 / min(one.workers or 1, cores))
        row = trials.new_row(graph, "run", one, repeat + 1)
        row |= {"read_s": 0.5, "index_s": 1.5, "query_s": seconds, "total_s": seconds + 2, "queries": 1000}
        row |= {name: 10.0 + one.workers for name in trials.COLUMNS if "peak" in name}
        row |= {"uses_labels": True, "index_mib": one.labels, "searched_share": 0.1, "status": "ok"}
        lines.append(trials.as_line(row | {"workers_started": min(one.workers, 17)}))
    Path(folder).mkdir()
    write(f"{folder}/results.csv", "".join(lines))
    write(f"{folder}/results.json", json.dumps({"machine": {"usable_cpus": cores}, "versions": {}, "settings": {}}))
    return Results(Path(folder))


def rows_of(*folders):
    return [row | {"folder": results.path.name} for results in folders for row in results.summary()]


def test_the_ratios_and_the_serial_share():
    sequential, _, _, four, most = make_up("a").summary()
    assert (sequential["query_s"], sequential["query_s_spread"]) == pytest.approx((8, 0.8))
    speedup = 1 / (0.1 + 0.9 / 4)
    assert (four["speedup"], four["scalability"], four["efficiency"]) == pytest.approx((speedup, speedup, speedup / 4))
    assert (four["serial_share"], four["total_serial_share"]) == pytest.approx((0.1, 0.28))
    assert most["oversubscribed"] and most["serial_share"] is None and not four["oversubscribed"]


def test_the_finding_names_the_fewest_workers_that_are_as_fast_as_any():
    assert findings.headline(rows_of(make_up("a", cores=2))) == (
        "On g, 2 workers answered the queries 1.82 times as fast as the sequential run, and the whole run was 1.56 "
        "times as fast. The machine has 2 usable cores, so more than 2 workers cannot help."
    )


def measured(query_seconds, graph="g", folder="a", **facts):
    """Rows of one trial for each worker count, on two cores. The rest of each run takes a second."""
    found = []
    for workers, seconds in query_seconds.items():
        row = trials.new_row(graph, "run", Configuration(4, "ring" if workers else "sequential", workers), 1)
        row |= {"read_s": 0.5, "index_s": 0.5, "query_s": seconds, "total_s": seconds + 1}
        found.append(row | {"queries": 1000, "status": "ok"} | facts)
    return [row | {"folder": folder} for row in summarize(found, cores=2)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (measured({0: 1, 1: 1.01, 2: 0.99}), "On g, 2 workers answered the queries 1.01 times as fast"),
        (measured({0: 1, 1: 2, 2: 2}), "no number of workers answered the queries faster than the sequential run."),
        (measured({0: 0.004, 1: 0.002}), "times as fast, but the last phase was too short to measure well."),
        (measured({0: 8, 1: 8, 2: 5, 4: 4}), "has 2 usable cores, which 4 workers had to share."),
        (measured({0: 1, 1: 2}) + measured({0: 1, 1: 3}, "h"), "Across 2 graphs, no number of workers answered"),
        (measured({0: 2, 1: 1}) + measured({0: 0.02, 1: 0.01}, "h"), "too short to measure well on 1 of them."),
        (measured({0: 1, 1: 7}) + measured({0: 2}, "h"), "the fastest whole run took 2.00 to 3.00 s."),
        (
            measured({0: 1}) + measured({0: 5}, folder="b", queries=10_000),
            "second were 2.00 times as many in b as in a",
        ),
        (measured({0: 3}) + measured({0: 7}, baseline="x"), "whole run was 2.00 times as fast as x."),
        (measured({0: 39}) + measured({0: 1}, baseline="x"), "whole run took 20.00 times as long as x."),
        (
            [row for graph in "gh" for row in measured({0: 3}, graph) + measured({0: 7}, graph, baseline="x")],
            "as fast as x (the geometric mean of 2 ratios).",
        ),
    ],
)
def test_the_finding_says_only_what_was_measured(rows, words):
    assert words in findings.headline(rows)


def test_a_higher_speed_up_than_the_finding_s_is_explained():
    sentences = findings.about_graph(measured({0: 2, 1: 1, 2: 0.99}))
    assert sentences[0].startswith("On g, 1 worker answered")
    assert sentences[1] == "2 workers had a speed-up of 2.02, which is too close to tell apart."


@pytest.mark.parametrize(("workers", "is_said"), [(17, False), (18, True)])
def test_the_report_says_if_workers_never_started(workers, is_said):
    assert ("over before all workers" in Report([make_up("a", workers=[workers])]).as_text()) == is_said


def test_each_folder_has_a_figure_of_its_phases():
    rows = rows_of(make_up("a"), make_up("b"))
    (first, about_first, _), (second, about_second, _) = phases(rows)
    assert (first, second) == ("phases-1", "phases-2")
    assert "with a." in about_first and "with b." in about_second


def test_a_column_of_cpu_times_has_one_meaning():
    new = measured({0: 1}, cpu_s=1, total_cpu_s=3)
    earlier = measured({0: 1}, folder="b", cpu_s=2)
    table = next(tables.overview(new))
    assert (table.heading[-2], table.rows[0][-2]) == ("whole CPU s", "3.00")
    table = next(tables.overview(new + earlier))
    assert [line[-2] for line in (table.heading, *table.rows)] == ["CPU s", "1.00", "2.00"]


@pytest.mark.parametrize(("cores", "verdict"), [(64, "Best for g: D = 4, ring, 128 workers"), (2, "No row is named")])
def test_a_best_row_must_lead_by_more_than_the_spread(cores, verdict):
    assert findings.about_graph(rows_of(make_up("a", cores=cores)))[-1].startswith(verdict)


def test_the_terminal_gets_no_more_than_100_columns():
    variations = {"block-size": {"16384": [], "131072": []}, "start-method": {"fork": [], "forkserver": []}}
    changes = {"modes": ["ring", "shared-file"], "labels": [1, 10], "variations": variations, "pace": 1000}
    folders = [make_up(name * 60, ["g" * 150, "h"], **changes) for name in "ab"]
    text = Report(folders).as_text()
    assert max(map(len, text.splitlines())) <= 100 and "128 (17 started) *" in Report([make_up("c")]).as_text()
    for table in tables.overview(rows_of(*folders)):
        assert len(set(table.heading)) == len(table.heading)


def test_workers_by_d_with_folders_side_by_side():
    rows = rows_of(make_up("a", labels=[2, 4], workers=[2]), make_up("b", labels=[2], workers=[4], pace=0.5))
    found = {table.name: table for table in tables.workers_by_labels(rows)}
    assert set(found) == {
        f"{part}-{kind}" for part in ("whole-run", "read", "index", "query") for kind in ("time", "memory")
    }
    assert found["query-memory"].heading == ["workers", "a, D = 2", "a, D = 4", "b, D = 2"]
    assert found["query-memory"].rows[2:] == [["2", "12.0", "12.0", "-"], ["4", "-", "-", "14.0"]]
    assert found["query-time"].rows[0] == ["sequential", "8.000 ±0.800", "8.000 ±0.800", "4.000 ±0.400"]


def test_only_what_was_varied_is_drawn():
    rows = rows_of(make_up("a", labels=[2, 4], workers=[1]))
    assert not list(against_workers(rows)) and len(list(effect_of_labels(rows))) == 1
    assert not list(effect_of_labels(rows_of(make_up("b"))))


def test_a_figure_has_error_bars_a_look_for_each_series_and_no_title():
    _, _, figure = next(against_workers(rows_of(make_up("a", labels=[2, 3, 4]))))
    (axes,) = figure.axes
    assert (axes.get_xscale(), axes.get_title(), figure.get_figwidth()) == ("log", "", 3.4)
    assert all(bars.has_yerr for bars in axes.containers)
    assert len({bars[0].get_color() for bars in axes.containers}) == 3
    assert len({bars[0].get_marker() for bars in axes.containers}) == 3


@pytest.mark.parametrize(
    ("counts", "expected"),
    [([1, 2], False), ([1, 2, 4], True), ([1, 2, 4, 6], True), ([*range(1, 10)], False), ([1, 8, 16, 24, 32], False)],
)
def test_the_axis_is_logarithmic_where_the_counts_double(counts, expected):
    assert are_doubling(counts) == expected


def test_two_folders_with_an_odd_name_for_a_graph():
    make_up("a", [ODD_NAME, "h"], workers=[0])
    make_up("b", [ODD_NAME], workers=[0], pace=0.5)
    before = Path("a/results.csv").read_bytes()
    assert "per second were 2.00 times as many in b as in a." in grailmp("report", "a", "b").stdout
    page = Path("comparison-a-b/report.html").read_text()
    assert html.escape(ODD_NAME) in page and "<b>" not in page and Path("a/results.csv").read_bytes() == before
    links = re.findall(r'href="(.*?)"', page)
    assert {"across-graphs.pdf", "across-graphs.svg", "tables/across-graphs.tex"} <= set(links)
    assert all(Path("comparison-a-b", link).stat().st_size for link in links)


def test_each_comparison_has_a_folder_of_its_own():
    groups = [["a", "b"], ["a", "c"], ["x/r", "y/r"], ["x r", "y r"], ["a", "n" * 200, "m" * 200]]
    found = {folder_for(list(map(Path, group))) for group in groups}
    assert len(found) == len(groups)
    assert all(len(path.parts) == 1 and len(path.name) < 100 for path in found)
    assert folder_for([Path("x/r")]) == Path("x/r")


def test_a_name_stays_text_in_markdown_and_latex():
    table = tables.ReportTable("t", ODD_NAME, ["graph", "s"], [[ODD_NAME, "1 ±2"]], 1)
    assert markup.as_markdown(table).endswith(r"| \[\<b\>\&\_\$x^2\$ 100% \| \\input{a}#\~ | 1 ±2 |" + "\n")
    assert r"100\% \textbar{} \textbackslash{}input\{a\}\#" in markup.as_latex(table)
    if shutil.which("pdflatex"):
        write("t.tex", r"\documentclass{article}\begin{document}" + markup.as_latex(table) + r"\end{document}")
        assert (
            subprocess.run(["pdflatex", "-draftmode", "-interaction=batchmode", "t"], capture_output=True).returncode
            == 0
        )


@pytest.mark.parametrize("columns", [16, 25])
def test_an_earlier_release_s_unfinished_folder(columns):
    write("results.csv", "".join(",".join(line.split(",")[:columns]) + "\n" for line in EARLIER.splitlines()))
    text = " ".join(Report([Results(Path())]).as_text().split())
    assert "On -g, 1 worker answered the queries 1.50 times as fast" in text and "unfinished" in text
    assert ("the collector would be the limit from about 9 workers" in text) == (columns == 25)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("other", "", "has no results.csv"),
        (
            "results.csv",
            EARLIER.replace("0.6", "nan"),
            'line 3: this is no trial of grailmp bench: its query_s is "nan"',
        ),
        ("results.csv", "a,b\n1,2\n", "line 2: this is no trial of grailmp bench: it has no graph"),
    ],
)
def test_a_bad_folder(name, text, complaint):
    write(name, text)
    assert complaint in grailmp("report", ".", code=1).stderr
