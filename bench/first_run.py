"""The first run against a release: `python -m bench.first_run [COMMIT]`, by default commit 6e1ee45.

Each time is of `make demo` in a fresh clone, and is the median of interleaved rounds. So it covers only what is
committed. pip's cache of downloads is warm for both.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from bench.common import ROOT, announce, report
from grailmp.experiments.measure import medians

ROUNDS = int(os.environ.get("ROUNDS", "3"))
# The Python from which this environment was made, as a newcomer would have it.
_PYTHON = os.path.realpath(sys.executable)


def first_run(commit: str) -> float:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=clone, check=True)
        began = time.perf_counter()
        subprocess.run(
            ["make", "demo", f"PYTHON={_PYTHON}"], cwd=clone, env=environment, capture_output=True, check=True
        )
        return time.perf_counter() - began


def main(release: str = "6e1ee45") -> None:
    announce()
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    times = medians({"ours": partial(first_run, head), "release": partial(first_run, release)}, ROUNDS)
    detail = f"ours {times['ours']:.1f} s, release {times['release']:.1f} s"
    report("the first run against the release", times["ours"] / times["release"], most=0.666, detail=detail)


if __name__ == "__main__":
    main(*sys.argv[1:])
