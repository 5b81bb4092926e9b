"""The projection of a traced run to more cores."""

import numpy as np
import pytest

from bench import projection
from grailmp import Graph, Index
from grailmp.support import tracing
from tests import oracles


def projected(steps, cores):
    return projection.project(projection.Trace(steps, 0, 0), 10, cores)


def test_a_step_of_five_tasks_gains_five_at_most():
    step = {"kind": "tasks", "began": 1, "ended": 9, "tasks": [2.0] * 5, "draws": []}
    assert [projected([step], cores) for cores in (0, 2, 5, 32)] == pytest.approx([2, 8, 4, 4], abs=0.01)


def test_a_spinning_thread_gains_nothing():
    levels = {"kind": "levels", "began": 0, "ended": 10, "passes": [(np.arange(10), np.full(10, 10**9))]}
    threads = {"kind": "tasks", "began": 0.1, "ended": 9.9, "tasks": [9.8] * 2, "draws": []}
    assert projected([threads, levels], 32) == pytest.approx(10, abs=0.01)


def test_a_build_records_its_steps(monkeypatch):
    monkeypatch.setattr(tracing, "steps", [])
    Index.build(Graph.from_edges(*oracles.random_edges("dense dag", 20_000, 1)), 2, threads=2)
    assert {step["kind"] for step in tracing.steps} == {"tasks", "turn", "levels", "queue"}
    assert all(times.all() for step in tracing.steps for _, times in step.get("passes", ()))
