"""`grailmp bench`: which trials it makes and keeps. Nothing here depends on how long anything takes."""

import csv
import json
import os
import shlex
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from grailmp import GrailWarning, RunError
from grailmp.experiments import folder as folders
from grailmp.experiments import inputs, sweep, watching
from grailmp.experiments.folder import Folder
from grailmp.experiments.measure import Trial, TrialError, run_process
from grailmp.experiments.plan import SweepPlan
from grailmp.experiments.report import Report
from grailmp.formats.graphs.registry import GraphOptions
from tests.commands import Running, grailmp, needs_linux, wait_until, write

PLAN = SweepPlan("run", [4], ["ring"], [1], [], {}, {}, repeat=1)
REQUEST = inputs.Request("run", GraphOptions(), None, None, 10, 0)


def stored():
    with open("out/results.csv", newline="") as file:
        return list(csv.DictReader(file))


def made_up(seconds=1, digest="same"):
    phases = {name: {"wall_s": seconds, "cpu_s": 1, "peak_mib": 1} for name in ("read", "index", "query")}
    index = {"labels": 4, "bytes": 1, "structure": "filters", "uses_labels": True}
    facts = {"queries": 1, "searched": 0, "phases": phases, "index": index, "workers_started": 1}
    return Trial(seconds, digest, facts)


class Unseen:
    def doing(self, *_):
        pass

    done = doing


@pytest.fixture
def bench(chain, monkeypatch):
    """Sweeps into the folder `out`, with a function of a trial's arguments in place of its process."""

    def run(trial=lambda arguments: made_up(), request=REQUEST, **changes):
        monkeypatch.setattr(sweep, "run_trial", lambda *arguments, timeout: trial(arguments))
        folder = Folder(Path("out"))
        try:
            return sweep.Sweep(PLAN._replace(**changes), request, folder, Unseen(), False).run({"chain": Path(chain)})
        finally:
            folder.close()

    monkeypatch.setattr(sweep.OtherWork, "cpus", lambda self: 0)
    return run


def test_a_sweep_with_a_variation_a_baseline_and_a_bad_graph(chain):
    os.mkdir("my graphs")
    os.rename(chain, "my graphs/chain.gra")
    write("my graphs/bad.gra", "graph_for_greach\n2\n0: 7 #\n")
    write("my graphs/chain.que", "0 1\n1 0\n0 2\n")
    options = "--workers 0 --labels 3 --repeat 1 --vary plain=no,yes --out out --baseline"
    racer = """sh=sh -c 'printf "%s\\n" "$@" > told' sh {graph} D={labels} {workers} {queries} {other}"""
    done = grailmp("bench", "my graphs", *options.split(), racer, code=1)

    graph, queries = (str(Path("my graphs", name).absolute()) for name in ("chain.gra", "chain.que"))
    assert Path("told").read_text().splitlines() == [graph, "D=3", "1", queries, "{other}"]
    assert [(row["graph"], row["variant"], row["structure"], row["queries"], row["status"]) for row in stored()] == [
        *[("bad", variant, "", "", "failed") for variant in ("plain=no", "plain=yes", "")],
        ("chain", "plain=no", "filters", "3", "ok"),
        ("chain", "plain=yes", "intervals", "3", "ok"),
        ("chain", "", "", "", "ok"),
    ]
    assert "bad.gra, line 3" in stored()[0]["error"] and float(stored()[3]["read_peak_mib"]) > 0
    assert done.stderr.count("\ntrial ") + done.stderr.startswith("trial ") == 6 and "3 trials failed" in done.stderr
    page = Path("out/report.html").read_text()
    assert "answers of sh were not compared" in page and "bad.gra, line 3" in page and "±0.0" not in done.stdout
    assert Path("out/chain-timeline.pdf").exists() and not Path("out/chain-speedup.png").exists()
    saved = json.loads(Path("out/results.json").read_text())
    assert {"host", "cpu", "sockets", "numa_nodes", "physical_cores", "cpus"} <= set(saved["machine"])
    assert shlex.split(saved["runs"][0]["command"])[:3] == ["grailmp", "bench", "my graphs"]


@pytest.mark.parametrize(("job", "heading"), [("distance", "query ×"), ("count", "search ×")])
def test_the_other_jobs(chain, job, heading):
    printed = grailmp("bench", chain, "--job", job, "--workers", 1, "--repeat", 1, "--count", 50).stdout
    assert heading in printed and "since one trial shows no spread" in printed and "D =" not in printed
    assert "start ×" not in printed


@pytest.mark.parametrize(
    "options",
    [
        "--workers 3-1",
        "--labels 0",
        "--mode fast",
        "--job count --labels 2",
        "--vary plain",
        "--vary plain=maybe",
        "--vary speed=1,2",
        "--vary workers=1,2",
        "--vary block-size=0,1",
        "--plain --vary plain=no,yes",
        "--baseline true",
        "--baseline a='",
        "--timeout nan",
    ],
)
def test_bad_options(chain, options):
    assert options.split()[-2] in grailmp("bench", chain, *options.split(), code=2).stderr


def test_only_missing_trials_are_added(bench):
    bench()
    before = Path("out/results.csv").read_text()
    write("out/results.csv", before + "chain,run,4,ri")
    bench(lambda arguments: pytest.fail("nothing was missing"))
    assert Path("out/results.csv").read_text() == before
    os.remove("out/inputs/chain.que")
    bench(workers=[2], repeat=2)
    assert Path("out/results.csv").read_text().startswith(before)
    assert [row["repeat"] + row["workers"] for row in stored()] == ["10", "11", "12", "20", "21", "22"]
    assert Path("out/inputs/chain.que").read_text().count("\n") == 10


def test_a_killed_sweep_can_be_reported_and_gone_on_with(chain):
    waiter = f"{shlex.quote(sys.executable)} -c 'import os, time\nwhile not os.path.exists(\"go\"): time.sleep(0.01)'"
    arguments = "bench", chain, "--workers", 0, "--count", 9, "--repeat", 1, "--baseline", f"w={waiter}", "--out", "out"
    running = Running(*arguments)
    with running.process:
        wait_until(lambda: os.path.exists("out/results.csv") and stored())
        assert "another grailmp bench is writing" in grailmp(*arguments, code=1).stderr
        os.killpg(running.process.pid, signal.SIGKILL)
    first = stored()
    assert "unfinished, with 1 trial" in Report([folders.Results(Path("out"))]).as_text()
    write("go", "")
    assert "unfinished" not in grailmp(*arguments).stdout
    assert stored()[:1] == first and len(stored()) == 2


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ("graph", "is not the graph"),
        ("pairs", "made with 10 generated pairs"),
        ("queries", "made with 10 generated pairs"),
        ("options", 'options was "", and is now "--plain"'),
        ("version", "version of source"),
        ("machine", "machine's cpu"),
        ("release", "another version"),
    ],
)
def test_nothing_else_is_mixed_in(bench, chain, monkeypatch, change, complaint):
    bench()
    machine, versions = folders.describe_machine(), folders.describe_versions()
    changes = {
        "pairs": {"request": REQUEST._replace(pairs=11)},
        "queries": {"request": REQUEST._replace(pairs=None, companion=Path(write("q", "0 1\n")))},
        "options": {"options": ["--plain"]},
    }
    if change == "graph":
        write(chain, "4\n0: 2 #\n")
    elif change == "version":
        monkeypatch.setattr(folders, "describe_versions", lambda: versions | {"source": "other"})
    elif change == "machine":
        monkeypatch.setattr(folders, "describe_machine", lambda: machine | {"cpu": "other"})
    elif change == "release":
        write("out/results.csv", Path("out/results.csv").read_text().replace("labels_given", "other"))
    before = {path: path.read_bytes() for path in Path("out").rglob("*.*")}
    with pytest.raises(RunError, match=complaint):
        bench(repeat=2, **changes.get(change, {}))
    assert {path: path.read_bytes() for path in Path("out").rglob("*.*")} == before


def test_a_twin_host_goes_on_with_a_warning(bench, monkeypatch):
    bench()
    machine = folders.describe_machine()
    monkeypatch.setattr(folders, "describe_machine", lambda: machine | {"host": "twin"})
    with pytest.warns(GrailWarning, match="this is twin"):
        bench(repeat=2)
    assert len(stored()) == 4


@pytest.mark.filterwarnings("ignore::grailmp.GrailWarning")
@pytest.mark.parametrize("timed_out", [False, True])
def test_a_failed_trial_is_made_again_if_that_may_help(bench, timed_out):
    def fail_in_parallel(arguments):
        if "ring" in arguments:
            raise TrialError("=no luck", [], timed_out)
        return made_up()

    assert bench(fail_in_parallel, timeout=5) == bench(fail_in_parallel, timeout=5) == 1
    assert [row["error"] for row in stored()] == ["", "'=no luck"]
    assert bench(timeout=5) == timed_out
    assert bench(timeout=6) == 0
    assert [row["status"] for row in stored()] == ["ok", "timeout" if timed_out else "failed", "ok"]


@pytest.mark.filterwarnings("ignore::grailmp.GrailWarning")
def test_trials_that_all_timed_out_are_made_again_with_less_work(bench):
    def too_slow(arguments):
        raise TrialError("late", [], timed_out=True)

    assert bench(too_slow, timeout=5) == 2
    assert bench(timeout=5) == 2
    assert bench(timeout=5, request=REQUEST._replace(pairs=3)) == 0


def test_different_answers_are_a_failure_for_good(bench):
    variations = {"format": {"bits": ["bits"], "text": ["text"]}, "plain": {"no": [], "yes": ["plain"]}}

    def trial(arguments):
        return made_up(digest=f"{'bits' in arguments} {'plain' in arguments}")

    with pytest.warns(GrailWarning, match="chain, D = 4, format=.* plain=yes, sequential: its answers differ"):
        assert bench(trial, workers=[0], variations=variations) == 2
    assert [row["status"] for row in stored()] == ["ok", "wrong", "ok", "wrong"]
    assert bench(workers=[0], variations=variations) == 2


def test_a_trial_is_compared_with_the_sequential_one_of_its_round(bench):
    seconds = iter([9, 2, 1, 3, 2])
    bench(lambda arguments: made_up(next(seconds)), repeat=2)
    assert [row["total_speedup"] for row in stored()] == ["1.0", "2.0", "1.0", "1.5"]


def test_other_work_is_warned_of(bench, monkeypatch):
    monkeypatch.setattr(sweep.OtherWork, "cpus", lambda self: 64)
    with pytest.warns(GrailWarning, match="other work"):
        bench()
    assert "Other work was using up to 64.0" in Report([folders.Results(Path("out"))]).as_text()


@pytest.mark.parametrize(("seconds", "busy", "cpus"), [(0.002, 0.01, 0.1), (2, 1, 0.5), (1, 9, 2)])
def test_other_work_is_not_made_of_the_clock_s_ticks(monkeypatch, seconds, busy, cpus):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1}, raising=False)
    monkeypatch.setattr(watching, "usable_cpus", lambda: 2)
    monkeypatch.setattr(watching, "time", SimpleNamespace(perf_counter=iter([0, seconds]).__next__))
    monkeypatch.setattr(watching.OtherWork, "_busy_seconds", iter([0, busy]).__next__)
    assert watching.OtherWork().cpus() == pytest.approx(cpus)


def test_a_count_of_pairs_comes_before_a_file_beside_the_graph(chain):
    beside = Path(write("chain.que", "0 1\n"))
    assert REQUEST.companion_of(Path(chain)) is None
    assert REQUEST._replace(pairs=None).companion_of(Path(chain)) == beside


@pytest.mark.parametrize(("workers", "seconds"), [(2, 2), (64, 32)])
def test_a_pilot_sizes_the_workload_for_the_most_workers_and_the_fastest_variant(chain, workers, seconds):
    def fast():
        return 0.01 + 1e-4 * Path("pairs").read_text().count("\n")

    graph = inputs.load(Path(chain), REQUEST)
    count = inputs.pilot(graph, 0, Path("pairs"), inputs.pilot_seconds(workers), [lambda: 9 * fast(), fast])
    assert fast() == pytest.approx(seconds, rel=0.1) and count == Path("pairs").read_text().count("\n")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["sh", "-c", "sleep 60 & wait"], "time limit of 0.2 s"),
        (["sh", "-c", "echo first >&2; echo last >&2; exit 7"], "exited with code 7: last"),
        (["./absent"], "cannot start ./absent"),
    ],
)
def test_the_cause_of_a_failure(command, cause):
    with pytest.raises(TrialError, match=cause):
        run_process(command, timeout=0.2 if "limit" in cause else None)


@needs_linux
@pytest.mark.parametrize("mib", [0, 60])
def test_the_memory_of_another_program_is_its_own(monkeypatch, mib):
    """The program stays until it has been sampled with all its memory."""
    sample = watching.Watcher._sample

    def sample_and_release(watcher, with_descendants):
        is_ready = os.path.exists("ready")
        cost = sample(watcher, with_descendants)
        if is_ready:
            write("sampled", "")
        return cost

    monkeypatch.setattr(watching.Watcher, "_sample", sample_and_release)
    program = f"""
import os, time
memory = b"x" * ({mib} << 20)
os.mkdir("ready")
while not os.path.exists("sampled"):
    time.sleep(0.001)
"""
    assert mib < run_process([sys.executable, "-S", "-c", program], watch_memory=True).watched_mib < mib + 25
