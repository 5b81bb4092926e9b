"""Runs the command in a fork of a process that has done its imports, which take longer than most tests' own work."""

import atexit
import functools
import importlib
import json
import os
import pkgutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

_WITH_EXTRAS = ("grailmp._", "grailmp.engine.cluster", "grailmp.experiments", "grailmp.formats.graphs.columnar")


@functools.cache
def _server():
    ours, theirs = socket.socketpair()
    with theirs:
        command = [sys.executable, "-m", __name__]
        server = subprocess.Popen(command, stdin=theirs, cwd=Path(__file__).parent.parent, start_new_session=True)
    atexit.register(lambda: (ours.close(), server.wait()))
    return ours, server


def run(arguments, text):
    """As `subprocess.run` with `text` on standard input, and all three streams as pipes."""
    channel, server = _server()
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


def _serve():
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from grailmp import __path__ as folders
    from grailmp.cli.main import main
    from grailmp.formats.graphs.reading import read_graph
    from grailmp.formats.graphs.registry import GraphOptions
    from grailmp.formats.source import Source

    for module in pkgutil.walk_packages(folders, "grailmp."):
        if not module.name.startswith(_WITH_EXTRAS):
            importlib.import_module(module.name)
    read_graph(Source.of_text("", b"from,to\na,b\nb,c\n"), GraphOptions())  # This compiles the sniffer's patterns.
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
    _serve()
