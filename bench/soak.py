"""Runs with seeded random kills: `python -m bench.soak [RUNS]`. None may hang, leak, or give a wrong line.

A run that a kill has ended is resumed, and must then give the bytes of an undisturbed one. Then ten times as many
small runs draw every option at random, are interrupted and resumed, and are compared with a plain model.
"""

import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from bench.common import announce, fan_out, generated, pairs, require, rmat
from grailmp.experiments.measure import GRAILMP
from tests.engine.random_runs import check_random_run

VICTIMS = ["worker"] * 6 + ["reader", "collect", "parent", "everything", "ctrl-c", "sigterm"]
EXIT_CODES = {"worker": 0, "reader": 1, "collect": 1, "parent": -9, "everything": -9, "ctrl-c": 130, "sigterm": 143}


def living(run: subprocess.Popen[bytes]) -> list[psutil.Process]:
    """The processes in the run's own process group, orphans included."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(OSError, psutil.Error):
            if os.getpgid(process.pid) == run.pid and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def named(run: subprocess.Popen[bytes], name: str) -> list[psutil.Process]:
    with contextlib.suppress(psutil.Error):
        return [
            child for child in psutil.Process(run.pid).children(recursive=True) if child.name() == f"grailmp-{name}"
        ]
    return []


def strike(run: subprocess.Popen[bytes], victim: str, draw: random.Random) -> None:
    while run.poll() is None and not named(run, "worker"):
        time.sleep(0.005)
    for _ in range(draw.randint(1, 2) if victim == "worker" else 1):  # a third death may rightly end the run
        time.sleep(draw.random() * 0.2)
        with contextlib.suppress(OSError, IndexError, psutil.Error):
            if victim == "parent":
                run.kill()
            elif victim in ("worker", "reader", "collect"):
                draw.choice(named(run, victim)).kill()
            elif run.poll() is None:
                os.killpg(
                    run.pid, {"everything": signal.SIGKILL, "ctrl-c": signal.SIGINT, "sigterm": signal.SIGTERM}[victim]
                )


def disturbed_run(job: list[object], expected: bytes, draw: random.Random, folder: Path) -> str:
    victim, output, scratch = draw.choice(VICTIMS), folder / "out", folder / "scratch"
    scratch.mkdir()
    needs_reader = job[0] == "distance" or victim == "reader"
    mode = "ring" if needs_reader else draw.choice(["ring", "ring", "shared-file", "split"])
    options = ["--workers", draw.randint(1, 5), "--mode", mode, "--block-size", draw.choice([300, 2000, 20_000])]
    options += ["--start-method", draw.choice(["fork"] * 6 + ["spawn", "forkserver"])]
    command, segments = list(map(str, [*GRAILMP, *job, *options, "-o", output])), set(os.listdir("/dev/shm"))
    run = subprocess.Popen(
        command, stderr=subprocess.PIPE, start_new_session=True, env=os.environ | {"TMPDIR": str(scratch)}
    )
    strike(run, victim, draw)
    errors, deadline = run.communicate(timeout=60)[1].decode(), time.monotonic() + 2
    story = f"{victim}, {' '.join(command)}: exit {run.returncode}\n{errors}"
    while living(run):
        require(time.monotonic() < deadline, f"a process is left after {story}")
    litter = [*scratch.iterdir(), *set(os.listdir("/dev/shm")) - segments]
    if victim == "everything":  # nobody is left to remove the folder of Python's fork server; docs/reliability.md
        litter = [path for path in litter if not Path(path).name.startswith("pymp-")]
    require(not litter, f"{litter} left after {story}")
    require(run.returncode in (0, EXIT_CODES[victim]) and "Traceback" not in errors and "tracker" not in errors, story)
    if not output.exists():
        subprocess.run([*command, "--resume", "--quiet"], check=True, timeout=60)
    require(output.read_bytes() == expected, f"the output differs after {story}")
    return f"{victim}: " + ("resumed" if run.returncode else "replaced" if errors else "came too late")


def main(runs: int) -> None:
    announce()
    dag, cyclic = fan_out(30_000, 50), rmat(13, 8)
    workload = generated("workload", cyclic, "--count", 250_000)
    jobs = [["run", dag, pairs(dag, 300_000, "ordered")], ["distance", cyclic, workload, "--rebuild-threshold", 0.01]]
    expected = [subprocess.check_output(list(map(str, [*GRAILMP, *job, "--workers", 0]))) for job in jobs]
    endings = Counter[str]()
    for seed in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            which = seed % 4 == 3
            endings[disturbed_run(jobs[which], expected[which], random.Random(seed), Path(folder))] += 1
    print(
        f"{runs} runs: none hung, leaked or gave a wrong line.",
        *(f"{n:5} {how}" for how, n in sorted(endings.items())),
        sep="\n",
    )
    for seed in range(10 * runs):
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            check_random_run(seed)
    print(f"{10 * runs} runs with random options gave the model's bytes.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
