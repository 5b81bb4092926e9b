"""What `--timeline` costs, as whole runs with it against whole runs without.

`python -m bench.timeline --picture` draws the README's timeline instead.
"""

import os
import statistics
import sys
from functools import partial

from bench.common import ROOT, WORK, announce, fan_out, pairs, public_graph, report
from grailmp.experiments.measure import GRAILMP, interleaved, run_process

TRACE = WORK / "timeline.json"


def command(graph: object, queries: object, workers: int) -> list[object]:
    return [*GRAILMP, "run", "--workers", workers, graph, 4, queries, "-o", os.devnull]


def cost(name: str, words: list[object], rounds: int) -> None:
    """The two runs of a round follow each other, so their ratio is spared the machine's drift."""
    tasks = {"off": partial(run_process, words), "on": partial(run_process, [*words, "--timeline", TRACE])}
    seconds = [trial.wall_s for _, _, trial in interleaved(tasks, rounds)]
    ratio = statistics.median(on / off for off, on in zip(seconds[::2], seconds[1::2], strict=True))
    detail = f"{ratio - 1:+.1%} of {statistics.median(seconds[::2]):.2f} s, {TRACE.stat().st_size >> 10} KiB"
    report(f"{name}, with a timeline against without", ratio, most=1.03, detail=detail)


def main() -> None:
    graph = fan_out(500_000, 50)
    if sys.argv[1:] == ["--picture"]:
        run_process([*command(graph, pairs(graph, 1_000_000), 6), "--timeline", ROOT / "docs" / "timeline.png"])
        return
    announce()
    xmark = public_graph("xmark")
    cost("100,000 pairs on xmark", command(xmark, pairs(xmark, 100_000), 2), 45)
    cost("10M pairs on xmark", command(xmark, pairs(xmark, 10_000_000), 2), 21)
    cost("100,000 pairs on fan-out 500,000 × 50", command(graph, pairs(graph, 100_000), 2), 9)


if __name__ == "__main__":
    main()
