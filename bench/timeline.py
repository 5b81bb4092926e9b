"""What `--timeline` costs, as whole runs with it against whole runs without.

`python -m bench.timeline --picture` draws the README's timeline instead.
"""

import os
import statistics
import sys

from bench.common import ROOT, WORK, announce, fan_out, pairs, public_graph, report
from grailmp.experiments.measure import GRAILMP, run_process

TRACE = WORK / "timeline.json"


def command(graph: object, queries: object, workers: int) -> list[object]:
    return [*GRAILMP, "run", "--workers", workers, graph, 4, queries, "-o", os.devnull]


def cost(name: str, words: list[object], rounds: int) -> None:
    """The two runs of a round follow each other, so the machine's drift spares their ratio. They take turns to lead."""
    seconds: dict[bool, list[float]] = {False: [], True: []}
    for number in range(rounds):
        for is_on in (False, True) if number % 2 else (True, False):
            seconds[is_on].append(run_process([*words, "--timeline", TRACE] if is_on else words).wall_s)
    ratio = statistics.median(on / off for off, on in zip(seconds[False], seconds[True], strict=True))
    detail = f"{ratio - 1:+.1%} of {statistics.median(seconds[False]):.2f} s, {TRACE.stat().st_size >> 10} KiB"
    report(f"{name}, with a timeline against without", ratio, most=1.03, detail=detail)


def main() -> None:
    graph = fan_out(500_000, 50)
    if sys.argv[1:] == ["--picture"]:
        run_process([*command(graph, pairs(graph, 1_000_000), 6), "--timeline", ROOT / "docs" / "timeline.png"])
        return
    announce()
    xmark = public_graph("xmark")
    cost("100,000 pairs on xmark", command(xmark, pairs(xmark, 100_000), 2), 100)
    cost("10M pairs on xmark", command(xmark, pairs(xmark, 10_000_000), 2), 60)
    cost("100,000 pairs on fan-out 500,000 × 50", command(graph, pairs(graph, 100_000), 2), 40)


if __name__ == "__main__":
    main()
