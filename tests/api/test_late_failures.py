"""A file system that reports a full quota only at `fsync` or `close`, as NFS does."""

import contextlib
import errno
import os
from pathlib import Path

import pytest

import grailmp
from grailmp import GrailWarning, Graph, Index, RunError
from grailmp.support import files
from tests.commands import needs_linux, write

pytestmark = needs_linux


@pytest.fixture
def index():
    return Index.build(Graph.from_edges([0, 1], [1, 2]))


@contextlib.contextmanager
def failing(call, code=errno.EDQUOT):
    """That call fails for every file in the current folder, which counts as remote."""
    real = getattr(os, call)

    def fail(fd):
        is_ours = os.readlink(f"/proc/self/fd/{fd}").startswith(os.getcwd())
        real(fd)
        if is_ours:
            raise OSError(code, os.strerror(code))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, call, fail)
        patch.setattr(files, "_LOCAL_SYSTEMS", ())
        yield


@pytest.mark.parametrize("call", ["fsync", "close"])
@pytest.mark.parametrize("name", ["out", "out.gz", "out.parquet", "saved.idx"])
def test_the_older_file_stays(index, call, name):
    write(name, "older")
    with failing(call), pytest.raises(RunError, match=f"cannot write {name}: Disk quota"):
        if name == "saved.idx":
            index.save(name)
        else:
            grailmp.run(index, write("q", "0 2\n"), name, workers=0)
    assert Path(name).read_text() == "older"
    assert all(left.startswith((name, "q")) for left in os.listdir())


@pytest.mark.parametrize("workers", [0, 1])
def test_the_run_can_be_resumed(index, workers):
    with failing("fsync"), pytest.raises(RunError) as caught:
        grailmp.run(index, write("q", "0 2\n" * 999), "out", workers)
    assert "resume=True" in caught.value.__notes__[0]
    write("out.partial", "#" + Path("out.partial").read_text()[1:])  # This shows that the answers are kept.
    grailmp.run(index, "q", "out", 0, resume=True)
    assert Path("out").read_text() == "# 2 1\n" + "0 2 1\n" * 998
    assert sorted(os.listdir()) == ["out", "q"]


def test_lost_pages_are_answered_again(index):
    with failing("close"), pytest.raises(RunError):
        grailmp.run(index, write("q", "0 2\n" * 9999), "out", 0)
    with open("out.partial", "r+b") as partial:
        partial.seek(8192)
        partial.write(bytes(4096))
    with pytest.warns(GrailWarning, match="starts at the first"):
        grailmp.run(index, "q", "out", 0, resume=True)
    assert Path("out").read_text() == "0 2 1\n" * 9999


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_forgotten_file_closes_without_a_traceback(monkeypatch):
    closed = []

    def fail(fd):
        os.close(fd)
        closed.append(fd)
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(files.Descriptor.close, "__defaults__", (fail,))
    fd = os.open(write("out", ""), os.O_WRONLY)
    files.Descriptor(fd)
    assert closed == [fd]


def test_a_file_system_without_fsync(index):
    with failing("fsync", errno.EINVAL):
        index.save("saved.idx")
    assert Index.load("saved.idx").reachable(0, 2)
