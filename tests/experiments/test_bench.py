"""`grailmp bench`. Nothing here depends on how long anything takes."""

import csv
import json
import os
from pathlib import Path

import pytest

from grailmp import RunError
from grailmp.engine.runner import _estimate_limit
from grailmp.experiments import inputs, sweep, table
from grailmp.experiments.inputs import Subject
from grailmp.experiments.measure import Trial
from grailmp.formats.graphs.registry import GraphOptions
from tests.commands import grailmp, write


def test_an_experiment_on_a_folder(chain):
    os.mkdir("graphs")
    os.rename(chain, "graphs/chain.gra")
    write("graphs/chain.que", "0 1\n1 0\n0 2\n")
    printed = grailmp(
        "bench",
        "graphs",
        "--workers",
        "1-2",
        "--labels",
        3,
        "--mode",
        "split",
        "--repeat",
        2,
        "--plain",
        "--out",
        "out",
    ).stdout
    assert "Best for chain: D = 3" in printed and "speed-up" in printed
    with open("out/results.csv") as file:
        trials = [(row["repeat"], row["mode"], row["workers"], row["queries"]) for row in csv.DictReader(file)]
    assert trials == [
        (n, mode, c, "3") for n in "12" for mode, c in (("sequential", "0"), ("split", "1"), ("split", "2"))
    ]
    saved = json.loads(Path("out/results.json").read_text())
    assert saved["machine"]["cpus"] and saved["versions"]["grailmp"] and "--plain" in saved["settings"]["options"]
    assert (
        Path("out/report.html").read_text().count("data:image/png;base64") == len(list(Path("out").glob("*.png"))) == 4
    )


@pytest.mark.parametrize("job", ["distance", "count"])
def test_the_other_jobs(chain, job):
    done = grailmp("bench", chain, "--job", job, "--workers", 1, "--repeat", 1, "--count", 50)
    assert "Best for chain" in done.stdout


@pytest.mark.parametrize("options", ["--workers 3-1", "--labels 0", "--mode fast", "--job count --labels 2"])
def test_bad_lists(chain, options):
    assert options.split()[-2] in grailmp("bench", chain, *options.split(), code=2).stderr


def test_different_answers_fail_the_experiment(monkeypatch):
    phases = {name: {"wall_s": 1, "cpu_s": 1, "peak_mib": 1} for name in sweep.PHASES}
    facts = {"queries": 1, "searched": 0, "phases": phases}
    monkeypatch.setattr(sweep, "run_trial", lambda *arguments: Trial(1, str("ring" in arguments), facts))
    plan, subject = sweep.configurations("run", [4], ["ring"], [1]), Subject("g", Path("g"), Path("q"), False, None)
    with pytest.raises(RunError, match="differ"):
        list(sweep.sweep("run", subject, plan, [], 1, print))


def test_the_ratios(monkeypatch):
    monkeypatch.setattr(sweep, "usable_cpus", lambda: 2)
    same = dict.fromkeys(
        ("queries", "searched_share", "read_s", "index_s", "total_s", "cpu_s", "peak_mib", "queries_per_s"), 1
    )
    times = {("sequential", 0): (0.15, 0.16, 0.9), ("ring", 1): (0.2,), ("ring", 4): (0.08,)}
    trials = [
        same | {"graph": "g", "job": "run", "labels": 4, "mode": mode, "workers": workers, "query_s": seconds}
        for (mode, workers), repeats in times.items()
        for seconds in repeats
    ]
    sequential, _, four = sweep.summarize(trials)
    assert (sequential["query_s"], sequential["query_s_spread"], sequential["too_short"]) == (0.16, 0.375, False)
    assert (four["speedup"], four["scalability"], four["efficiency"]) == pytest.approx((2, 2.5, 0.5))
    assert four["oversubscribed"] and four["too_short"]


def test_a_pilot_sizes_the_workload(chain):
    def time_run(subject):
        return 0.01 + 1e-5 * len(subject.companion.read_text().splitlines())

    request = inputs.Request("run", None, None, None, 0)
    subject = inputs.prepare("g", Path(chain), GraphOptions(), request, Path("pairs"), time_run)
    assert time_run(subject) == pytest.approx(2, rel=0.1) and subject.piloted == Path("pairs").read_text().count("\n")


def test_the_limiting_stage_is_estimated(chain):
    assert _estimate_limit(6, {"reader_cpu_s": 0.5, "collector_cpu_s": 1}, 8) == {
        "stage": "collector",
        "serial_stage": "collector",
        "workers": 6,
    }
    assert "so short (an estimate)" in grailmp("run", chain, "-", "--workers", 1, "--stats", input="0 1\n").stderr


@pytest.mark.parametrize(("seconds", "estimates"), [(2, 1), (0.02, 0)])
def test_the_report_estimates_the_limit_only_of_a_run_long_enough_to_measure(monkeypatch, seconds, estimates):
    monkeypatch.setattr(table, "usable_cpus", lambda: 8)
    phases = {name: {"wall_s": seconds, "cpu_s": 1, "peak_mib": 1} for name in sweep.PHASES}
    limit = {"serial_stage": "collector", "workers": 6}
    facts = {"queries": 1, "searched": 0, "phases": phases, "index": {"labels": 4}, "limit": limit}
    monkeypatch.setattr(sweep, "run_trial", lambda *arguments: Trial(1, "same", facts))
    plan, subject = sweep.configurations("run", [4], ["ring"], [1]), Subject("g", Path("g"), Path("q"), False, None)
    notes = table.notes(sweep.summarize(list(sweep.sweep("run", subject, plan, [], 1, print))), 1)
    assert (
        notes.count("Estimate for g (D = 4, ring): the collector would limit the run from about 6 workers.")
        == estimates
    )
