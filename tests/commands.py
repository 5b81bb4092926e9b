"""Running the real command, and watching its processes."""

import contextlib
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import psutil
import pytest

from tests import fork_server

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"
GRAILMP = [sys.executable, "-m", "grailmp"]
# The seconds after which a wait counts as a hang. No test measures speed by the clock, since the machine may be busy.
PATIENCE = 100

needs_shared_data = pytest.mark.skipif(not SHARED.is_dir(), reason="the public graphs in ../shared/data are absent")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it finds processes by their Linux names")


def grailmp(*arguments, code=0, **options):
    words = list(map(str, arguments))
    if "stdin" not in options:
        options.setdefault("input", "")
    if set(options) == {"input"} and sys.platform == "linux":
        done = fork_server.run(words, options["input"], PATIENCE)
    else:
        done = subprocess.run([*GRAILMP, *words], capture_output=True, encoding="utf-8", timeout=PATIENCE, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stderr
    return done


def write(path, content):
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
    return result


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def cpu_seconds(process):
    """The CPU time of all its threads so far, or 0 once it is gone."""
    try:
        times = process.cpu_times()
    except psutil.NoSuchProcess:
        return 0
    return times.user + times.system


def wait_for_work(process, seconds):
    """Wait until the process has used that much more CPU time."""
    goal = cpu_seconds(process) + seconds
    wait_until(lambda: cpu_seconds(process) >= goal or not is_alive(process))


def wait_promptly(condition, processes):
    """As `wait_until`, but no process may use over a second of CPU time meanwhile."""
    limits = {process: cpu_seconds(process) + 1 for process in processes}

    def check():
        if condition():
            return True
        assert all(cpu_seconds(process) < limit for process, limit in limits.items()), "a process works on"
        return False

    wait_until(check)


def _sleeps(processes):
    """How often each thread has gone to sleep, or None if any is awake. Only Linux tells."""
    counts = {}
    for process in processes:
        for thread in Path(f"/proc/{process.pid}/task").iterdir():
            status = dict(line.split(":", 1) for line in (thread / "status").read_text().splitlines())
            if status["State"].split()[0] != "S":
                return None
            counts[thread] = status["voluntary_ctxt_switches"]
    return counts


class Running:
    """A command under way. Leaving the block checks that it left no process, segment or temporary file.

    It is a fork of the server, unless a `command` or an option of `subprocess.Popen` asks for a fresh process.
    """

    def __init__(self, *arguments, command=None, **options):
        self._scratch, self._segments = Path("scratch").absolute(), set(os.listdir("/dev/shm"))
        self._scratch.mkdir(exist_ok=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        env = os.environ | {"TMPDIR": str(self._scratch)}
        words = list(map(str, arguments))
        if command or options or sys.platform != "linux":
            words = [*(command or GRAILMP), *words]
            self.process = subprocess.Popen(words, env=env, start_new_session=True, **pipes | options)
        else:
            self.process = fork_server.Forked(words, env)
        self.seen = set()

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        try:
            if kind is None:
                wait_until(lambda: self.process.poll() is not None and not any(map(is_alive, self.seen)))
                # Another test's segment has a name for an instant.
                wait_until(lambda: not any("grailmp" in new for new in set(os.listdir("/dev/shm")) - self._segments))
                assert not list(self._scratch.iterdir())
        finally:
            self.process.kill()
            with contextlib.suppress(OSError), self.process:
                pass

    def named(self, name, count=1):
        def find():
            self.seen |= set(psutil.Process(self.process.pid).children(recursive=True))
            with contextlib.suppress(psutil.NoSuchProcess):
                found = [child for child in self.seen if is_alive(child) and child.name() == f"grailmp-{name}"]
                return found if len(found) >= count else None

        return wait_until(find)

    def family(self):
        """The command's own process and its descendants."""
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def wait_until_blocked(self):
        """Wait for a moment at which all its threads sleep, so that only its input or output can hold it up."""

        def is_blocked():
            with contextlib.suppress(OSError, psutil.NoSuchProcess):  # A thread or a process may end meanwhile.
                family = self.family()
                sleeps = _sleeps(family)
                return sleeps is not None and sleeps == _sleeps(family)

        wait_until(is_blocked)

    def stop(self, send_signal):
        """Signal it, see that all its processes end without working on, and return what `finish` does."""
        family = self.family()
        send_signal()
        wait_promptly(lambda: not any(map(is_alive, family)), family)
        return self.finish()

    def send(self, text):
        self.process.stdin.write(text.encode())
        self.process.stdin.flush()

    def receive(self, count=1):
        return "".join(self.process.stdout.readline().decode() for _ in range(count))

    def finish(self):
        """The exit code, the rest of the output, and standard error."""
        output, errors = self.process.communicate(timeout=PATIENCE)
        assert b"Traceback" not in errors and b"resource_tracker" not in errors, errors.decode()
        return self.process.returncode, (output or b"").decode(), errors.decode()


def make_history(folder, count, seed):
    """A git repository of random commits and merges, as a graph from each commit to its parents."""
    draw, script, graph = random.Random(seed), [], nx.DiGraph()
    parents = [draw.sample(range(max(i - 9, 0), i), min(i, draw.choice((1, 1, 2, 3)))) for i in range(count)]
    for i, earlier in enumerate(parents):
        script += [f"commit refs/heads/b{i}", f"mark :{i + 1}", f"committer test <> {i + 1} +0000", "data 0"]
        script += [f"{'merge' if k else 'from'} :{parent + 1}" for k, parent in enumerate(earlier)]
    subprocess.run(["git", "init", "--quiet", "--bare", folder], check=True)
    importing = ["git", "-C", folder, "fast-import", "--quiet", "--export-marks=marks"]
    subprocess.run(importing, input="\n".join(script) + "\n", text=True, check=True)
    hashes = dict(line.split() for line in Path(folder, "marks").read_text().splitlines())
    graph.add_edges_from((hashes[f":{i + 1}"], hashes[f":{p + 1}"]) for i in range(count) for p in parents[i])
    return graph
