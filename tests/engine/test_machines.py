"""Machines and launchers that are set up differently."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import grailmp
from grailmp.engine.processes import segments, starter
from grailmp.support import machine, mapping
from grailmp.support.bundle import Bundle
from tests.commands import ROOT, Running, needs_linux, write

pytestmark = [needs_linux, pytest.mark.filterwarnings("error::grailmp.GrailWarning")]


def run_script(case, before, arguments="", after="", **options):
    script = f"""{before}
import grailmp
index = grailmp.Index.build(grailmp.Graph.read({case.graph!r}))
grailmp.run(index, {case.queries!r}, "out", workers=2, {arguments})
{after}"""
    with Running("-c", script, command=[sys.executable], **options) as run:
        code, output, errors = run.finish()
    assert (code, errors) == (0, "") and Path("out").read_text() == case.answers
    return output


@pytest.mark.parametrize("mode", ["ring", "shared-file"])
def test_pipes_of_one_page(case, mode):
    small_pipes = """
import fcntl, os
def pipe(real=os.pipe):
    fcntl.fcntl((ends := real())[0], fcntl.F_SETPIPE_SZ, 4096)
    return ends
os.pipe = pipe"""
    run_script(case, small_pipes, f"mode={mode!r}, queue_size=1024, block_size=100")


def test_an_ignored_sigchld(case):
    run_script(case, "import signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN)")


def test_the_fork_server_can_still_be_interrupted(case):
    after = """
import multiprocessing, signal
with multiprocessing.get_context("forkserver").Pool(1) as pool:
    print(pool.apply(signal.pthread_sigmask, (signal.SIG_BLOCK, [])) & {signal.SIGINT, signal.SIGTERM})"""
    assert run_script(case, "", "start_method='forkserver'", after) == "set()\n"


@pytest.mark.parametrize(("threads", "forks"), [(0, True), (1, False)])
def test_a_thread_that_python_does_not_know_of_rules_out_a_fork(case, threads, forks):
    before = f"""
import _thread, os, time
os.environ["OPENBLAS_NUM_THREADS"], forks = "1", []
os.register_at_fork(before=lambda: forks.append(1))
[_thread.start_new_thread(time.sleep, (99,)) for _ in range({threads})]"""
    assert run_script(case, before, after="print(bool(forks))") == f"{forks}\n"


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job",
            {
                "job/memory.max": 3 << 30,
                "job/memory.current": 5 << 29,
                "job/memory.stat": f"anon 1\ninactive_file {1 << 28}\nslab_reclaimable {1 << 28}",
            },
        ),
        ("0::/job", {"job/memory.max": "max", "job/memory.high": 3 << 30, "job/memory.current": 2 << 30}),
        ("7:memory:/job", {"memory/job/memory.limit_in_bytes": 3 << 30, "memory/job/memory.usage_in_bytes": 2 << 30}),
    ],
)
def test_what_a_cgroup_uses_already_is_not_free(membership, files, monkeypatch):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        write(name, f"{content}\n")
    use_cgroups(
        monkeypatch, membership, "9 8 0:7 / . rw - cgroup2 none rw\n9 8 0:7 / memory rw - cgroup none rw,memory"
    )
    assert machine.free_memory() == 1 << 30


@pytest.mark.parametrize(
    ("root", "folder"), [("/", "cpuacct,cpu/lab/job"), ("/lab", "cpuacct,cpu/job"), ("/x", "cpuacct,cpu")]
)
def test_a_quota_is_found_where_it_is_mounted(root, folder, monkeypatch):
    os.makedirs(f"my groups/{folder}")
    write(f"my groups/{folder}/cpu.cfs_quota_us", "300000\n")
    write(f"my groups/{folder}/cpu.cfs_period_us", "100000\n")
    mount = rf"9 8 0:7 {root} my\040groups/cpuacct,cpu rw shared:1 - cgroup cgroup rw,cpu,cpuacct"
    use_cgroups(monkeypatch, "4:cpu,cpuacct:/lab/job", mount)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32))
    monkeypatch.setattr(os, "environ", {})
    assert machine.usable_cpus() == 3


@pytest.mark.parametrize(
    ("variables", "mib"),
    [
        ({"SLURM_MEM_PER_NODE": "3000"}, 3000),
        ({"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_ON_NODE": "4", "SLURM_CPUS_PER_TASK": "2"}, 2000),
        ({"SLURM_MEM_PER_NODE": "0"}, None),
        ({"SLURM_MEM_PER_NODE": "plenty"}, None),
    ],
)
def test_slurm_limits_the_memory(variables, mib, monkeypatch):
    use_cgroups(monkeypatch, "", "")
    monkeypatch.setattr(machine, "_memory_in_use", lambda: (1 << 40, 0, 100 << 20))
    monkeypatch.setattr(os, "environ", variables)
    assert machine.free_memory() == (1 << 40 if mib is None else (mib - 100) << 20)


@pytest.mark.parametrize(
    ("options", "advice"), [({"workers": 16, "start_method": "spawn"}, "18 processes"), ({"workers": 300}, "queue")]
)
def test_workers_that_would_not_fit_are_refused_with_advice(case, options, advice, monkeypatch):
    index = grailmp.Index.build(grailmp.Graph.read(case.graph))
    monkeypatch.setattr(machine, "_memory_in_use", lambda: (100 << 20, 0, 0))
    with pytest.raises(grailmp.LimitError, match=rf"(?s){advice}.*Use fewer"):
        grailmp.run(index, case.queries, "out", **options)
    grailmp.run(index, case.queries, "out", 2, start_method=options.get("start_method"))
    assert Path("out").read_text() == case.answers


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_children_start_no_pool_of_threads(chain, method):
    script = f"""
import grailmp
grailmp.run(grailmp.Index.build(grailmp.Graph.read({chain!r})), "-", "-", workers=1, start_method={method!r})"""
    with Running("-c", script, command=["env", "OPENBLAS_NUM_THREADS=8", sys.executable]) as run:
        run.send("0 1\n")
        assert run.receive() == "0 1 1\n"
        # The second thread is the one that watches the parent.
        assert [run.named(name)[0].num_threads() for name in ("reader", "worker", "collect")] == [2, 2, 2]
        assert run.finish() == (0, "", "")


@pytest.mark.parametrize(
    ("huge_pages", "overcommit", "size", "inherits"),
    [
        ("always [madvise] never", 0, 1 << 30, True),
        ("always madvise [never]", 0, 1 << 30, False),
        ("[always] madvise never", 2, 1 << 30, False),
        ("always madvise [never]", 2, 1 << 20, True),
    ],
)
def test_a_large_index_is_inherited_only_where_that_is_cheap(huge_pages, overcommit, size, inherits, monkeypatch):
    monkeypatch.setattr(starter, "HUGE_PAGES", Path(write("huge", huge_pages)))
    monkeypatch.setattr(starter, "OVERCOMMIT", Path(write("overcommit", f"{overcommit}\n")))
    assert starter.children_inherit("fork", size) == inherits
    assert not starter.children_inherit("spawn", size)


@pytest.mark.parametrize("is_inherited", [False, True])
def test_forked_workers_need_no_copy_of_the_index(case, is_inherited):
    before = f"""
import os
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from grailmp.engine.processes import segments, starter
copies, share = [], segments.share
segments.share = lambda *given, **more: copies.append(1) or share(*given, **more)
if not {is_inherited}:
    starter._QUICKLY_FORKED, starter.HUGE_PAGES = 0, starter.Path("absent")"""
    assert run_script(case, before, after="print(len(copies))") == f"{int(not is_inherited)}\n"


@pytest.mark.parametrize(("is_granted", "requests"), [(True, 3), (False, 1)])
def test_huge_pages_are_asked_for_seldom_and_not_again_once_refused(is_granted, requests, monkeypatch):
    asked = []
    monkeypatch.setattr(mapping, "advise", lambda pages, advice: asked.append(advice) or is_granted)
    words = np.arange(20 << 20, dtype=np.uint64)
    segment = segments.share(Bundle({}, {"words": words}), threads=4)
    assert np.array_equal(segments.attach(segment).arrays["words"], words) and len(asked) == requests


def test_a_kernel_that_cannot_map_pages_ahead(case):
    run_script(case, "from grailmp.support import mapping; mapping.advise = lambda *_: False", "start_method='fork'")


def use_cgroups(monkeypatch, membership, mounts):
    monkeypatch.setattr(machine, "MEMBERSHIP", Path(write("cgroup", membership)))
    monkeypatch.setattr(machine, "MOUNTS", Path(write("mounts", mounts)))


def test_another_system_shares_memory_without_a_warning(case, monkeypatch):
    monkeypatch.setattr(segments, "sys", type("Darwin", (), {"platform": "darwin"}))
    monkeypatch.delattr(os, "posix_fallocate")
    grailmp.run(grailmp.Index.build(grailmp.Graph.read(case.graph)), case.queries, "out", 1, start_method="fork")
    assert Path("out").read_text() == case.answers


def test_sources_that_hide_the_installed_package():
    shutil.copytree(ROOT / "grailmp", "grailmp", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    command = [sys.executable, "-c", "import grailmp; print(grailmp.Graph.from_edges([1], [2]).num_edges)"]
    assert subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(ROOT)}) == b"1\n"
    alone = subprocess.run([command[0], "-S", *command[1:]], capture_output=True, text=True, env={})
    assert "Run `pip install .`" in alone.stderr


@pytest.mark.parametrize("options", ["--workers 0", "--workers 2", "--mode shared-file --workers 2"])
def test_a_file_that_shrinks(chain, options):
    with Running("run", chain, write("q", "0 1\n" * 3_000_000), "--block-size", 9999, *options.split()) as run:
        assert run.receive() == "0 1 1\n"
        os.truncate("q", 6_000_000)
        code, _, errors = run.finish()
    assert code == 1 and "q: the file was cut short" in errors
