"""`--timeline`, and what `--stats` says of workers, waiting and the limit."""

import itertools
import json
import os
import threading
import time
from collections import defaultdict
from pathlib import Path

import pytest

from grailmp import __version__
from grailmp.cli.messages import describe_limit
from grailmp.engine.limits import estimate_limit
from grailmp.engine.pipeline.output_waits import OutputWaits
from grailmp.experiments import trace
from grailmp.support import timeline
from grailmp.support.files import Descriptor
from grailmp.support.threads import map_threads
from tests.commands import Running, grailmp, needs_linux, write


def lanes_in(path):
    events = json.loads(Path(path).read_text())["traceEvents"]
    names = {event["tid"]: event["args"]["name"] for event in events if event["name"] == "thread_name"}
    lanes = defaultdict(list)
    for event in events:
        if event["ph"] == "X":
            lanes[names[event["tid"]]].append(event)
    for lane in lanes.values():
        assert all(one["ts"] + one["dur"] <= other["ts"] + 1 for one, other in itertools.pairwise(lane))
    return lanes


def steps(lane):
    return {event["name"] for event in lane}


@pytest.mark.parametrize("options", ["--workers 0", "--workers 2", "--workers 2 --mode split --start-method spawn"])
def test_every_block_is_on_the_timeline_once(case, options):
    more = "--block-size 9999 --queue-size 3 --timeline t.json --stats-json s.json"
    assert grailmp("run", case.graph, 2, case.queries, *options.split(), *more.split()).stdout == case.answers
    lanes = lanes_in("t.json")
    statistics = json.loads(Path("s.json").read_text())
    blocks = [event["args"]["block"] for lane in lanes.values() for event in lane if event["name"] == "answering"]
    assert sorted(blocks) == list(range(sum(worker["blocks"] for worker in statistics["workers"])))
    assert steps(lanes["phases"]) == {"read", "index", "query"} and "read" in steps(lanes["thread 1"])
    if options == "--workers 2":
        assert "waiting for work" in steps(lanes["worker 1"]) and "waiting for a slot" in steps(lanes["reader"])
        assert {"writing answers", "waiting for answers"} <= steps(lanes["collector"])


@pytest.mark.parametrize(
    "command", ["distance G q", "filter G q --column 1 --reaching 1", "count G v --source 0 --value 1"]
)
def test_the_other_commands_have_a_timeline(command):
    write("G", "0 1\n1 2\n")
    write("q", "0 1\n2 0\n")
    write("v", "1\n1\n0\n")
    grailmp(*command.split(), "--workers", 1, "--timeline", "t.json")
    assert {"phases", "thread 1", "worker 1"} <= set(lanes_in("t.json"))


def test_a_timeline_as_a_picture(case):
    grailmp("run", case.graph, case.queries, "--workers", 1, "--timeline", "t.svg")
    assert "<!-- worker 1 -->" in Path("t.svg").read_text()


@pytest.mark.parametrize(("name", "complaint"), [("t.txt", "ends in .json"), ("./s.json", "also reads or writes")])
def test_a_bad_name_for_the_timeline(chain, name, complaint):
    assert complaint in grailmp("run", chain, "-", "--stats-json", "s.json", "--timeline", name, code=2).stderr


@pytest.fixture
def recorded(monkeypatch):
    monkeypatch.setattr(timeline, "_process", None)
    file = Descriptor(os.open("spans", os.O_RDWR | os.O_CREAT))
    timeline.start(file, 0)
    yield
    file.close()


def test_threads_work_in_the_step_of_their_caller(recorded):
    both_at_work = threading.Barrier(2)
    with timeline.step("sorting"):
        map_threads(lambda _: both_at_work.wait(), range(2), 2)
    found = {(span.step, span.detail) for span in timeline.spans() if span.lane == "thread 2"}
    assert ("sorting", "test_timeline.test_threads_work_in_the_step_of_their_caller") in found


def test_a_long_run_is_summed_up_in_windows(recorded, monkeypatch):
    clock = itertools.accumulate(itertools.cycle([1, 3]))
    monkeypatch.setattr(timeline, "_DETAILED_BYTES", 5000)
    with monkeypatch.context() as patch:
        patch.setattr(timeline.time, "perf_counter", lambda: next(clock))
        with timeline.step(timeline.BLOCK):
            for _ in range(20_000):
                timeline.switch(timeline.FOR_WORK)
                timeline.switch(timeline.BLOCK)
    spans = trace.from_trace(trace.as_trace(timeline.spans()))
    assert len(spans) < 1500
    assert sum(span.seconds for span in spans if span.step == timeline.BLOCK) == pytest.approx(60_000, rel=0.011)


@pytest.mark.parametrize(
    ("busy", "workers", "cores", "words"),
    [
        (26, 6, 2, "the 2 usable cores, so more than 2 workers cannot help"),
        (26, 6, 64, "the workers; the collector could feed about 26 workers (an estimate), on 64 usable cores"),
        (6, 8, 64, "the collector, from about 6 workers (an estimate)"),
        (0.001, 6, 2, "since the run is so short (an estimate); there are only 2 usable cores"),
    ],
)
def test_the_limit(busy, workers, cores, words):
    limit = estimate_limit(busy, {"reader_cpu_s": 0.5, "collector_cpu_s": 1}, workers, cores)
    assert describe_limit(limit, workers).endswith(words)


@needs_linux
def test_a_slow_reader_of_the_answers_is_named(chain):
    write("q", "0 1\n" * 50_000)
    with Running("run", chain, "q", "--workers", 1, "--stats-json", "s.json", "--timeline", "t.json") as running:
        running.receive()
        running.wait_until_blocked()  # The answers do not fit the pipe, so the collector is now within a write.
        time.sleep(0.15)  # A busy machine can only make this wait longer.
        running.finish()
    assert json.loads(Path("s.json").read_text())["waiting"]["output_s"] > 0.1
    assert "waiting for the output" in steps(lanes_in("t.json")["collector"])


@pytest.mark.parametrize(("queued", "waited"), [(7, 0), (3, 4), (0, 7)])
def test_waiting_for_a_cpu_is_not_waiting_for_the_output(recorded, monkeypatch, queued, waited):
    """A write takes 10 s, and has a CPU for 3 of them."""
    clocks = {"wall": 0, "cpu": 0, "queued": 0}
    writing = OutputWaits()
    with monkeypatch.context() as patch:
        patch.setattr(time, "perf_counter", lambda: clocks["wall"])
        patch.setattr(time, "perf_counter_ns", lambda: clocks["wall"] * 10**9)
        patch.setattr(time, "thread_time_ns", lambda: clocks["cpu"] * 10**9)
        patch.setattr(writing, "_queued_ns", lambda: clocks["queued"] * 10**9)
        with timeline.step(timeline.FOR_ANSWERS), writing:
            clocks.update(wall=10, cpu=3, queued=queued)
    seconds = defaultdict(int)
    for span in timeline.spans():
        seconds[span.step] += span.seconds
    assert writing.total_ns == waited * 10**9
    assert (seconds[timeline.WRITING], seconds[timeline.FOR_THE_OUTPUT]) == (10 - waited, waited)


def test_one_query_in_one_block(chain):
    done = grailmp("run", chain, write("q", "0 1\n"), "--workers", 0, "--stats")
    assert "1 query (100.0%) in 1 block," in done.stderr


def test_only_workers_that_started_are_listed(chain):
    done = grailmp("run", chain, "-", "--workers", 300, "--stats", "--stats-json", "s.json", input="0 1\n")
    statistics = json.loads(Path("s.json").read_text())
    assert statistics["workers_started"] == done.stderr.count(" s busy")
    assert len(statistics["workers"]) == 300  # Scripts that were written for a release rely on that.
    assert statistics["workers_started"] == 300 or f"{statistics['workers_started']} of 300" in done.stderr
    assert (statistics["version"], statistics["options"]["workers"]) == (__version__, 300)
    assert statistics["usable_cpus"] == statistics["limit"]["cores"]
