"""The classic experiment: xmark and arXiv, 1 to 9 workers, D = 3, 4 and 5, plain and default.

`python -m bench.classic [REPEAT]` leaves a report for each of its four parts in bench/work. It ends with what a
query costs the reader and the collector, from which docs/experiments.md estimates how many workers they can feed.
"""

import subprocess
import sys

from bench.common import WORK, announce, pairs, public_graph
from grailmp.experiments.measure import GRAILMP, run_trial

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


def serial_costs() -> None:
    xmark = public_graph("xmark")
    facts = run_trial("run", xmark, pairs(xmark, 20_000_000), "--workers", 1).statistics
    seconds = {
        "reader": facts["reader_cpu_s"],
        "collector": facts["collector_cpu_s"],
        "worker": facts["workers"][0]["busy_s"],
    }
    print(
        "\nCPU ns a query on xmark:",
        ", ".join(f"{role} {1e9 * cpu / facts['queries']:.0f}" for role, cpu in seconds.items()),
    )


if __name__ == "__main__":
    announce()
    experiments(sys.argv[1] if len(sys.argv) > 1 else "3")
    serial_costs()
