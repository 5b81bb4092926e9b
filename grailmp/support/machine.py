"""How much of this machine the process may use."""

import contextlib
import functools
import math
import os
import re
import resource
from collections.abc import Iterator
from pathlib import Path

from grailmp.support.errors import check_range
from grailmp.support.options import MAX_WORKERS

MEMBERSHIP = Path("/proc/self/cgroup")
MOUNTS = Path("/proc/self/mountinfo")

_THREAD_BYTES = 32 << 20  # A thread maps about a quarter of this, and most of the memory must be left for the graph.
_UNCHECKED_BYTES = 64 << 20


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
        return affordable_threads(usable_cpus(), _THREAD_BYTES)
    check_range("threads", wanted, 1, MAX_WORKERS)
    return affordable_threads(int(wanted), _THREAD_BYTES)


def threads_for(workers: int) -> int:
    """The threads that read and build for a run with this number of worker processes."""
    return affordable_threads(min(max(workers, 1), usable_cpus()), _THREAD_BYTES)


def affordable_threads(wanted: int, scratch: int, *, is_sparse: bool = False) -> int:
    """At least one, and no more than leave half of the free memory, if each takes `scratch` bytes.

    Scratch `is_sparse` if it stays mostly untouched. Then only a limit on the address space counts it.
    """
    if wanted <= 1:
        return 1
    if wanted * scratch <= _UNCHECKED_BYTES:
        return wanted
    if is_sparse and not is_address_space_limited():
        return wanted
    return max(min(wanted, free_memory() // (2 * scratch)), 1)


def is_address_space_limited() -> bool:
    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def free_memory(*, for_children: bool = False) -> int:
    """Bytes that can still be had, under the machine's memory, the cgroup's limits, SLURM's and `ulimit -v`.

    The last of those is for each process alone, so it does not limit the sum `for_children`.
    """
    available, mapped, resident = _memory_in_use()
    limits = [available]
    for folder in _cgroup_folders("memory"):
        # Beyond memory.high a job is not killed, but it is slowed to a crawl.
        names = "memory.max", "memory.high", "memory.limit_in_bytes"
        if own := [most for name in names for most in _numbers(folder / name)]:
            limits.append(min(own) - max(_used_by_group(folder), resident))
    if allocated := _slurm_memory():
        limits.append(allocated - resident)
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY and not for_children:
        limits.append(address_space - mapped)
    return max(0, min(limits))


def _slurm_memory() -> int:
    """The bytes that the job has on this node, or 0 if it has no limit. Some sites enforce that without a cgroup."""

    def number(name: str) -> int:
        text = os.environ.get(name, "")
        return int(text) if text.isdecimal() else 0

    cpus = number("SLURM_CPUS_ON_NODE") or number("SLURM_CPUS_PER_TASK")
    return (number("SLURM_MEM_PER_NODE") or number("SLURM_MEM_PER_CPU") * cpus) << 20


def _memory_in_use() -> tuple[int, int, int]:
    """What the machine has available, and this process's mapped and resident sizes. Importing psutil takes a while."""
    with contextlib.suppress(OSError):
        if available := re.search(r"MemAvailable: +(\d+) kB", Path("/proc/meminfo").read_text()):
            mapped, resident, *_ = Path("/proc/self/statm").read_text().split()
            return int(available[1]) << 10, int(mapped) * resource.getpagesize(), int(resident) * resource.getpagesize()
    import psutil

    used = psutil.Process().memory_info()
    return psutil.virtual_memory().available, used.vms, used.rss


def memory_of(pid: int) -> tuple[int, int]:
    """A process's resident size, and its proportional one, in which a shared page counts in part. 0 if it has gone."""
    with contextlib.suppress(OSError):  # Importing psutil would add to the time and the memory that are measured.
        sizes = re.findall(rb"(?m)^[RP]ss: +(\d+) kB", Path(f"/proc/{pid}/smaps_rollup").read_bytes())
        if len(sizes) == 2:
            return int(sizes[0]) << 10, int(sizes[1]) << 10
    import psutil

    try:
        used = psutil.Process(pid).memory_full_info()
    except psutil.Error:
        return 0, 0
    return used.rss, getattr(used, "pss", used.rss)


def high_water_of(pid: int) -> int:
    """The greatest resident size that a process has had. 0 if it has gone, or if the system does not tell."""
    with contextlib.suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_bytes()):
            return int(found[1]) << 10
    return 0


def _used_by_group(folder: Path) -> int:
    """Without the caches of files and of their names, which the kernel would drop to make room."""
    used = sum(_numbers(folder / "memory.current") or _numbers(folder / "memory.usage_in_bytes"))
    try:
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):
        return used
    caches = ("active_file", "inactive_file", "slab_reclaimable")
    return used - sum(int(counts.get(f"total_{name}", counts.get(name, 0))) for name in caches)


def _cgroup_folders(controller: str) -> tuple[Path, ...]:
    """This process's cgroup and all above it, in either version's tree: any of them may set a limit."""
    try:
        return _parsed_folders(controller, *(os.fsdecode(file.read_bytes()) for file in (MEMBERSHIP, MOUNTS)))
    except OSError:
        return ()


@functools.lru_cache(4)
def _parsed_folders(controller: str, memberships: str, mounts: str) -> tuple[Path, ...]:
    folders = list[Path]()
    for membership in memberships.splitlines():
        _, controllers, group = membership.split(":", 2)
        if not controllers or controller in controllers.split(","):
            for root, point in _cgroup_mounts(mounts.splitlines(), controller if controllers else None):
                # A container may see its own group at the mount point, under a name that is not below that root.
                inner = Path(group).relative_to(root) if Path(group).is_relative_to(root) else Path()
                folders += [point / folder for folder in (inner, *inner.parents) if ".." not in folder.parts]
    return tuple(folders)


def _cgroup_mounts(mounts: list[str], controller: str | None) -> Iterator[tuple[Path, Path]]:
    """The group at the top of each mount, and its folder: of version 1 with that controller, or else of version 2."""
    for mount in mounts:
        place, _, system = mount.partition(" - ")
        kind = system.split(" ")[0]
        options = system.split(" ")[-1].split(",")
        is_wanted = kind == "cgroup2" if controller is None else (kind == "cgroup" and controller in options)
        if is_wanted:
            root, point = place.split(" ")[3:5]
            yield _mount_path(root), _mount_path(point)


def _mount_path(field: str) -> Path:
    """In the table of mounts, a blank or another special character is a backslash and three octal digits."""
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field))


def _numbers(*files: Path) -> list[int]:
    """The numbers in the files; none if a file is missing or says "max" or -1 for no limit."""
    try:
        words = [word for file in files for word in file.read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words] if all(word.isdecimal() for word in words) else []
