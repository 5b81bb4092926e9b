"""`grailmp run`, as a user sees it."""

import csv
import gzip
import io
import itertools
import json
import os
import pty
import subprocess

import pytest

from grailmp.support import machine
from tests.commands import GRAILMP, Running, grailmp, needs_linux, wait_until, write


@pytest.mark.parametrize("workers", [0, 1, 2, 6])
@pytest.mark.parametrize("mode", ["ring", "shared-file", "split"])
def test_every_schedule_gives_the_right_bytes(case, mode, workers):
    done = grailmp(
        "run", case.graph, 3, case.queries, "--workers", workers, "--mode", mode, "--seed", workers, "--block-size", 200
    )
    assert (done.stdout, done.stderr) == (case.answers, "")


@pytest.mark.parametrize(
    "options",
    [
        "--plain",
        "--search dfs",
        "--search bidirectional",
        "--queue-size 1",
        "--mode sequential",
        "--traversal bottom-up",
    ],
)
def test_options_never_change_the_answers(case, options):
    assert grailmp("run", case.graph, case.queries, *options.split()).stdout == case.answers


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("triples", "0 2 1\n2 0 0\n3 3 1\n0 9 -1\n"),
        ("bits", "1\n0\n1\n-1\n"),
        ("text", "0 reaches 2\n2 does not reach 0\n3 reaches 3\n0 or 9 is not in the graph\n"),
        ("csv", "source,target,reachable\n0,2,1\n2,0,0\n3,3,1\n0,9,-1\n"),
    ],
)
def test_formats(chain, format, expected):
    done = grailmp("run", chain, "-", "--format", format, "--unknown", "mark", input="0 2\n2 0\n3 3\n0 9")
    assert done.stdout == expected


def test_names_stay_text():
    names = ["São Paulo", 'say "hi"', "=1+1", "a,b", "C#", "#tag", "NA", "7", "007", "back\\slash", "two\nlines"]
    with open("g.csv", "w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("source", "target"), *itertools.pairwise(names)])
    rows = [json.loads(line) for line in grailmp("run", "g.csv", "g.csv", "--format", "jsonl").stdout.splitlines()]
    assert rows == [{"source": u, "target": v, "reachable": True} for u, v in itertools.pairwise(names)]
    table = list(csv.reader(io.StringIO(grailmp("run", "g.csv", "g.csv", "--format", "csv").stdout)))
    assert [row[0] for row in table[1:]] == [name.replace("=", "'=") for name in names[:-1]]
    assert grailmp("run", "g.csv", "g.csv").stdout.startswith('"São Paulo" "say ""hi""" 1\n')


@pytest.mark.parametrize("format", ["triples", "bits", "text", "csv", "jsonl"])
def test_the_wordiest_answers_fit_their_slots(chain, format):
    write("q.txt", b"0 1\n" + b'= "\n\x80 \x80\n' * 40_000 + (b"\x80" * 30_000 + b" " + b"\x80" * 30_000 + b"\n") * 9)
    done = grailmp("run", chain, "q.txt", "--unknown", "mark", "--format", format, "--block-size", 2**17)
    assert done.stdout.count("\n") == 80_010 + (format == "csv")


@pytest.mark.parametrize("options", ["--workers 0", "--workers 3", "--mode shared-file", "--mode split"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_bad_line_is_named_and_ends_the_answers(case, options, ending):
    good = [f"{u} {v}" for u, v in zip(case.u[:900], case.v[:900], strict=True)]
    write("q.txt", ending.join(["# pairs", "source target", *good[:500], "", *good[500:], "0 600", *good]))
    done = grailmp("run", case.graph, "q.txt", "--block-size", 101, *options.split(), code=1)
    assert done.stdout.splitlines() == case.answers.splitlines()[:900]
    assert done.stderr == (
        "grailmp: error: q.txt, line 904: vertex 600 is not in the graph (its ids run from 0 to 599).\n"
        "Use --unknown mark to answer the other queries.\n"
    )


def test_answers_before_a_cut_in_compressed_queries_are_written(case):
    with open(case.queries, "rb") as file:
        write("q.gz", gzip.compress(file.read())[:-9000])
    done = grailmp("run", case.graph, "q.gz", code=1)
    assert "cut off" in done.stderr and done.stdout.endswith("\n") and case.answers.startswith(done.stdout)


def test_unknown_false(chain):
    assert grailmp("run", chain, "-", "--unknown", "false", input="9 9\n0 1\n-1 x\n").stdout == "9 9 0\n0 1 1\n-1 x 0\n"


def test_check(chain):
    done = grailmp("run", chain, "-", "--check", input="0 1 1\n1 0 1\n0 3 -1\n0 2\n2 0 0\n", code=3)
    assert "2 of 3 answers match (66.66% success)" in done.stderr
    assert "line 2: 1 0: expected 1, answered 0" in done.stderr
    assert done.stdout.count("\n") == 5


@pytest.mark.parametrize("workers", [0, 3])
def test_statistics(case, workers):
    done = grailmp(
        "run", case.graph, case.queries, "--plain", "--stats", "--stats-json", "s.json", "--workers", workers
    )
    with open("s.json") as file:
        stats = json.load(file)
    assert (stats["queries"], stats["reachable"]) == (30_000, (case.hops >= 0).sum())
    assert 0 < stats["searched"] == 30_000 - stats["settled_by_labels"]
    assert len(stats["workers"]) == max(workers, 1) and sum(worker["queries"] for worker in stats["workers"]) == 30_000
    assert all(
        stats["phases"][phase][name] > 0
        for phase in ("read", "index", "query")
        for name in ("wall_s", "cpu_s", "peak_mib")
    )
    assert "30,000" in done.stderr and done.stdout == case.answers


@needs_linux
@pytest.mark.parametrize("workers", [0, 2])
def test_piped_queries_are_answered_as_they_come(chain, workers):
    with Running("run", chain, "-", "--workers", workers) as run:
        for query, answer in (("0 1\n", "0 1 1\n"), ("2 0\r", "2 0 0\n"), ("\n1 2\n0", "1 2 1\n"), (" 3\n", "0 3 0\n")):
            run.send(query)
            assert run.receive() == answer
        run.send("x\n")
        code, _, errors = run.finish()
        assert code == 1 and "line 5" in errors


def test_progress_shows_on_a_terminal(chain):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*GRAILMP, "run", chain, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=theirs
    ) as run:
        run.stdin.write(b"0 1\n")
        run.stdin.flush()
        run.stdout.readline()
        os.close(theirs)
        os.set_blocking(ours, False)
        with open(ours, "rb", buffering=0) as terminal:
            wait_until(lambda: b"1 queries" in (terminal.read(4096) or b""))
            run.communicate()


@pytest.mark.parametrize(
    "arguments", ["", "run", "run g", "run g 0 q", "run g 33 q", "run g x q", "run - -", "run g q --workers -1", "fly"]
)
def test_usage_errors(arguments):
    assert grailmp(*arguments.split(), code=2).stderr


def test_missing_and_empty_files(chain):
    assert "nowhere: cannot be read" in grailmp("run", "nowhere", "-", code=1).stderr
    assert "nowhere: cannot be read" in grailmp("run", chain, "nowhere", code=1).stderr
    assert "directory" in grailmp("run", chain, ".", code=1).stderr
    for mode in ("ring", "sequential", "shared-file", "split"):
        assert grailmp("run", chain, write("q.txt", ""), "--mode", mode).stdout == ""


@pytest.mark.parametrize("mode", ["shared-file", "split"])
def test_file_schedules_need_a_plain_regular_file(chain, mode):
    assert "needs a regular file" in grailmp("run", chain, "-", "--mode", mode, code=2).stderr
    assert "compressed" in grailmp("run", chain, write("q", gzip.compress(b"0 1\n")), "--mode", mode, code=2).stderr


def test_usable_cpus(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    monkeypatch.setattr(machine, "MEMBERSHIP", write(tmp_path / "membership", "0::/lab/job\n"))
    monkeypatch.setattr(machine, "MOUNTS", write(tmp_path / "mounts", f"9 8 0:7 / {tmp_path} rw - cgroup2 none rw\n"))
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    assert machine.usable_cpus() == 32
    os.makedirs("lab/job")
    write("lab/job/cpu.max", "max 100000\n")
    write("lab/cpu.max", "550000 100000\n")
    assert machine.usable_cpus() == 6
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert machine.usable_cpus() == 3


@pytest.mark.parametrize(
    ("asked", "cause"), [("Zu\u0308rich", "accents"), ("New\xa0York", "no-break space"), ("7.0", "number is written")]
)
def test_an_unknown_vertex_is_told_from_its_lookalike(asked, cause):
    graph = write("g.csv", "from,to\nZürich,New York\n7,Zürich\n")
    assert cause in grailmp("run", graph, "-", input=f"7,Zürich\n7,{asked}\n", code=1).stderr
