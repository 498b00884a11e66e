"""The cap that keeps a repeat shared by very many reads from costing quadratic time."""

from __future__ import annotations

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn

MAX_CANDIDATES = 2000  # far above the reads that start at one place, and a bound on quadratic time
_SKEW = 20  # how much commoner than the mean a short word may be, by base composition alone


def by_chance(reads: Reads, keys: int) -> int:
    """What to add to a cap, so that a seed with few possible keys is not taken for a repeat."""
    return _SKEW * (2 * len(reads) // keys)


def report_cap(capped: int, cap: int) -> None:
    """Tell the user of the seeds that were left out because more than `cap` reads share them."""
    record(max_candidates=cap, capped_seeds=capped)
    if capped:
        warn(
            f"{capped:,} read ends hold a sequence that more than {cap:,} reads share, such as poly-A, an "
            "adapter or a satellite. Overlaps that rest on it alone are left out; raise max_candidates to "
            "keep them."
        )
