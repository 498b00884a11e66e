"""How much memory a job needs, so that one that cannot fit is refused early."""

from __future__ import annotations

import math

from assemblyframe.core.errors import ResourceError
from assemblyframe.core.machine import GIGABYTE
from assemblyframe.core.settings import current_settings

_PROCESS_BYTES = 250_000_000  # Python, numba and the kernels
_BYTES_PER_BASE = 0.5
_BYTES_PER_READ = 12
_BYTES_PER_GENOME_BASE = 12


def memory_needed(bases: int, reads: int = 0, genome_size: int = 0, *, spilled: bool = False) -> int:
    held = 0 if spilled else _BYTES_PER_BASE * bases + _BYTES_PER_READ * reads
    return int(_PROCESS_BYTES + held + _BYTES_PER_GENOME_BASE * genome_size)


def require(needed: int, purpose: str) -> None:
    """Refuse to go on if `needed` bytes, for the whole process, are more than the run may use."""
    limit = current_settings().memory
    if limit is not None and needed > limit:
        enough = math.ceil(10 * needed / GIGABYTE) / 10
        raise ResourceError(
            f"{purpose} needs at least {enough:g} GB of memory, and the limit is {limit / GIGABYTE:.3g} GB. "
            "Raise --memory, or the job's limit."
        )
