"""The classic experiment: xmark and arXiv, 1 to 9 workers, D = 3, 4 and 5, plain and default.

`python -m bench.classic [REPEAT]` leaves a report for each of its four parts in bench/work.
"""

import subprocess
import sys

from bench.common import WORK, announce, public_graph
from grailmp.experiments.measure import GRAILMP

GRAPHS = ("xmark", "arXiv")
PAIRS = {"default": (100_000, 5_000_000), "plain": (100_000, 1_000_000)}


def experiments(repeat: str) -> None:
    for variant, counts in PAIRS.items():
        for count in counts:
            print(f"\n{variant}, {count:,} pairs", flush=True)
            options = f"--workers 1-9 --labels 3-5 --count {count} --repeat {repeat}" + " --plain" * (
                variant == "plain"
            )
            graphs, folder = map(public_graph, GRAPHS), WORK / f"classic-{variant}-{count}"
            subprocess.run([*GRAILMP, "bench", *graphs, *options.split(), "--out", folder], check=True)


if __name__ == "__main__":
    announce()
    experiments(sys.argv[1] if len(sys.argv) > 1 else "3")
