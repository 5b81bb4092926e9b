"""Runs the command in a fork of a process that has done its imports, which take longer than most tests' own work."""

import atexit
import functools
import gc
import importlib
import io
import json
import os
import pkgutil
import select
import selectors
import signal
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

_NOT_PRELOADED = ("grailmp._", "grailmp.engine.cluster", "grailmp.experiments")
# A large library makes every fork dearer, so the commands that need one have a server of their own.
# These modules import pyarrow.
_WITH_ARROW = ("grailmp.formats.graphs.columnar", "grailmp.formats.frames.typed_", "grailmp.api.typed_run")
_TYPED_SUFFIXES = (".parquet", ".arrow", ".feather")


def _library_for(arguments):
    if "--cluster" in arguments:
        return "distributed"
    return "pyarrow" if any(word.endswith(_TYPED_SUFFIXES) for word in arguments) else "numpy"


@functools.cache
def _server(library):
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-m", __name__, library]
        server = subprocess.Popen(command, stdin=theirs, cwd=Path(__file__).parent.parent, start_new_session=True)
    atexit.register(lambda: (ours.close(), server.wait()))
    return ours


class Forked:
    """The command in a session of its own, with three pipes. It has the parts of `subprocess.Popen` that tests use.

    The server is its parent, and reports its id and later its exit code through a fourth pipe, a line for each.
    """

    def __init__(self, arguments, env):
        channel = _server(_library_for(arguments))
        their_input, feed = os.pipe()
        ours, theirs = zip(os.pipe(), os.pipe(), os.pipe(), strict=True)
        request = json.dumps([arguments, os.getcwd(), dict(env)]).encode()
        socket.send_fds(channel, [request], [their_input, *theirs])
        for pipe in (their_input, *theirs):
            os.close(pipe)
        self.stdin = os.fdopen(feed, "wb")
        self.stdout = os.fdopen(ours[0], "rb")
        self.stderr = os.fdopen(ours[1], "rb")
        self._reports = os.fdopen(ours[2], "rb", buffering=0)
        self.pid = int(self._reports.readline())
        self.returncode = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pipe in (self.stdout, self.stderr, self.stdin):
            with suppress(BrokenPipeError):
                pipe.close()
        self.wait()
        self._reports.close()

    def poll(self):
        with suppress(TimeoutError):
            self.wait(0)
        return self.returncode

    def wait(self, timeout=None):
        if self.returncode is None:
            if not _is_readable(self._reports, timeout):
                raise TimeoutError
            self.returncode = int(self._reports.readline())
        return self.returncode

    def kill(self):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def communicate(self, input=b"", timeout=None):
        with ThreadPoolExecutor() as pool:
            pool.submit(self._feed, input)
            try:
                output, errors = pool.map(_read, (self.stdout, self.stderr), timeout=timeout)
            except BaseException:  # The threads cannot end while any of its processes holds a pipe.
                os.killpg(self.pid, signal.SIGKILL)
                raise
        self.wait(timeout)
        return output, errors

    def _feed(self, data):
        with suppress(BrokenPipeError), self.stdin:
            self.stdin.write(data)


def run(arguments, text, timeout):
    """As `subprocess.run` with `text` on standard input, and all three streams as pipes of text."""
    with Forked(arguments, os.environ) as process:
        written = process.communicate(text.encode(), timeout)
    texts = [io.TextIOWrapper(io.BytesIO(data), encoding="utf-8").read() for data in written]
    return subprocess.CompletedProcess(arguments, process.returncode, *texts)


def _read(pipe):
    return pipe.read()


def _is_readable(pipe, timeout):
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        return bool(selector.select(timeout))


def _preload(library):
    from grailmp import __path__ as folders

    importlib.import_module(library)
    skipped = _NOT_PRELOADED if library == "pyarrow" else _NOT_PRELOADED + _WITH_ARROW
    for module in pkgutil.walk_packages(folders, "grailmp."):
        if not module.name.startswith(skipped):
            importlib.import_module(module.name)


def _warm_up():
    """A few small runs compile the patterns, and do the imports that libraries leave until their first use."""
    from grailmp.cli.group import group

    with tempfile.TemporaryDirectory() as folder:
        graph, queries, output = (os.path.join(folder, name) for name in ("graph", "queries", "output"))
        for edges, pair in (("from,to\na,b\nb,c\n", "a,c\n"), ("1 2\n2 3\n", "1 3\n")):
            Path(graph).write_text(edges)
            Path(queries).write_text(pair)
            for command in ("run", "distance"):
                group.main([command, graph, queries, "--workers", "0", "-o", output], standalone_mode=False)


def _serve(library):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from grailmp.cli.main import main

    _preload(library)
    _warm_up()
    gc.freeze()  # A collection in a child would copy every page that it scans.
    channel = socket.socket(fileno=os.dup(0))
    reports = {}  # The pipe for the exit code of each running command.
    wakeup, alarm = os.pipe2(os.O_NONBLOCK)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.set_wakeup_fd(alarm)
    while True:
        ready, _, _ = select.select([channel, wakeup], [], [])
        if wakeup in ready:
            os.read(wakeup, 4096)
            _report_exits(reports)
            continue
        request, pipes, *_ = socket.recv_fds(channel, 1 << 20, 4)
        if not request:
            return
        *streams, report = pipes
        child = os.fork()
        if not child:
            signal.set_wakeup_fd(-1)
            channel.close()
            for pipe in (wakeup, alarm, *reports.values()):
                os.close(pipe)
            os.setsid()
            os.write(report, b"%d\n" % os.getpid())
            os.close(report)
            _take_over(streams, *json.loads(request))
            main()
        reports[child] = report
        for stream in streams:
            os.close(stream)


def _report_exits(reports):
    for child in list(reports):
        has_ended, status = os.waitpid(child, os.WNOHANG)
        if has_ended:
            with suppress(BrokenPipeError), open(reports.pop(child), "wb") as report:
                report.write(b"%d\n" % os.waitstatus_to_exitcode(status))


def _take_over(streams, arguments, folder, variables):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", errors="backslashreplace") for number in (1, 2))
    sys.argv[1:] = arguments
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    tempfile.tempdir = None  # It is looked up again, in the command's own environment.


if __name__ == "__main__":
    _serve(library=sys.argv[1])
