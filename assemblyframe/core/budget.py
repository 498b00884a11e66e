"""How much memory a job needs, so that one that cannot fit is refused early."""

from __future__ import annotations

import logging
import math

from assemblyframe.core.errors import ResourceError
from assemblyframe.core.machine import GIGABYTE, peak_memory
from assemblyframe.core.settings import current_settings

_PROCESS_BYTES = 200_000_000  # Python, numba and the kernels
BYTES_PER_GENOME_BASE = 20  # of the de Bruijn route, whose reads spill to disk when memory is short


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
        enough = math.ceil(10 * needed / GIGABYTE) / 10
        raise ResourceError(
            f"{purpose} needs at least {enough:g} GB of memory, and the limit is {limit / GIGABYTE:.3g} GB. "
            "Raise --memory, or the job's limit."
        )


def warn_if_past_limit() -> None:
    """The estimates are for usual genomes. Where one was too low, the next run should ask for more."""
    limit, peak = current_settings().memory, peak_memory()
    if limit is not None and peak > limit:
        logging.getLogger("assemblyframe").warning(
            "this run took %.2f GB of memory, which is past its limit of %.3g GB.",
            peak / GIGABYTE,
            limit / GIGABYTE,
        )
