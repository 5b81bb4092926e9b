"""Progress on a terminal, and the statistics that let a script join many runs."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from grailmp.cli import messages
from grailmp.engine import meter as meters
from grailmp.formats.source import Source
from tests.commands import grailmp, needs_linux, write


@pytest.mark.parametrize(("options", "mode"), [("--workers 0", "sequential"), ("--workers 1 --mode split", "split")])
def test_the_keys_that_join_runs(case, options, mode):
    grailmp("run", case.graph, case.queries, *options.split(), "--stats-json", "s.json")
    facts = json.loads(Path("s.json").read_text())
    assert (facts["graph"], facts["mode"]) == (case.graph, mode)
    assert facts["total_s"] > sum(phase["wall_s"] for phase in facts["phases"].values())


def test_the_share_done_and_the_time_left(monkeypatch):
    shown, clock = [], iter([0, 0, 10, 12])
    monkeypatch.setattr(messages, "show_status", shown.append)
    meter = meters.Meter(progress=lambda progress: messages.show_progress(*progress), began=0)
    meter.share_at = Source.open(write("q", "0 1\n" * 100)).stored.share_meter()
    monkeypatch.setattr(meters.time, "perf_counter", lambda: next(clock, 12))
    with meter.phase("query"):
        meter.tick()
        meter.tick(50, 200)
        meter.tick(60, 240)
    assert shown[-1] == "answering: 12.0 s, 60% done, about 8 s left, 60 queries, 5 a second"


def test_the_share_of_a_compressed_file_and_of_a_pipe():
    source = Source.open(write("q.gz", gzip.compress(b"0 1\n" * 100)))
    share_at = source.stored.share_meter()
    source.fill(1000)
    read_end, write_end = os.pipe()
    assert share_at(5) == 1 and Source.open(f"/dev/fd/{read_end}").stored.share_meter()(5) is None
    os.close(read_end)
    os.close(write_end)


@needs_linux
def test_a_short_peak_is_seen_under_a_launcher_that_was_larger():
    script = """
import numpy
from grailmp.engine.meter import Meter
with (meter := Meter(memory=True)).phase("work"):
    numpy.ones(100 << 20, "u1")
print(meter.phases["work"]["peak_mib"])"""
    launcher = f"import os, sys; b'x' * (300 << 20); os.execv(sys.executable, [sys.executable, '-c', {script!r}])"
    assert 100 < float(subprocess.check_output([sys.executable, "-c", launcher])) < 200
