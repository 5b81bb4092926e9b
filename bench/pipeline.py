"""Whole runs: against `wc -w`, and with more workers."""

import os
import resource
import statistics
from functools import partial

import grailmp
from bench.common import WORK, announce, fan_out, pairs, public_graph, report, require
from grailmp.experiments.measure import GRAILMP, medians, run_process, run_trial, timed


def count_words(path: object) -> float:
    return run_process(["wc", "-w", path], os.environ | {"LC_ALL": "C"}).wall_s


def throughput() -> None:
    xmark = public_graph("xmark")
    medium, large = (pairs(xmark, count) for count in (2_000_000, 20_000_000))
    run = ["run", "--workers", 2, xmark]
    times = medians({"ours": lambda: run_process([*GRAILMP, *run, large]).wall_s, "wc": lambda: count_words(large)}, 5)
    report(
        "20M pairs against wc -w",
        times["ours"] / times["wc"],
        most=0.3,
        detail=f"{times['ours']:.2f} s, {times['wc']:.2f} s",
    )
    peaks = medians({path: lambda path=path: run_trial(*run, path).peak_mib for path in (medium, large)}, 3)
    report(
        "memory, 20M pairs against 2M",
        peaks[large] / peaks[medium],
        most=1.1,
        detail=f"{peaks[large]} MiB, {peaks[medium]} MiB",
    )


def serial_stages() -> None:
    """The reader and the collector, on 20M easy pairs."""
    xmark, answers, copy = public_graph("xmark"), WORK / "answers", WORK / "copy"
    run = ["run", "--workers", 2, xmark, pairs(xmark, 20_000_000), "-o"]
    trials = [run_trial(*run, os.devnull).statistics for _ in range(5)]
    for stage in ("reader", "collector"):
        shares = [sum(worker["busy_s"] for worker in facts["workers"]) / facts[f"{stage}_cpu_s"] for facts in trials]
        report(f"CPU time of the workers against the {stage}", statistics.median(shares), least=32)

    def collect() -> float:
        answers.unlink(missing_ok=True)
        return float(run_trial(*run, answers).statistics["collector_cpu_s"])

    def copy_with_dd() -> float:
        copy.unlink(missing_ok=True)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run_process(["dd", "bs=256K", f"if={answers}", f"of={copy}"])
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)

    ours, dd = medians({"ours": collect, "dd": copy_with_dd}, 5).values()
    report("CPU time of the collector against dd", ours / dd, most=1.2, detail=f"{ours:.2f} s, {dd:.2f} s")
    answers.unlink()
    copy.unlink()


def reading() -> None:
    graph = fan_out(500_000, 50)
    times = medians({"ours": lambda: timed(lambda: grailmp.Graph.read(graph))[0], "wc": lambda: count_words(graph)}, 5)
    detail = f"{times['ours']:.2f} s, {times['wc']:.2f} s"
    report(
        f"reading {graph.stat().st_size / 1e6:.0f} MB against wc -w",
        times["ours"] / times["wc"],
        most=0.5,
        detail=detail,
    )


def scaling(count: int, repeat: int) -> None:
    graph, digests = fan_out(500_000, 50), set()

    def query_seconds(workers: int) -> float:
        trial = run_trial("run", graph, pairs(graph, count, "ordered"), "--workers", workers)
        digests.add(trial.digest)
        return trial.seconds("query")

    one, two, six = medians({workers: partial(query_seconds, workers) for workers in (1, 2, 6)}, repeat).values()
    require(len(digests) == 1, "the worker counts disagree")
    report(f"two workers against one, {count:,} hard pairs", one / two, least=1.8, detail=f"{two:.2f} s, {one:.2f} s")
    report(f"time of six workers against two, {count:,} hard pairs", six / two, most=1.1, detail=f"{six:.2f} s")


if __name__ == "__main__":
    announce()
    throughput()
    serial_stages()
    reading()
    scaling(100_000, 11)
    scaling(1_000_000, 5)
