"""What happens on a shared machine, with real processes. `Running` checks that nothing is left behind."""

import contextlib
import os
import resource
import signal
import stat
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests import oracles
from tests.commands import (
    GRAILMP,
    PATIENCE,
    Running,
    cpu_seconds,
    grailmp,
    is_alive,
    needs_linux,
    wait_for_work,
    wait_until,
    write,
)

pytestmark = needs_linux
METHODS = ["fork", "spawn", "forkserver"]


@pytest.fixture(scope="module")
def hard_graph(tmp_path_factory):
    """With D = 1 and --plain, each of these pairs takes about a millisecond."""
    graph, queries = (tmp_path_factory.mktemp("hard") / name for name in ("g.gra", "q.txt"))
    grailmp("generate", "fan-out", "--vertices", 200_000, "--max-degree", 40, "-o", graph)
    grailmp("generate", "queries", graph, "--count", 100_000, "--kind", "ordered", "-o", queries)
    return "run", graph, 1, queries, "--plain"


@pytest.fixture(scope="module")
def hard(hard_graph):
    """The same run from a saved index, which comes to its queries sooner."""
    _, graph, labels, queries, plain = hard_graph
    index = graph.with_suffix(".idx")
    grailmp("index", graph, labels, plain, "-o", index)
    return "run", index, labels, queries, plain


def busy(run, name="worker"):
    (process,) = run.named(name)
    wait_until(lambda: process.cpu_times().user > 0.1)
    return process


def kill(*workers):
    """A worker dies only once it gets a CPU, and until then it could be taken for its own replacement."""
    for worker in workers:
        worker.kill()
    wait_until(lambda: not any(map(is_alive, workers)))


def with_small_shm(size):
    """A command line for a private /dev/shm."""
    prefix = ["unshare", "-Urm", "sh", "-c", f'mount -t tmpfs -o size={size} none /dev/shm && exec "$@"', "-"]
    try:
        subprocess.run([*prefix, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this machine allows no private mounts")
    return [*prefix, *GRAILMP]


@pytest.mark.parametrize(
    ("mode", "method"), [*(("ring", m) for m in METHODS), ("shared-file", "fork"), ("split", "fork")]
)
def test_killed_workers_are_replaced(case, mode, method):
    write("q.txt", Path(case.queries).read_text() * 4)
    with Running(
        "run", case.graph, "q.txt", "--workers", 2, "--mode", mode, "--start-method", method, "--block-size", 3000
    ) as run:
        for _ in range(2):  # the output is not being read, so the run cannot end meanwhile
            kill(*run.named("worker", 2))
        code, output, errors = run.finish()
    assert (code, output) == (0, case.answers * 4) and "warning" in errors and "SIGKILL" in errors


def test_a_block_that_kills_three_workers_ends_the_run(hard):
    with Running(*hard, "--workers", 1, "--block-size", 100_000) as run:
        for _ in range(3):
            worker = busy(run)
            worker.send_signal(signal.SIGSEGV)
            run.seen.discard(worker)
            wait_until(lambda worker=worker: not worker.is_running())
        code, output, errors = run.finish()
    assert (code, output) == (1, "")
    assert "q.txt, lines 1 to 7" in errors
    assert "three times" in errors
    assert "SIGSEGV" in errors


@pytest.mark.parametrize("name", ["reader", "collect"])
def test_a_killed_reader_or_collector_ends_the_run(chain, name):
    with Running("run", chain, "-", "--workers", 2) as run:
        run.named("worker", 2)
        run.named(name)[0].kill()
        run.process.wait(PATIENCE)  # Its input stays open meanwhile.
        code, _, errors = run.finish()
    assert code == 1 and f"grailmp-{name}" in errors and "SIGKILL" in errors and "out-of-memory" in errors


@pytest.mark.parametrize("method", METHODS)
def test_children_die_with_the_parent(hard, method):
    with Running(*hard, "--workers", 1, "--block-size", 100_000, "--start-method", method) as run:
        busy(run)
        assert run.stop(run.process.kill)[0] == -9


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("options", ["--workers 0", *(f"--workers 1 --start-method {method}" for method in METHODS)])
def test_signals_inside_a_long_kernel(hard, number, options):
    with Running(*hard, "--block-size", 100_000, *options.split()) as run:
        if options == "--workers 0":
            wait_for_work(psutil.Process(run.process.pid), 0.5)
        else:
            busy(run)
        assert run.stop(lambda: os.killpg(run.process.pid, number)) == (128 + number, "", "")


@pytest.mark.parametrize("seconds", [0, 0.1, 0.2, 0.35])
def test_ctrl_c_in_early_phases(hard_graph, seconds):
    with Running(*hard_graph, "-o", "out", command=GRAILMP) as run:
        wait_until(lambda: "numpy" in Path(f"/proc/{run.process.pid}/maps").read_text())
        goal = sum(map(cpu_seconds, run.family())) + seconds
        wait_until(lambda: sum(map(cpu_seconds, run.family())) >= goal)
        code, _, _ = run.stop(lambda: os.killpg(run.process.pid, signal.SIGINT))
        assert code == 130 and not os.path.exists("out")


@pytest.mark.parametrize("workers", [0, 2])
def test_closed_output(case, workers):
    with Running("run", case.graph, case.queries, "--workers", workers) as run:
        assert case.answers.startswith(run.receive())
        run.process.stdout.close()
        assert run.process.wait(PATIENCE) == 141 and run.process.stderr.read() == b""


def fill_the_input(run):
    """Write queries until the pipe is full, and return their number."""
    count = 0
    with contextlib.suppress(BlockingIOError):
        while count < 10**6:
            count += os.write(run.process.stdin.fileno(), b"0 1\n" * 1024) // 4
    return count


def test_slow_output_stops_the_reader(chain):
    with Running("run", chain, "-", "--workers", 2) as run:
        run.named("worker", 2)
        os.set_blocking(run.process.stdin.fileno(), False)
        sent = 0
        while more := fill_the_input(run):
            sent += more
            assert sent < 1_250_000
            run.wait_until_blocked()
        assert run.finish()[:2] == (0, "0 1 1\n" * sent)


@pytest.mark.parametrize("workers", [0, 2])
def test_a_full_disk(case, workers):
    done = grailmp("run", case.graph, case.queries, "-o", "/dev/full", "--workers", workers, code=1)
    assert "No space left" in done.stderr


def test_an_unwritable_file_is_found_first():
    for command in (
        ["run", "no graph", "-", "-o"],
        ["run", "no graph", "-", "--stats-json"],
        ["index", "no graph", "-o"],
    ):
        assert "cannot write nowhere/out" in grailmp(*command, "nowhere/out", code=1).stderr


def test_a_small_dev_shm(case):
    with Running("run", case.graph, case.queries, "--workers", 2, command=with_small_shm("64k")) as run:
        code, output, errors = run.finish()
    assert (code, output) == (0, case.answers) and "temporary file" in errors
    write("w.txt", "A 0 600\nA 600 1\nQ 600 1\n")
    with Running("distance", case.graph, "w.txt", "--workers", 2, command=with_small_shm("64k")) as run:
        assert run.finish()[:2] == (0, "1\n")


def test_a_memory_limit():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (900 << 20, 900 << 20))

    for count in (30_000_000, 45_000_000, 900_000_000):
        done = grailmp("run", write("g.gra", f"{count}\n0: 1 #\n"), 4, "-", code=1, preexec_fn=limit)
        assert "out of memory" in done.stderr and "iB more is needed" in done.stderr


def test_the_output_may_not_be_an_input(chain):
    os.symlink(write("q.txt", "0 1\n"), "link")
    for flag, path in (("-o", chain), ("-o", "./q.txt"), ("-o", "link"), ("--stats-json", "link")):
        assert "also an input" in grailmp("run", chain, "q.txt", flag, path, code=2).stderr
    assert Path("q.txt").read_text() == "0 1\n"


def test_segments_are_private_and_runs_do_not_meet(chain):
    with Running("run", chain, "-", "--workers", 1) as one, Running("run", chain, "-", "--reverse") as other:
        held = [
            path
            for path in Path(f"/proc/{one.named('worker')[0].pid}/fd").iterdir()
            if "/dev/shm" in os.path.realpath(path)
        ]
        assert held and all((stat.S_IMODE(path.stat().st_mode), path.stat().st_nlink) == (0o600, 0) for path in held)
        for run, answer in ((one, "0 1 1\n"), (other, "0 1 0\n")):
            run.send("0 1\n")
            assert run.finish() == (0, answer, "")


@pytest.mark.parametrize("method", METHODS)
def test_start_methods_with_pipes(case, method):
    script = 'cat $2 | "${@:3}" <(cat $1) - && "${@:3}" $1 <(cat $2)'
    command = ["bash", "-c", script, "-", case.graph, case.queries, *GRAILMP]
    with Running("run", "--workers", 1, "--start-method", method, command=command) as run:
        assert run.finish() == (0, case.answers * 2, "")


@pytest.mark.parametrize("method", [None, *METHODS])
def test_run_from_an_unguarded_threaded_script(case, method):
    script = f"""
import multiprocessing, os, signal, threading, warnings, grailmp
warnings.simplefilter("ignore", DeprecationWarning)
def state():
    handlers = [signal.getsignal(number) for number in (2, 13, 15, 17)]
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    return handlers, blocked, dict(os.environ), multiprocessing.get_start_method(True)
before, index = state(), grailmp.Index.build(grailmp.Graph.read({case.graph!r}))
def work(name):
    grailmp.run(index, {case.queries!r}, name, workers=1, start_method={method!r})
work("a")
threads = [threading.Thread(target=work, args=name) for name in "bc"]
[thread.start() for thread in threads], [thread.join() for thread in threads]
print(state() == before, index.reachable(0, 0))
"""
    with Running(write("script.py", script), command=[sys.executable]) as run:
        assert run.finish() == (0, "True True\n", "")
    assert [Path(name).read_text() for name in "abc"] == [case.answers] * 3


def test_a_killed_worker_on_a_changing_graph():
    with Running("distance", write("g.txt", "1 2\n"), "-", "--workers", 2, "--rebuild-threshold", 0) as run:
        for v in range(2, 6):
            run.send(oracles.lines("AQ", (v, 1), (v + 1, v + 1)))
            assert run.receive() == f"{v}\n"
            kill(run.named("worker", 2)[0])
        assert run.finish()[:2] == (0, "")


def test_forkserver_under_a_long_tmpdir(chain):
    os.mkdir(folder := os.path.abspath("x" * 120))
    env = os.environ | {"TMPDIR": folder}
    assert grailmp("run", chain, "-", "--start-method", "forkserver", input="0 2\n", env=env).stdout == "0 2 1\n"
