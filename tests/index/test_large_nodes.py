"""What a machine with many cores would meet, shown with more threads than cores and with mocks."""

import platform
import resource
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

from grailmp import Graph, Index, LimitError
from grailmp.index.dag import _kernels, components, condensation, levels, schedule
from grailmp.index.search import whole
from grailmp.index.structures.lists import planning
from grailmp.support import machine, memory
from grailmp.support.threads import Pool, map_threads
from tests import oracles
from tests.commands import ROOT, needs_linux


def layered(widths, seed=0):
    """Each vertex has three edges to the next layer, and at least one from the layer before."""
    random, starts = np.random.default_rng(seed), np.cumsum([0, *widths])
    layer = np.repeat(np.arange(len(widths)), widths)
    u, v = np.arange(starts[-2]).repeat(3), np.arange(starts[1], starts[-1])
    below = random.integers(starts[layer[u] + 1], starts[layer[u] + 2])
    above = random.integers(starts[layer[v] - 1], starts[layer[v]])
    ids = random.permutation(starts[-1])
    return Graph.from_edges(ids[np.r_[u, above]], ids[np.r_[below, v]], starts[-1])._digraph.forward, ids, layer


@pytest.mark.parametrize(
    ("widths", "least", "most"), [([700] * 200, 3, 3), ([700] * 200 + [9000], 3, 4), ([30_000] * 4, 40, 64)]
)
def test_the_width_of_the_levels_limits_the_threads_of_a_pass(widths, least, most):
    dag = condensation.condense(lambda: layered(widths)[0])
    assert least <= dag.schedule(descending=False).useful_threads(64) <= most


def test_the_threads_that_find_the_levels_follow_their_width(monkeypatch):
    rounds, call_all = [], levels.call_all
    monkeypatch.setattr(levels, "call_all", lambda tasks, threads: rounds.append(threads) or call_all(tasks, threads))
    graph, ids, layer = layered([5] * 9 + [800] * 30 + [20_000] * 2 + [5] * 600 + [800] * 3)
    found = levels.order_by_level(graph, 0, 64)
    assert np.array_equal(np.searchsorted(found.starts, found.position[ids], side="right") - 1, layer)
    assert len(rounds) == 5 and rounds[0] == rounds[3] == 1 and rounds[2] == 64 and max(rounds[1], rounds[4]) <= 4
    assert _kernels.LevelFinder(graph, found.order, found.order, 0, 64).start_round() == 0


def test_no_more_bitmaps_are_scanned_than_the_edges_repay(monkeypatch):
    rows, mark = [], _kernels.mark_successors
    monkeypatch.setattr(_kernels, "mark_successors", lambda *given: rows.append(len(given[2])) or mark(*given))
    monkeypatch.setattr(components, "_WORTH_A_PIVOT", 0)
    graph = Graph.from_edges(*oracles.random_edges("giant", 60_000, 1), 60_000)._digraph.forward
    many, one = (condensation.condense(lambda: graph, threads) for threads in (64, 1))
    assert max(rows) == 5 and np.array_equal(many.component, one.component)


@pytest.mark.parametrize("lines", [40, 700, 1 << 20])
def test_lists_are_stored_alike_in_whatever_order_their_tasks_end(lines, monkeypatch):
    monkeypatch.setattr(schedule, "_PIECE", 8)
    dag = condensation.condense(lambda: layered([300] * 5)[0])
    plan = planning.ListPlan(planning._take_sample(dag, False, 2**60, 2**60))
    built = []
    for dag.threads in (1, 2, 7, 64, 64):
        built.append(planning.build_lists(dag, plan, 64 * lines + 16 * dag.count))
    assert built[0][0] == (lines == 1 << 20)
    assert all(np.array_equal(ours, first) for other in built for ours, first in zip(other, built[0], strict=True))


def test_counts_take_fewer_threads_before_they_refuse(monkeypatch):
    count = 300_000
    index = Index.build(Graph.from_edges(np.arange(0, count, 2), np.arange(1, count, 2)), labels=1)
    for module in (machine, memory):
        monkeypatch.setattr(module, "free_memory", lambda: 100 << 20)
    assert whole.count_relatives(index._indexed.reach, False, 128).tolist() == [1, 0] * (count // 2)


def test_threads_take_turns_with_the_kernels_that_fit():
    made, both_at_work = [], threading.Barrier(2)

    def create():
        if len(made) == 2:
            raise LimitError("no room")
        made.append(len(made))
        return made[-1]

    def work(kernel, number):
        both_at_work.wait()
        return number

    pool = Pool(create)
    assert map_threads(lambda number: pool.use(work, number), range(16), 8) == list(range(16))
    with pytest.raises(LimitError):
        Pool(create).use(work, 0)


@needs_linux
def test_what_fits_an_address_space_on_two_threads_does_on_64():
    script = """
import numpy, grailmp
u, v = numpy.sort(numpy.random.default_rng(0).integers(700_000, size=(2, 2_000_000), dtype="i4"), axis=0)
index = grailmp.Index.build(grailmp.Graph.from_edges(u, v), labels=4, threads=64)
print(index.reachable(u, v, threads=64).all())"""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (700 << 20, 700 << 20))

    assert subprocess.check_output([sys.executable, "-c", script], preexec_fn=limit) == b"True\n"


@pytest.mark.skipif(not shutil.which("gcc") or platform.machine() != "x86_64", reason="it needs GCC on x86-64")
@pytest.mark.parametrize(("macros", "instruction"), [([], "pause"), (["-U__SSE2__", "-D__aarch64__"], "isb")])
def test_the_spin_pauses_on_each_processor(macros, instruction):
    source = '#include "native.h"\nvoid spin(uint32_t *tries) { back_off(tries); }\n'
    command = ["gcc", "-std=gnu11", "-O1", "-S", "-o-", "-xc", "-", f"-I{ROOT}/grailmp/support", *macros]
    assembly = subprocess.check_output(command, input=source, text=True)
    assert instruction in assembly.replace("rep nop", "pause").split()


def test_the_build_names_its_c_standard(monkeypatch):
    setuptools = pytest.importorskip("setuptools")
    from grailmp._build import BuildKernels

    monkeypatch.chdir(ROOT)
    command = BuildKernels(setuptools.Distribution())
    command.finalize_options()
    assert command.extensions and all("-std=gnu11" in kernel.extra_compile_args for kernel in command.extensions)
