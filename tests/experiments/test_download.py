"""`grailmp download`, against a server on loopback."""

import gzip
import hashlib
import http.server
import io
import os
import tarfile
import threading
from pathlib import Path

import pytest

from grailmp import RunError
from grailmp.experiments.catalog import ARCHIVES, Archive
from grailmp.experiments.download import fetch, select
from tests.commands import grailmp

GRAPH = b"2\n0: 1 #\n"


@pytest.fixture
def mirror(monkeypatch):
    """Its address, and the files that it serves."""
    files = {}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            content = files.get(self.path[1:])
            self.send_response(404 if content is None else 200)
            self.send_header("Content-Length", str(len(content or b"") + files.get("missing bytes", 0)))
            self.end_headers()
            self.wfile.write(content or b"")

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", files
        server.shutdown()


def test_only_the_expected_members_are_unpacked(mirror):
    address, files = mirror
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name in ("set/a.gra", "set/b.gra", "../outside"):
            entry = tarfile.TarInfo(name)
            entry.size = len(GRAPH)
            tar.addfile(entry, io.BytesIO(GRAPH))
    files["set.tar.gz"] = packed.getvalue()
    archive = Archive("set.tar.gz", hashlib.sha256(packed.getvalue()).hexdigest(), {})
    assert list(fetch(archive, ["set/a.gra"], Path("to"), [f"{address}/dead", address], print)) == [
        (Path("to/a.gra"), True)
    ]
    with pytest.raises(RunError, match="does not hold"):
        list(fetch(archive, ["set/c.gra"], Path("to"), [address], print))
    assert (os.listdir(), os.listdir("to"), Path("to/a.gra").read_bytes()) == (["to"], ["a.gra"], GRAPH)


def test_a_graph_without_a_known_sum_is_fetched_once(mirror):
    address, files = mirror
    files["citeseerx.gra.gz"] = gzip.compress(GRAPH)
    assert "no checksum is known" in grailmp("download", "citeseerx", "--mirror", address).stderr
    assert Path("citeseerx.gra.gz").read_bytes() == files.pop("citeseerx.gra.gz")
    assert "already there" in grailmp("download", "citeseerx", "--mirror", address).stdout


@pytest.mark.parametrize(
    ("name", "served", "cause"),
    [
        ("xmark", {"sigmod08.tar.gz": b"other"}, "wrong checksum"),
        ("xmark", {}, "404"),
        ("citeseerx", {"citeseerx.gra.gz": b"\x1f\x8b", "missing bytes": 9}, "ended before"),
        ("citeseerx", {"citeseerx.gra.gz": b"<html>"}, "damaged"),
    ],
)
def test_a_failure_leaves_no_file(mirror, name, served, cause):
    mirror[1].update(served)
    assert cause in grailmp("download", name, "--mirror", mirror[0], code=1).stderr and not os.listdir()


def test_names(mirror):
    def members(name):
        return [member for _, wanted in select([name], ARCHIVES) for member in wanted]

    assert members("ARXIV") == members("arXiv_sub_6000-1") == ["sigmod09/arXiv_sub_6000-1.gra"]
    assert members("citeseer") + members("citeseer.scc") == ["sigmod09/citeseer_sub_10720.gra", "citeseer.scc.gra.gz"]
    assert len(members("sigmod08")) == 10 and "uniprotenc_22m" in grailmp("download", "--list").stdout
    assert "--list" in grailmp("download", "nothing", "--mirror", mirror[0], code=2).stderr
