"""The cores and memory that this process may use, as a container or a scheduler has limited them."""

from __future__ import annotations

import contextlib
import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

GIGABYTE = 10**9
_ROOT = Path("/")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cgroup_cores(_ROOT) or cores)


def usable_memory() -> int | None:
    """In bytes; None where the system does not say."""
    limits = [cgroup_memory(_ROOT)]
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


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """This process's groups, of either version, and those above them: the tightest limit holds."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            within = PurePosixPath(group.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controllers / part for part in (within, *within.parents))


def _numbers(path: Path) -> list[int]:
    """The positive numbers in a file; `max` and -1 mean no limit."""
    return [int(word) for word in _text(path).split() if word.isdigit() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
