"""How much memory a job needs, so that one that cannot fit is refused early."""

from __future__ import annotations

import logging
import math
import mmap
import sys
from pathlib import Path

from assemblyframe.core.errors import ResourceError
from assemblyframe.core.machine import GIGABYTE, peak_memory
from assemblyframe.core.settings import current_settings

_PROCESS_BYTES = 200_000_000  # Python, numba and the kernels
# For each solid k-mer of the de Bruijn route, whose reads spill to disk. A bacterium's: repeats can treble
# it, but a higher figure would refuse runs that fit.
BYTES_PER_GENOME_BASE = 14
_COMPILER_BYTES = 600_000_000  # what a first run takes while LLVM works

_stage = ""  # the latest to begin, in any thread


def memory_needed(held: float = 0) -> int:
    """The bytes that the process needs while a stage holds this many."""
    return int(_PROCESS_BYTES + held)


def share_of(limit: int | None, jobs: int) -> int | None:
    """The limit for each of some jobs that run in one process, and so pay for the process only once."""
    return min(limit, memory_needed((limit - _PROCESS_BYTES) / jobs)) if limit else None


def require(needed: int, purpose: str) -> None:
    """Refuse to go on if `needed` bytes, for the whole process, are more than the run may use."""
    limit = current_settings().memory
    if limit is not None and needed > limit:
        enough = _rounded_up(needed)
        raise ResourceError(
            f"{purpose} needs at least {enough:g} GB of memory, and the limit is {limit / GIGABYTE:.3g} GB. "
            "Raise --memory, or the job's limit."
        )


def begin_stage(stage: str) -> None:
    global _stage
    _stage = stage
    release_heap()


def shortfall(limit: int, has_compiled: bool) -> str:
    """Why a run was stopped at its limit, and what to ask for."""
    what = f"the stage {_stage}" if _stage else "this run"
    remedy = f"Try --memory {_rounded_up(2 * max(limit, _PROCESS_BYTES)):g}."
    if limit < _COMPILER_BYTES and has_compiled:
        what = "compiling for this machine"
        remedy = f"Run `assemblyframe warm-up` once, or give --memory {_rounded_up(_COMPILER_BYTES):g}."
    return f"{what} needs more than the limit of {limit / GIGABYTE:.3g} GB of memory. {remedy}"


def _rounded_up(size: int) -> float:
    """In GB, to a tenth."""
    return math.ceil(10 * size / GIGABYTE) / 10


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


def warn_if_past_limit() -> None:
    """The estimates are for usual genomes. Where one was too low, the next run should ask for more."""
    limit, peak = current_settings().memory, peak_memory()
    if limit is not None and peak > limit:
        logging.getLogger("assemblyframe").warning(
            "this run took %.2f GB of memory, which is past its limit of %.3g GB.",
            peak / GIGABYTE,
            limit / GIGABYTE,
        )
