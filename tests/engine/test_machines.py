"""Machines and launchers that are set up differently."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import grailmp
from grailmp.engine.processes import segments
from grailmp.support import machine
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
    run_script(case, small_pipes, f"mode={mode!r}, queue_size=1024, block_size=40")


def test_an_ignored_sigchld(case):
    run_script(case, "import signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN)")


def test_the_fork_server_can_still_be_interrupted(case):
    after = """
import multiprocessing, signal
with multiprocessing.get_context("forkserver").Pool(1) as pool:
    print(pool.apply(signal.pthread_sigmask, (signal.SIG_BLOCK, [])))"""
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
