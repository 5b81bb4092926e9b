"""A Parquet file of a user's rows has the cells that our parser saw."""

import random
import resource

import pyarrow.ipc
import pyarrow.parquet
import pytest

from tests.commands import grailmp, write

HEADER = ["from", "to", "note"]
TABLES = {
    "aligned": ("from   to  note\n   0    1  a  \n   2    0  b\n", HEADER, [(0, 1, "a"), (2, 0, "b")]),
    "box": (
        "+------+----+------+\n| from | to | note |\n+------+----+------+\n|    0 |  1 | a b  |\n|    2 |  0 |      |\n"
        "+------+----+------+\n",
        HEADER,
        [(0, 1, "a b"), (2, 0, "")],
    ),
    "ruled": (
        "from  to  note\n----  --  ----\n0     1   a b\n2     0   c\n",
        HEADER,
        [(0, 1, "a b"), (2, 0, "c")],
    ),
    "windows": (b"from;to;caf\xe9\r\n0;1;\x80\r\n2;0;b\r\n", ["from", "to", "café"], [(0, 1, "€"), (2, 0, "b")]),
    "ragged": (
        "from,to,note\n0,1\n2,0,b,7\n",
        [*HEADER, "column_4"],
        [(0, 1, None, None), (2, 0, "b", 7)],
    ),
    "broken header": ('from,to,"a\nb"\n0,1,x\n2,0,y\n', ["from", "to", "a\nb"], [(0, 1, "x"), (2, 0, "y")]),
    "stray quotes": ('from\tto\tnote\n0\t1\t"a\n2\t0\t"b" c\n', HEADER, [(0, 1, '"a'), (2, 0, '"b" c')]),
    "controls": ('from,to,note\n0,1,"\x1b""a\x01"\n2,0,\x02\n', HEADER, [(0, 1, '\x1b"a\x01'), (2, 0, "\x02")]),
    "namesakes": ("from,to,n,n\n0,1,a,b\n2,0,c,d\n", ["from", "to", "n", "n_"], [(0, 1, "a", "b"), (2, 0, "c", "d")]),
    "row names": ('"from" "to"\n"1" 0 1\n"2" 2 0\n', ["", "from", "to"], [(1, 0, 1), (2, 2, 0)]),
}


def written(*words):
    grailmp(*words, "-o", "out.parquet")
    table = pyarrow.parquet.ParquetFile("out.parquet").read(use_threads=False)
    return table.column_names, list(zip(*(column.to_pylist() for column in table.columns), strict=True))


@pytest.mark.parametrize("kind", TABLES)
def test_the_cells(chain, kind):
    text, header, rows = TABLES[kind]
    write("t", text)
    answered = [(*rows[0], True), (*rows[1], False)]
    assert written("run", chain, "t", "--format", "rows", "--workers", 0) == ([*header, "reachable"], answered)
    assert written("filter", chain, "t", "--column", "to", "--reaching", 2, "--workers", 0) == (header, rows)


def test_which_columns_become_integers(chain):
    numbers = ["0", "7", "-7", "9" * 18, "-" + "9" * 18, "10"]
    texts = ["-", "-0", "00", "07", "-07", "+7", "7.0", "7e1", "1_0", "7-", "--7", "9" * 19, "\u0667", '" 7"', '"7\n"']
    cells = numbers + texts
    header = ",".join(f"c{i}" for i in range(len(cells)))
    write("t", f"v,{header}\n0,{','.join(cells)}\n1{',' * len(cells)}\n2\n")
    full, empty, short = written("filter", chain, "t", "--column", "v", "--reaching", 2, "--workers", 0)[1]
    assert full == (0, *map(int, numbers), *(text.strip('"') for text in texts))
    assert empty == (1, *[None] * len(numbers), *[""] * len(texts))
    assert short == (2, *[None] * len(cells))


def test_text_far_down_a_column_of_numbers(chain):
    rows = [(0, "1" * 18)] * 400_000 + [(1, "x")]
    write("t", "v,n\n" + "".join("{},{}\n".format(*row) for row in rows))
    assert written("filter", chain, "t", "--column", "v", "--reaching", 2, "--workers", 0)[1] == rows


def test_a_row_with_blanks_among_commas(chain):
    found = written("distance", chain, write("t", "0,1\n0 2\n2,0\n"), "--format", "rows", "--query-separator", ",")
    assert found == (["column_1", "column_2", "distance"], [(0, 1, 1), (0, 2, 2), (2, 0, -1)])


@pytest.mark.parametrize("schedule", ["--workers 0", "--workers 2 --block-size 9000"])
def test_stray_quotes_lose_no_rows(chain, schedule):
    draw = random.Random(1)
    notes = ["plain"] * 20 + ['"stray', '5" disk', "a,b", "é"]
    rows = [(draw.choice(notes), draw.randrange(4), i) for i in range(10_000)]
    write("t", "note\tv\tid\n" + "".join("{}\t{}\t{}\n".format(*row) for row in rows))
    kept = [row for row in rows if row[1] < 2]
    assert written("filter", chain, "t", "--column", "v", "--reaching", 1, *schedule.split())[1] == kept


@pytest.mark.parametrize("command", ["run", "distance"])
@pytest.mark.parametrize("unknown", ["mark", "false"])
def test_the_rows_are_counted_under_only(chain, command, unknown):
    words = command, chain, write("t", "0 1\n1 0\n9 0\n1 1\n"), "--unknown", unknown, "--workers", 0, "--only"
    for only in ("reachable", "unreachable"):
        lines = grailmp(*words, only).stdout.splitlines()
        assert len(written(*words, only)[1]) == len(lines)


@pytest.mark.parametrize("kind", ["int64", "string", "double", "dictionary"])
def test_a_typed_row_with_two_nulls(chain, kind):
    def column(values):
        texts = pyarrow.array(values).cast("string")
        return texts.dictionary_encode() if kind == "dictionary" else texts.cast(kind)

    table = pyarrow.table({"from": column([0, None, 2, None]), "to": column([1, None, 0, None]), "n": range(4)})
    pyarrow.parquet.write_table(table, "t")
    words = chain, "t", "--workers", 0
    marked = written("run", *words, "--format", "rows", "--unknown", "mark")[1]
    assert [row[2:] for row in marked] == [(0, True), (1, None), (2, False), (3, None)]
    assert [row[2] for row in written("distance", *words, "--unknown", "false")[1]] == [1, -1, -1, -1]
    assert (
        "t, line 3: a column that should hold a vertex is empty"
        in grailmp("run", *words, "-o", "out.parquet", code=1).stderr
    )
    done = grailmp("run", chain, "t", "--workers", 1)
    assert done.stdout == "0 1 1\n2 0 0\n" and "no answer is written for 2 rows of t" in done.stderr


@pytest.mark.parametrize("batch", [1, 2, 9])
def test_a_null_shifts_no_values(chain, batch):
    def count(values, code):
        table = pyarrow.table({"value": values})
        with pyarrow.ipc.new_file("values", table.schema) as writer:
            writer.write_table(table, batch)
        return grailmp("count", chain, "values", "--source", 2, "--value", 7, "--workers", 0, code=code)

    assert "the value of vertex 1 is null" in count([5, None, 7, 8, 9, 9], 1).stderr
    assert count([5, 6, 7, 8, 9, None, None], 0).stdout == "1\n"


def test_a_full_disk_names_the_output(chain):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    words = "run", chain, write("t", "0 1\n" * 50_000), "-o", "out.parquet", "--workers", 0
    assert "cannot write out.parquet: File too large" in grailmp(*words, code=1, preexec_fn=limit).stderr
