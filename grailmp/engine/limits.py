"""How the processes of a run spent their time, and what kept it from being faster."""

from dataclasses import asdict
from typing import Any

from grailmp.engine.plan import RunResult, WorkerTotals
from grailmp.support.machine import usable_cpus

_LEAST_MEASURED_S = 0.01  # With less work than this, the CPU times mostly show the start of the processes.
_LEAST_STALL_S = 0.1  # A shorter wait for the input or the output cannot be told from the start of the processes.


def describe_processes(result: RunResult, seconds: float) -> dict[str, Any]:
    """A part of the statistics. `seconds` is the length of the query phase."""
    workers = [_rounded(asdict(totals)) for totals in result.worker_totals]
    unstarted = [asdict(WorkerTotals()) for _ in range(result.unstarted)]
    statistics: dict[str, Any] = {"workers": workers + unstarted, **result.serial_cpu}
    if result.waits is None:
        return statistics
    waits = {"work_s": sum(totals.wait_s for totals in result.worker_totals), **result.waits}
    statistics["waiting"] = _rounded(waits)
    busy = sum(totals.busy_s for totals in result.worker_totals)
    if busy:
        stall = _stall(waits, result.serial_cpu["reader_cpu_s"], len(workers), seconds)
        statistics["limit"] = estimate_limit(busy, result.serial_cpu, len(workers), usable_cpus(), stall)
    return statistics


def estimate_limit(
    busy_s: float, serial_cpu: dict[str, float], workers: int, cores: int, stall: str | None = None
) -> dict[str, Any]:
    """The reader and the collector are one process each, so workers help until the busier of them is never idle."""
    name = max(serial_cpu, key=serial_cpu.__getitem__)
    serial_stage = name.removesuffix("_cpu_s")
    most = max(round(busy_s / max(serial_cpu[name], 1e-6)), 1)
    if stall:
        stage = stall
    elif busy_s < _LEAST_MEASURED_S:
        stage = "start-up"
    elif most <= min(workers, cores):
        stage = serial_stage
    elif cores <= workers:
        stage = "cores"
    else:
        stage = "workers"
    return {"stage": stage, "serial_stage": serial_stage, "workers": most, "cores": cores}


def _stall(waits: dict[str, float], reader_cpu: float, workers: int, seconds: float) -> str | None:
    """The input or the output, if it held the run up for most of the time."""
    long = max(seconds / 2, _LEAST_STALL_S)
    if waits["output_s"] > long:
        return "output"
    are_workers_idle = waits["work_s"] > workers * long
    is_reader_blocked = reader_cpu > 0 and seconds - waits["slot_s"] - reader_cpu > long
    return "input" if are_workers_idle and is_reader_blocked else None


def _rounded(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: round(value, 6) for name, value in figures.items()}
