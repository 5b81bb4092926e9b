"""`grailmp bench`. Nothing here depends on how long anything takes."""

import csv
import json
import os
import re
from pathlib import Path

import pytest

from grailmp import RunError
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
    assert "est for chain" in printed and re.search(
        r"whole run s +speed-up.*\nchain +intervals +3 +sequential", printed
    )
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
    assert "No row is named best for chain, since one trial shows no spread" in done.stdout and "D =" not in done.stdout


def test_what_d_trades_and_each_speed_up(chain):
    printed = grailmp(
        "bench", chain, "--workers", 0, "--labels", "2,9", "--repeat", 1, "--count", 50, "--out", "out"
    ).stdout
    assert re.search(r"D +index s +index MiB +searched +query s.*\nchain +2 .*\nchain +9 ", printed)
    with open("out/results.csv") as file:
        small, large = csv.DictReader(file)
    assert (small["structure"], small["total_speedup"], large["query_speedup"]) == ("filters", "1.0", "1.0")


@pytest.mark.parametrize(
    ("times", "verdict"), [((1, 1.1), "Best for g: ring, 1 worker,"), ((1, 2.1), "No row is named")]
)
def test_a_best_row_must_lead_by_more_than_the_spread(monkeypatch, times, verdict):
    seconds = iter([9, 2, times[0], 2.2, times[1]])
    monkeypatch.setattr(sweep, "run_trial", lambda *_: Trial(next(seconds), "same", facts_of(1, uses_labels=False)))
    told = []
    trials = swept(2, lambda *status: told.append(status))
    assert [trial["total_speedup"] for trial in trials] == pytest.approx([1, 2, 1, 2.2 / times[1]], abs=1e-3)
    assert any(note.startswith(verdict) for note in table.notes(sweep.summarize(trials), 2))
    assert told[0][:2] == ("trial 1 of 5", None) and told[4][0] == "trial 5 of 5" and told[4][1] >= 0


def facts_of(seconds, uses_labels=True):
    phases = {name: {"wall_s": seconds, "cpu_s": 1, "peak_mib": 1} for name in sweep.PHASES}
    index = {"labels": 4, "bytes": 1, "structure": "filters", "uses_labels": uses_labels}
    return {"queries": 1, "searched": 0, "phases": phases, "index": index}


def swept(repeat, tell=print):
    plan, subject = sweep.configurations("run", [4], ["ring"], [1]), Subject("g", Path("g"), Path("q"), False, None)
    return list(sweep.sweep("run", subject, plan, [], repeat, sweep.TrialCounter(1 + 2 * repeat, tell)))


@pytest.mark.parametrize("options", ["--workers 3-1", "--labels 0", "--mode fast", "--job count --labels 2"])
def test_bad_lists(chain, options):
    assert options.split()[-2] in grailmp("bench", chain, *options.split(), code=2).stderr


def test_different_answers_fail_the_experiment(monkeypatch):
    monkeypatch.setattr(sweep, "run_trial", lambda *arguments: Trial(1, str("ring" in arguments), facts_of(1)))
    with pytest.raises(RunError, match="differ"):
        swept(1)


def test_the_ratios(monkeypatch):
    monkeypatch.setattr(sweep, "usable_cpus", lambda: 2)
    same = dict.fromkeys(
        ("queries", "searched_share", "read_s", "index_s", "total_s", "cpu_s", "peak_mib", "queries_per_s"), 1
    ) | {"structure": "filters", "uses_labels": True, "index_mib": 1}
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


@pytest.mark.parametrize(("seconds", "estimates"), [(2, 1), (0.02, 0)])
def test_the_report_estimates_the_limit_only_of_a_run_long_enough_to_measure(monkeypatch, seconds, estimates):
    monkeypatch.setattr(table, "usable_cpus", lambda: 8)
    facts = facts_of(seconds) | {"limit": {"serial_stage": "collector", "workers": 6}}
    monkeypatch.setattr(sweep, "run_trial", lambda *arguments: Trial(1, "same", facts))
    notes = table.notes(sweep.summarize(swept(1)), 1)
    assert (
        notes.count("Estimate for g (D = 4, ring): the collector would limit the run from about 6 workers.")
        == estimates
    )
