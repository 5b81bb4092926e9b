"""--cluster, on a real scheduler and worker processes on loopback."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import grailmp as package
from tests import oracles
from tests.commands import Running, grailmp, needs_linux, wait_until, write

pytestmark = needs_linux
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


class Cluster(contextlib.ExitStack):
    """Each worker has a temporary folder of its own, as if on its own host."""

    def __init__(self, folder):
        super().__init__()
        self.folder, described = folder, folder / "scheduler.json"
        self._start("scheduler", "--port", 0, "--scheduler-file", described)
        wait_until(lambda: described.exists() and described.read_text().endswith("}"))
        self.address = json.loads(described.read_text())["address"]
        self.client = self.enter_context(Client(self.address, set_as_default=False))

    def add_worker(self, name, *options):
        before = set(self.client.nthreads())
        (self.folder / name).mkdir()
        process = self._start("worker", self.address, "--nthreads", 1, "--no-nanny", *options, host=name)
        wait_until(lambda: set(self.client.nthreads()) - before)
        return process

    def copies(self, host="*"):
        return list(self.folder.glob(f"{host}/grailmp-*"))

    def _start(self, role, *arguments, host="."):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *map(str, arguments), *LOOPBACK]
        process = subprocess.Popen(
            command, env=os.environ | {"TMPDIR": str(self.folder / host)}, stderr=subprocess.DEVNULL
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process


def test_a_cluster_through_its_life(case, chain, tmp_path, monkeypatch):
    """One test, since a scheduler and its workers take seconds to start."""
    with Cluster(tmp_path) as cluster:
        run = ["run", case.graph, "--cluster", cluster.address]
        index = package.Index.build(package.Graph.read(case.graph))
        with monkeypatch.context() as patch, pytest.raises(package.RunError, match="no workers"):
            patch.setattr("grailmp.engine.cluster.client._NO_WORKERS_SECONDS", 0.3)
            package.run(index, case.queries, "out", cluster=cluster.address)
        first = cluster.add_worker("one")
        cluster.add_worker("two")

        done = grailmp(*run, case.queries, "--block-size", 4000, "--stats-json", "s.json")
        assert (done.stdout, done.stderr) == (case.answers, "")
        assert len(json.loads(Path("s.json").read_text())["workers"]) == 2
        queries = Path(case.queries).read_text()
        done = grailmp(*run, write("bad.txt", queries + "0 600\n" + queries), code=1)
        assert done.stdout == case.answers and "bad.txt, line 30001: vertex 600" in done.stderr
        done = grailmp("distance", chain, "-", "--cluster", cluster.address, input="Q 0 2\nA 2 3\n", code=1)
        assert done.stdout == "2\n" and "line 2" in done.stderr and "--cluster" in done.stderr
        package.run(index, case.queries, "out", job="distance", cluster=cluster.client)
        assert Path("out").read_text() == oracles.lines(case.hops) and not cluster.copies()

        with Running(*run, "-", "-o", "out", "--block-size", 2000) as running:
            running.send(queries)
            wait_until(lambda: cluster.copies("one"))
            first.kill()
            cluster.add_worker("late")
            running.send(queries)
            wait_until(lambda: cluster.copies("late"))
            assert running.finish()[0] == 0
        assert Path("out").read_text() == case.answers * 2 and not cluster.copies("two") + cluster.copies("late")

        cluster.client.run(lambda: setattr(__import__("grailmp"), "__version__", "0.0.1"))
        assert "has grailmp 0.0.1" in grailmp(*run, case.queries, code=1).stderr


def test_a_local_cluster(case):
    with Running("run", case.graph, case.queries, "--cluster", "local", "--workers", 2) as run:
        assert run.finish() == (0, case.answers, "")


def test_an_adaptive_cluster_without_workers(case):
    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, threads_per_worker=1, memory_limit=0, **quiet) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="200ms")
        assert grailmp("run", case.graph, case.queries, "--cluster", cluster.scheduler_address).stdout == case.answers


def test_an_unreachable_scheduler(chain, monkeypatch):
    monkeypatch.setattr("grailmp.engine.cluster.client._CONNECT_SECONDS", 0.2)
    index = package.Index.build(package.Graph.read(chain))
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(package.RunError, match="cannot reach"):
            package.run(index, write("q", ""), "out", cluster=f"127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask(chain, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(package.RunError, match="-m pip install distributed"):
        package.run(package.Index.build(package.Graph.read(chain)), write("q", ""), "out", cluster="local")


def test_a_paused_worker_ends_the_run_with_the_cause(case, tmp_path):
    with Cluster(tmp_path) as cluster:
        cluster.add_worker("small", "--memory-limit", "20MB")
        assert (
            "--memory-limit 0" in grailmp("run", case.graph, case.queries, "--cluster", cluster.address, code=1).stderr
        )
