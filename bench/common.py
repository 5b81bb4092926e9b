"""Inputs, made once and kept in bench/work, and the report of a target."""

import os
import sys
from pathlib import Path

from grailmp.experiments.measure import GRAILMP, describe_machine, describe_versions, run_process

ROOT = Path(__file__).parent.parent
WORK = ROOT / "bench" / "work"
DATA = Path(os.environ.get("GRAILMP_DATA", ROOT.parent / "shared" / "data"))

REAL = (
    "git",
    "go",
    "wordnet-nouns",
    "ncbi-taxonomy",
    "epfl-hyp",
    "epfl-multiplier",
    "cit-hepph",
    "web-cnr2000",
    "debian-depends",
    "metamath-proofs",
    "opam-depends",
    "netcard",
    "nyc-subway",
)
AUTHORS = {  # the graphs of GRAIL's authors
    "xmark": "xmark_dag_uniq.gra",
    "arXiv": "arXiv_sub_6000-1.gra",
    "citeseer_sub": "citeseer_sub_10720.gra",
    "pubmed": "pubmed_sub_9000-1.gra",
    "go_sub": "go_sub_6793.gra",
    "human": "human_dag_uniq.gra",
    "kegg": "kegg_dag_uniq.gra",
    "citeseer.scc": "citeseer.scc.gra",
    "uniprotenc_22m": "uniprotenc_22m.scc.gra",
}
PUBLIC = {
    **AUTHORS,
    "wiki-Vote": "wiki-Vote.txt",
    **{name: f"{name}.txt" for name in (*REAL, "road-sydney")},
    "debian-depends.csv": "debian-depends.csv",
}


def public_graph(name: str) -> Path:
    for path in sorted(DATA.rglob(f"{PUBLIC[name]}*")):
        return path
    sys.exit(f"{PUBLIC[name]} is not under {DATA}. Set GRAILMP_DATA to a folder that holds it.")


def generated(*arguments: object) -> Path:
    name = "_".join(word.name if isinstance(word, Path) else str(word).lstrip("-") for word in arguments)
    path = WORK / name
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        run_process([*GRAILMP, "generate", *arguments, "-o", path])
    return path


def random_dag(vertices: int, degree: int) -> Path:
    return generated("random-dag", "--vertices", vertices, "--degree", degree)


def fan_out(vertices: int, most: int) -> Path:
    return generated("fan-out", "--vertices", vertices, "--max-degree", most)


def rmat(scale: int, degree: int) -> Path:
    return generated("rmat", "--scale", scale, "--degree", degree)


def pairs(graph: Path, count: int, kind: str = "random") -> Path:
    return generated("queries", graph, "--count", count, "--kind", kind, "--seed", 1)


def clean_environment() -> dict[str, str]:
    """Each Python must find its own grailmp, and may save its bytecode."""
    return {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")}


def announce() -> None:
    print(", ".join(f"{name} {value}" for name, value in (describe_machine() | describe_versions()).items()), "\n")


def report(
    what: str, measured: float, *, least: float | None = None, most: float | None = None, detail: str = ""
) -> None:
    met = (least is None or measured >= least) and (most is None or measured <= most)
    target = " and ".join(
        f"at {side} {bound}" for side, bound in (("least", least), ("most", most)) if bound is not None
    )
    print(
        f"{'met   ' if met else 'MISSED'} {what}: {measured:.2f}, target {target}" + f" ({detail})" * bool(detail),
        flush=True,
    )


def require(condition: object, problem: str) -> None:
    if not condition:
        sys.exit(f"wrong answers: {problem}")
