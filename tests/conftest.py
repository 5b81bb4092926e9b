import gc
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from grailmp.support.advice import Interface
from tests import oracles
from tests.commands import write


class Case(NamedTuple):
    graph: str
    queries: str
    u: np.ndarray
    v: np.ndarray
    hops: np.ndarray
    answers: str  # The output of `grailmp run`.


def pytest_configure():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start hundreds of processes
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads spin in each of them.
    gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()  # Each full collection would otherwise scan every library that the tests have imported.


@pytest.fixture
def tmp_path(tmp_path_factory):
    """pytest's own lists the folders of all earlier tests to number the next, which takes quadratic time."""
    return Path(tempfile.mkdtemp(dir=tmp_path_factory.getbasetemp(), prefix="test-"))


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def case(tmp_path_factory):
    """A graph with cycles, and 30,000 pairs with their distances."""
    folder, edges = tmp_path_factory.mktemp("case"), oracles.random_edges("cycles", 600, 1)
    u, v = np.random.default_rng(2).integers(600, size=(2, 30_000))
    graph = write(folder / "g.gra", oracles.gra_text(*edges, 600))
    queries = write(folder / "q.txt", oracles.lines(u, v))
    hops = oracles.hop_table(*edges, 600)[u, v]
    return Case(str(graph), str(queries), u, v, hops, oracles.lines(u, v, (hops >= 0).astype(int)))


@pytest.fixture
def command_wording(monkeypatch):
    """Messages then name the command's options, though the test calls Python."""
    monkeypatch.setattr(Interface, "is_command", True)


@pytest.fixture
def chain():
    return write("chain.gra", "4\n0: 1 #\n1: 2 #\n")
