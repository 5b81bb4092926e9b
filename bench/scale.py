"""Memory, large graphs, and opening a saved index. It needs 4 GB of disk."""

from bench.common import WORK, announce, fan_out, pairs, public_graph, random_dag, report
from grailmp.experiments.measure import GRAILMP, medians, run_process, run_trial


def memory() -> None:
    graph = public_graph("uniprotenc_22m")
    two, six = (run_trial("run", graph, 4, pairs(graph, 10_000_000), "--workers", workers) for workers in (2, 6))
    assert six.statistics["workers_started"] == 6
    more = six.statistics["phases"]["query"]["peak_mib"] - two.statistics["phases"]["query"]["peak_mib"]
    index = two.statistics["index"]["bytes"] / 2**20
    report("MiB for a further worker", more / 4, most=8, detail=f"beside an index of {index:.0f} MiB")
    graph = fan_out(1_000_000, 500)
    dense = run_trial("run", graph, 4, pairs(graph, 100_000, "ordered"), "--workers", 2)
    report("peak GiB on 250M edges", dense.peak_mib / 1024, most=1.3, detail=f"{dense.wall_s:.1f} s")


def growth() -> None:
    small, large = graphs = random_dag(1_000_000, 2), random_dag(10_000_000, 2)
    peaks = {}

    def seconds(graph: object) -> float:
        trial = run_trial("run", graph, 4, pairs(graph, 1_000_000), "--workers", 2)
        peaks[graph] = trial.peak_mib
        return sum(map(trial.seconds, trial.statistics["phases"]))  # start-up would flatter the ratio

    times = medians({graph: lambda graph=graph: seconds(graph) for graph in graphs}, 3)
    report(
        "time, 10M × 2 against 1M × 2",
        times[large] / times[small],
        most=15,
        detail=f"{times[large]:.2f} s, {times[small]:.2f} s",
    )
    report(
        "memory, 10M × 2 against 1M × 2",
        peaks[large] / peaks[small],
        most=11,
        detail=f"{peaks[large]} MiB, {peaks[small]} MiB",
    )


def opening() -> None:
    saved = WORK / "10M.idx"
    run_process([*GRAILMP, "index", random_dag(10_000_000, 2), "-o", saved])
    ways = {"checked": [], "trusted": ["--no-verify"]}
    times = medians(
        {way: lambda flags=flags: run_trial("run", saved, "-", *flags).seconds("read") for way, flags in ways.items()},
        5,
    )
    detail = f"checking all {saved.stat().st_size / 1e6:,.0f} MB takes {times['checked']:.2f} s"
    report("seconds to open 10M vertices with --no-verify", times["trusted"], most=0.1, detail=detail)
    saved.unlink()


if __name__ == "__main__":
    announce()
    memory()
    growth()
    opening()
