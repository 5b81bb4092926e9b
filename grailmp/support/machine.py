"""How much of this machine the process may use."""

import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

from grailmp.support.errors import check_range
from grailmp.support.options import MAX_WORKERS

MEMBERSHIP = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def usable_cpus() -> int:
    """The least of the CPU affinity, the cgroup quota and the SLURM allocation."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    allocated = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if allocated.isdecimal():
        limits.append(int(allocated))
    return max(1, min(limits))


def thread_count(wanted: int | None) -> int:
    if wanted is None:
        return usable_cpus()
    check_range("threads", wanted, 1, MAX_WORKERS)
    return int(wanted)


def threads_for(workers: int) -> int:
    """The threads that read and build for a run with so many worker processes."""
    return min(max(workers, 1), usable_cpus())


def free_memory() -> int:
    """Bytes that can still be had, under the machine's memory, the cgroup's limit and `ulimit -v`."""
    import psutil

    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    for folder in _cgroup_folders("memory"):
        limit = _numbers(folder / "memory.max") or _numbers(folder / "memory.limit_in_bytes")
        limits += [most - max(_used_by_group(folder), used.rss) for most in limit]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space - used.vms)
    return max(0, min(limits))


def _used_by_group(folder: Path) -> int:
    """Without the cache of files, which the kernel would drop to make room."""
    used = sum(_numbers(folder / "memory.current") or _numbers(folder / "memory.usage_in_bytes"))
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):
        return used
    return used - sum(
        int(counts.get(f"total_{name}", counts.get(name, 0))) for name in ("active_file", "inactive_file")
    )


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's cgroup and all above it, in either version's tree: any of them may set a limit."""
    try:
        memberships = MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers or controller in controllers.split(","):
            inner = Path(group.lstrip("/"))
            yield from (CGROUPS / controllers / folder for folder in (inner, *inner.parents))


def _numbers(*files: Path) -> list[int]:
    """The numbers in the files; none if a file is missing or says "max" or -1 for no limit."""
    try:
        words = [word for file in files for word in file.read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words] if all(word.isdecimal() for word in words) else []
