"""With `--format rows`, an answer stands under its heading even if its row is short."""

import csv
import gzip
import io
import random
from pathlib import Path

import pytest

from tests.commands import grailmp, write

NOTES = ["plain", "a, b", 'say "hi"', "two\nlines", "", "a\tb", ";"]


@pytest.mark.parametrize(
    ("separator", "schedule"),
    [(",", "--workers 2 --block-size 700"), ("\t", "--workers 0"), (";", "--workers 2 --mode split")],
)
def test_a_csv_reader_finds_every_answer(chain, separator, schedule):
    draw = random.Random(1)
    header = ["from", "to", "a", "b; c, d", "e"]
    rows = [[draw.randrange(3), draw.randrange(3), *draw.choices(NOTES, k=draw.randrange(4))] for _ in range(500)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([header, *rows])
    words = "--format", "rows", "--query-separator", separator, "-o", "out", *schedule.split()
    assert not grailmp("distance", chain, write("t", text.getvalue()), *words).stderr
    with open("out", newline="") as file:
        found = list(csv.reader(file, delimiter=separator))
    expected = [[*map(str, row), *[""] * (5 - len(row)), str(max(row[1] - row[0], -1))] for row in rows]
    assert found == [[*header, "distance"], *expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('from to note\n0 1  \n1 0 "a b"\n', 'from to note reachable\n0 1   "" 1\n1 0 "a b" 0\n'),
        ("from,to,\n0,1\n1,0,", "from,to,,reachable\n0,1,,1\n1,0,,0\n"),
        ('"from" "to"\n"1" 0 1\n"2" 1 0\n', '"from" "to" reachable\n"1" 0 1 1\n"2" 1 0 0\n'),
        ("0,1,x\n1,0\n", "0,1,x,1\n1,0,0\n"),
    ],
)
def test_other_tables(chain, text, expected):
    done = grailmp("run", chain, write("t", text), "--format", "rows", "--workers", 0)
    assert (done.stdout, done.stderr) == (expected, "")


def test_the_most_padding_fits_in_a_slot(chain):
    header = "from,to" + "".join(f",c{i}" for i in range(16))
    grailmp("run", chain, write("t", header + "\n" + "0,1\n" * 100_000), "--format", "rows", "-o", "out.gz")
    assert set(gzip.decompress(Path("out.gz").read_bytes()).splitlines()[1:]) == {b"0,1" + b"," * 17 + b"1"}


def test_answers_that_cannot_be_placed_draw_a_warning(chain):
    header = "from,to" + "".join(f",c{i}" for i in range(20))
    rows = ["0,1", "1,0", "0,2" + "," * 21]
    words = "run", chain, write("t", "\n".join([header, *rows])), "--format", "rows", "--workers", 0
    done = grailmp(*words)
    assert done.stdout.splitlines()[1:] == ["0,1,1", "1,0,0", rows[2] + ",1"]
    assert 'in 3 rows of t, the answer is the last cell but is not under "reachable"' in done.stderr
    assert "in 1 row of t" in grailmp(*words, "--only", "unreachable").stderr
    assert not grailmp(*words, "-o", "out.parquet").stderr
