"""The cores and memory that this process may use, as a container or a scheduler has limited them."""

from __future__ import annotations

import contextlib
import functools
import math
import mmap
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

GIGABYTE = 10**9
_ROOT = Path("/")
_MEBIBYTE = 1 << 20
# The cores that Slurm, Grid Engine, LSF and PBS grant. The first that is set holds.
_GRANTED_CORES = ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "LSB_DJOB_NUMPROC", "PBS_NUM_PPN")
# `ulimit -v` also counts what is mapped and never touched: LLVM, and each thread's stack and malloc arena.
_UNTOUCHED_BYTES, _UNTOUCHED_PER_THREAD = 150_000_000, 100_000_000


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if address_space := _ulimit("RLIMIT_AS"):  # at least half of it is left for data
        cores = min(cores, max(1, (address_space // 2 - _UNTOUCHED_BYTES) // _UNTOUCHED_PER_THREAD))
    return min(cores, cgroup_cores(_ROOT) or cores, _granted_cores() or cores)


def usable_memory() -> int | None:
    """In bytes; None where the system does not say."""
    limits = [cgroup_memory(_ROOT), _granted_memory(), _ulimit("RLIMIT_DATA")]
    if address_space := _ulimit("RLIMIT_AS"):
        limits.append(max(1, address_space - _UNTOUCHED_BYTES - _UNTOUCHED_PER_THREAD * usable_cores()))
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min((limit for limit in limits if limit and limit > 0), default=None)


def peak_memory() -> int:
    """The most bytes that this process has held; 0 where the system does not say."""
    if own := re.search(r"VmHWM:\s*(\d+) kB", _text(Path("/proc/self/status"))):
        return int(own[1]) * 1024  # getrusage would count the parent process too, up to the exec
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def memory_in_use() -> int:
    """The bytes that this process holds; where the system does not say, the most that it has held."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * mmap.PAGESIZE
    except OSError:
        return peak_memory()


def release_heap() -> None:
    """Give back freed memory that glibc keeps, so that the next stage's does not come on top of it."""
    import ctypes

    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)) is not None:
        trim(0)


def gigabytes(size: float) -> str:
    """Rounded up to a tenth, as a limit to ask for."""
    return f"{math.ceil(10 * size / GIGABYTE) / 10:g}"


@functools.cache
def cgroup_cores(root: Path) -> int | None:
    quotas = [
        _numbers(folder / "cpu.max")
        or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        for folder in _cgroup_folders(root, "cpu")
    ]
    return min((math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2), default=None)


@functools.cache
def cgroup_memory(root: Path) -> int | None:
    files = ("memory.max", "memory.high", "memory.limit_in_bytes")
    folders = _cgroup_folders(root, "memory")
    return min(
        (limit for folder in folders for file in files for limit in _numbers(folder / file)), default=None
    )


def _granted_cores() -> int:
    names = (*_GRANTED_CORES, "NCPUS") if "PBS_JOBID" in os.environ else _GRANTED_CORES
    return next(filter(None, map(_variable, names)), 0)


def _granted_memory() -> int:
    """What Slurm grants, or 0: that is also its own word for all of a node's memory."""
    return _MEBIBYTE * (
        _variable("SLURM_MEM_PER_NODE") or _variable("SLURM_MEM_PER_CPU") * (_granted_cores() or 1)
    )


def _variable(name: str) -> int:
    value = os.environ.get(name, "").strip()
    return int(value) if value.isdecimal() else 0


def _ulimit(name: str) -> int:
    """In bytes; 0 for none."""
    if sys.platform == "win32":
        return 0
    import resource

    limit = resource.getrlimit(getattr(resource, name))[0]
    return 0 if limit == resource.RLIM_INFINITY else limit


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """This process's groups, of either version, and those above them: the tightest limit holds."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            for mount, top in _cgroup_mounts(root, controller if controllers else ""):
                path = PurePosixPath(group)
                within = path.relative_to(top if path.is_relative_to(top) else "/")
                yield from (mount / part for part in (within, *within.parents))


def _cgroup_mounts(root: Path, controller: str) -> Iterator[tuple[Path, str]]:
    """Where a controller of version 1, or else version 2, is mounted, and the group that shows there."""
    for line in _text(root / "proc/self/mountinfo").splitlines():
        place, _, system = (part.split() for part in line.partition(" - "))
        if system[:1] == ["cgroup" if controller else "cgroup2"] and controller in [
            "",
            *system[-1].split(","),
        ]:
            yield root / place[4].lstrip("/"), place[3]
    usual = root / "sys/fs/cgroup"
    folders = usual.glob(f"*{controller}*") if controller else [usual]
    yield from ((folder, "/") for folder in folders if controller in ["", *folder.name.split(",")])


def _numbers(path: Path) -> list[int]:
    """The positive numbers in a file; `max` and -1 mean no limit."""
    return [int(word) for word in _text(path).split() if word.isdigit() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
