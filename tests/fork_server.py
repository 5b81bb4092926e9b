"""Runs the command in a fork of a process that has done its imports, which take longer than most tests' own work."""

import atexit
import functools
import gc
import importlib
import json
import os
import pkgutil
import signal
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

_NOT_PRELOADED = ("grailmp._", "grailmp.engine.cluster", "grailmp.experiments")
# These import pyarrow, which makes every fork dearer. So only the commands on typed tables get a server that has them.
_WITH_ARROW = ("grailmp.formats.graphs.columnar", "grailmp.formats.frames.typed_", "grailmp.api.typed_run")
_TYPED_SUFFIXES = (".parquet", ".arrow", ".feather")


@functools.cache
def _server(with_arrow):
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-m", __name__, str(int(with_arrow))]
        server = subprocess.Popen(command, stdin=theirs, cwd=Path(__file__).parent.parent, start_new_session=True)
    atexit.register(lambda: (ours.close(), server.wait()))
    return ours, server


def run(arguments, text):
    """As `subprocess.run` with `text` on standard input, and all three streams as pipes."""
    channel, server = _server(any(word.endswith(_TYPED_SUFFIXES) for word in arguments))
    (their_input, feed), (output, their_output), (errors, their_errors) = os.pipe(), os.pipe(), os.pipe()
    streams = [their_input, their_output, their_errors]
    socket.send_fds(channel, [json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode()], streams)
    for stream in streams:
        os.close(stream)
    with ThreadPoolExecutor() as pool:
        pool.submit(_write, feed, text)
        try:
            texts = list(pool.map(_read, (output, errors)))
            return subprocess.CompletedProcess(arguments, int(channel.recv(16)), *texts)
        except BaseException:  # The test has timed out, so the server still waits for this command.
            os.killpg(server.pid, signal.SIGKILL)
            _server.cache_clear()
            raise


def _write(pipe, text):
    with suppress(BrokenPipeError), open(pipe, "w", encoding="utf-8") as file:
        file.write(text)


def _read(pipe):
    with open(pipe, encoding="utf-8") as file:
        return file.read()


def _preload(with_arrow):
    from grailmp import __path__ as folders

    skipped = _NOT_PRELOADED if with_arrow else _NOT_PRELOADED + _WITH_ARROW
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


def _serve(with_arrow):
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from grailmp.cli.main import main

    _preload(with_arrow)
    _warm_up()
    gc.freeze()  # A collection in a child would copy every page that it scans.
    channel = socket.socket(fileno=os.dup(0))
    while (received := socket.recv_fds(channel, 1 << 20, 3))[0]:
        request, streams, *_ = received
        if not (child := os.fork()):
            channel.close()
            _take_over(streams, *json.loads(request))
            main()
        for stream in streams:
            os.close(stream)
        channel.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))


def _take_over(streams, arguments, folder, variables):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", errors="backslashreplace") for number in (1, 2))
    sys.argv[1:] = arguments
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)


if __name__ == "__main__":
    _serve(with_arrow=sys.argv[1] == "1")
