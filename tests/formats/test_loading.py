"""What is loaded to read a file, and what happens where a library is missing."""

import bz2
import lzma
import re
import subprocess
import sys

import pytest

from grailmp import Graph, InputError, OptionError
from grailmp.formats.output.packing import compression_of
from tests.commands import write
from tests.formats.test_kinds import check, zipped

EVERY_RUN = """_kernels graphs graphs.reading graphs.registry input_file lookahead output output.answers output.packing
queries queries.pairs ranges saving signatures source tables tables._kernels tables.dialect"""
GRA = "graphs.adjacency_rows graphs.gra"
PAIRS = "edges edges.edges edges.plain_pairs graphs.numbered_pairs"


@pytest.mark.parametrize(
    ("name", "text", "own"),
    [("g.gra", "graph_for_greach\n3\n0: 1 #\n1: 2 #\n", GRA), ("g.txt", "0 1\n1 2\n", PAIRS)],
)
def test_the_commonest_run_does_not_load_the_sniffer(name, text, own):
    words = [
        "-X",
        "importtime",
        "-m",
        "grailmp",
        "run",
        "--workers",
        "2",
        write(name, text),
        "4",
        write("q", "0 2\n2 0"),
    ]
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True)
    assert done.stdout == "0 2 1\n2 0 0\n"
    loaded = set(re.findall(r"grailmp\.formats\.(\S+)", done.stderr))  # The children report their imports too.
    assert "source" in loaded and loaded <= {*EVERY_RUN.split(), *own.split()}


def test_pairs_that_are_plain_only_at_both_ends_of_the_file():
    plain = "1 2\n" * 3000
    check(Graph.read(write("g.txt", f"{plain}2 a\n{plain}")), "1>2 2>a")


@pytest.mark.parametrize(("module", "suffix"), [(lzma, ".xz"), (bz2, ".bz2")])
def test_a_python_that_lacks_a_compression(module, suffix, monkeypatch):
    packed = module.compress(b"1 2\n")
    monkeypatch.setitem(sys.modules, module.__name__, None)
    check(Graph.read(write("g.zip", zipped(("g", "1 2\n")))), "1>2")
    with pytest.raises(InputError, match=f"module {module.__name__}, which this Python was built without"):
        Graph.read(write("g", packed))
    with pytest.raises(OptionError, match="built without"):
        compression_of(f"out{suffix}")
