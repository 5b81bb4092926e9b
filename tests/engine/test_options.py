"""No mix of options gives a wrong answer."""

import os
import struct
from pathlib import Path

import pytest

from grailmp.cli.group import group
from grailmp.engine.messages import TICKET_LAYOUT
from grailmp.engine.processes.states import Field
from tests.commands import grailmp, needs_linux, write
from tests.engine.random_runs import NOT_DRAWN, Case, check_random_run

pytestmark = needs_linux


@pytest.mark.parametrize("seed", range(int(os.environ.get("GRAILMP_RANDOM_RUNS", "16"))))
def test_random_options_with_interruptions(seed):
    check_random_run(seed)


def test_every_option_is_drawn():
    drawn = {flag for seed in range(20) for case in [Case(seed)] for flag in case.options | case.schedule(True)}
    options = [option for name in ("run", "distance") for option in group.get_command(None, name).params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("--")}
    assert flags - drawn == NOT_DRAWN | {"--resume"}


@pytest.mark.parametrize(
    ("graph", "first"), [("1 3\n", '{"source": 1, "target": 3'), ("x 3\n1 3\n", '{"source": "1", "target": "3"')]
)
def test_json_does_not_change_at_a_rebuild(graph, first):
    workload = "Q 1 3\nA 3 x\nD x 3\n" + "".join(f"A 9 {v}\n" + "Q 1 3\n" * (v % 99 == 0) for v in range(150_000))
    done = grailmp(
        "distance",
        write("g", graph),
        write("w", workload),
        "--format",
        "jsonl",
        "--block-size",
        5000,
        "--stats",
        "--no-header",
        "--rebuild-threshold",
        0,
    )
    assert set(done.stdout.splitlines()) == {first + ', "distance": 1}'} and "rebuilds           0" not in done.stderr


def test_an_id_written_as_a_float_is_the_same_vertex_in_every_operation():
    assert grailmp("distance", write("g", "1 2\n"), "-", input="A 2.0 9.0\nA 9 x\nQ 1.0 x\nQ 2 9\n").stdout == "3\n1\n"


def test_a_marked_workload_holds_operations_whatever_the_vertices_are_called():
    graph, workload = write("g", "A B\nB C\nD Q\n"), "A C 5\nQ A 5\n"
    assert grailmp("distance", graph, "-", input=f"DYNAMIC\n{workload}").stdout == "3\n"
    assert grailmp("distance", "--stdio", input=f"{Path(graph).read_text()}S\n{workload}").stdout == "R\n3\n"
    assert "put a line DYNAMIC" in grailmp("distance", graph, "-", input=workload).stderr


def test_a_ticket_fits_in_a_worker_s_state():
    assert struct.calcsize(TICKET_LAYOUT) <= 8 * min(field for field in Field if field)
