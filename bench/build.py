"""The build on two threads against one, on graphs of 5M edges and more.

The serial share is the one that Amdahl's law gives for the ratio. The ceiling is what the machine gains from a second
core when two separate builds run side by side, since they too share its memory and caches.
"""

from functools import partial

import grailmp
from bench.common import announce, fan_out, random_dag, report, rmat
from grailmp.experiments.measure import medians, timed
from grailmp.support.threads import call_all

GRAPHS = {
    "random DAG, 1M × 5": partial(random_dag, 1_000_000, 5),
    "random DAG, 3M × 2": partial(random_dag, 3_000_000, 2),
    "fan-out 500k, 50": partial(fan_out, 500_000, 50),
    "fan-out 300k, 200": partial(fan_out, 300_000, 200),
    "R-MAT 20, with cycles": partial(rmat, 20, 10),
    "R-MAT 22, with cycles": partial(rmat, 22, 12),
}


def main() -> None:
    announce()
    for name, path in GRAPHS.items():
        build = partial(grailmp.Index.build, grailmp.Graph.read(path()), structure="auto")
        ways = [
            partial(build, threads=1),
            partial(build, threads=2),
            partial(call_all, [partial(build, threads=1)] * 2, 2),
        ]
        one, two, both = medians({way: lambda way=way: timed(way)[0] for way in ways}, 5).values()
        detail = f"{two:.2f} s, {one:.2f} s; serial share {max(2 * two / one - 1, 0):.0%}; ceiling {2 * one / both:.2f}"
        report(f"{name}, two threads against one", one / two, least=1.7, detail=detail)


if __name__ == "__main__":
    main()
