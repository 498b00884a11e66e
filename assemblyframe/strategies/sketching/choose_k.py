"""The k-mer length."""

from __future__ import annotations

from assemblyframe.core.errors import UsageError
from assemblyframe.core.reads import Reads
from assemblyframe.kernels.kmers import MAX_K

MIN_K = 3
_SHORTEST_CHOSEN, _LONGEST_CHOSEN = 15, 31


def check_k(k: int) -> None:
    if not MIN_K <= k <= MAX_K or k % 2 == 0:
        raise UsageError(f"k must be an odd number from {MIN_K} to the limit of {MAX_K}, not {k}")


def choose_k(reads: Reads) -> int:
    """A small k: read paths and mates resolve the repeats later, so k need only keep the graph connected."""
    return min(_LONGEST_CHOSEN, max(_SHORTEST_CHOSEN, reads.typical_length * 2 // 5)) | 1
