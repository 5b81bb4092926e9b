"""The GRAIL authors' benchmark collection (github.com/zakimjz/grail)."""

from typing import NamedTuple

ADDRESSES = (
    "https://raw.githubusercontent.com/zakimjz/grail/c13a7364fbc185841fc6277cd295acf33a7188f0/Downloads/",
    "https://storage.googleapis.com/google-code-archive-downloads/v2/code.google.com/grail/",
)


class Archive(NamedTuple):
    file: str
    sha256: str | None
    members: dict[str, str]  # The path of each graph in a tar file. A gzipped graph is its own only member.


def _tar(folder: str, sha256: str, members: dict[str, str]) -> Archive:
    return Archive(f"{folder}.tar.gz", sha256, {name: f"{folder}/{stem}.gra" for name, stem in members.items()})


def _gzip(stem: str, sha256: str | None = None) -> Archive:
    return Archive(f"{stem}.gra.gz", sha256, {stem: f"{stem}.gra.gz"})


_SIGMOD08 = ("agrocyc", "amaze", "anthra", "ecoo", "human", "kegg", "mtbrv", "nasa", "vchocyc", "xmark")
_SIGMOD09 = ("arXiv_sub_6000-1", "citeseer_sub_10720", "go_sub_6793", "pubmed_sub_9000-1", "yago_sub_6642")

ARCHIVES = (
    _tar(
        "sigmod08",
        "40e0f0a9ed515af78930501d0287494a95b0cf6efbef13e560a02773d1e72388",
        {name: f"{name}_dag_uniq" for name in _SIGMOD08},
    ),
    _tar(
        "sigmod09",
        "708738332d04078db963bf8fe29428554744a078230bd13b722b862b5a217cfe",
        {stem.split("_")[0]: stem for stem in _SIGMOD09},
    ),
    _tar(
        "scaleFree",
        "41715ee3b72f8968e76220179ea76ccba9fc5e5eab466dfec958057bc9e84efb",
        {name: name for name in ("ba10k2d", "ba10k5d")},
    ),
    _gzip("citeseer.scc", "fe579ebe280a766a2d62b2b44e05b593c86f7d872288a84531a2f7d0bf06a0c9"),
    _gzip("uniprotenc_22m.scc", "0c1fad7d733be6e4743bc48cb2177b158505da153f7e85a6d60940c18fc1f86c"),
    *map(_gzip, ("cit-Patents.scc", "citeseerx", "go_uniprot", "uniprotenc_100m.scc", "uniprotenc_150m.scc")),
)
