"""-o FILE, FILE.partial and --resume."""

import os
import resource
import signal
from pathlib import Path

import pytest

from tests.commands import Running, grailmp, needs_linux, wait_until, write

pytestmark = needs_linux


def interrupt(*arguments, first, number=signal.SIGKILL):
    """Pipe in the `first` lines, and signal every process once they are answered."""
    with Running(*arguments, "-", "-o", "out", "--workers", 2) as run:
        run.send(first)
        run.named("worker", 2)
        wait_until(
            lambda: (
                os.path.exists("out.partial.state")
                and f'"offset": {len(first)},' in Path("out.partial.state").read_text()
            )
        )
        os.killpg(run.process.pid, number)
        return run.finish()


def fill_the_disk(*arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    return grailmp(*arguments, "-o", "out", "--workers", 0, "--block-size", 999, code=1, preexec_fn=limit)


def test_a_failed_run_keeps_the_older_file(chain):
    os.chmod(write("out", "older"), 0o640)
    done = grailmp("run", chain, "-", "-o", "out", input="0 1\n0 9\n", code=1)
    assert "answers so far are in out.partial" in done.stderr
    assert (Path("out").read_text(), Path("out.partial").read_text()) == ("older", "0 1 1\n")
    grailmp("run", chain, "-", "-o", "out", input="1 0\n")
    assert Path("out").read_text() == "1 0 0\n" and os.stat("out").st_mode & 0o777 == 0o640
    grailmp("run", "no graph", "-", "-o", "other", code=1)
    assert sorted(os.listdir()) == [chain, "out"]


@pytest.mark.parametrize("options", ["--workers 0", "--workers 3", "--mode shared-file", "--mode split"])
def test_resuming_a_file(case, options):
    command = "run", case.graph, case.queries, "--format", "csv"
    assert "cannot write out.partial" in fill_the_disk(*command).stderr
    kept = Path("out.partial").read_text()
    assert kept.endswith("\n") and len(kept) > 90_000
    write("out.partial", kept.replace("source", "SOURCE") + "12,3")  # shows that it is kept; and a torn line
    assert "30,000" in grailmp(*command, "-o", "out", "--resume", "--stats", *options.split()).stderr
    assert Path("out").read_text() == "SOURCE,target,reachable\n" + case.answers.replace(" ", ",")
    assert os.listdir() == ["out"]


def test_resuming_is_refused_if_anything_differs(case, chain):
    queries = Path(case.queries).read_text()
    fill_the_disk("run", case.graph, write("q.txt", queries))
    kept = Path("out.partial").read_text()
    for arguments, cause in (
        ([chain, "q.txt"], "the graph differs"),
        ([case.graph, write("other.txt", queries + "0 1\n")], "the queries differ"),
        ([case.graph, "q.txt", "--format", "bits"], "the option format differs"),
    ):
        assert cause in grailmp("run", *arguments, "-o", "out", "--resume", code=1).stderr
    assert Path("out.partial").read_text() == kept
    write("out.partial", kept[:5000])
    assert "starts at the first" in grailmp("run", case.graph, "q.txt", "-o", "out", "--resume").stderr
    assert Path("out").read_text() == case.answers


def test_resuming_a_pipe_after_sigkill(chain):
    interrupt("run", chain, first="0 1\r\n1 0\r")
    done = grailmp("run", chain, "-", "-o", "out", "--resume", input="0 2\r\n1 0\r\n", code=1)
    assert "not the queries" in done.stderr
    done = grailmp("run", chain, "-", "-o", "out", "--resume", input="0 1\r\n1 0\r\n2 2\r\n9 9\r\n", code=1)
    assert "line 4" in done.stderr
    assert Path("out.partial").read_text() == "0 1 1\n1 0 0\n2 2 1\n"


def test_resuming_replays_the_changes(chain):
    first = "A 2 3\nQ 0 3\nD 0 1\n"
    code, _, errors = interrupt("distance", chain, first=first, number=signal.SIGINT)
    assert code == 130 and "out.partial" in errors
    grailmp("distance", chain, "-", "-o", "out", "--resume", input=first + "Q 1 3\nQ 0 3\n")
    assert Path("out").read_text() == "3\n2\n-1\n"


def test_two_runs_cannot_write_one_file(chain):
    with Running("run", chain, "-", "-o", "out", "--workers", 1) as run:
        run.named("worker")
        assert "another run is writing" in grailmp("run", chain, "-", "-o", "out", code=1).stderr
        run.send("0 1\n")
        assert run.finish()[0] == 0 and Path("out").read_text() == "0 1 1\n"


def test_devices_are_written_directly(chain):
    assert grailmp("run", chain, "-", "-o", "/dev/stdout", input="0 1\n").stdout == "0 1 1\n"
    assert "--resume needs" in grailmp("run", chain, "-", "--resume", code=2).stderr


@pytest.mark.parametrize("mode", ["split", "shared-file"])
def test_resuming_without_a_reader_keeps_the_changes(mode):
    command = "distance", write("g", "1 2\n2 3\n"), write("w", "D 1 2\n" + "Q 1 3\n" * 50_000)
    fill_the_disk(*command)
    grailmp(*command, "-o", "out", "--resume", "--mode", mode, "--workers", 2)
    assert Path("out").read_text() == "-1\n" * 50_000


def test_resuming_is_refused_if_the_graph_is_read_otherwise():
    command = "distance", write("g", "1 2\n2 1\n"), write("w", "D 1 2\n" + "Q 2 1\n" * 60_000)
    fill_the_disk(*command)
    assert "undirected" in grailmp(*command, "-o", "out", "--resume", "--undirected", code=1).stderr
