"""The k-mer length."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.reads import Library, Reads, reads_at
from assemblyframe.coverage.spectrum import genome_size, has_low_members, kmer_depth
from assemblyframe.errors import UsageError
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import MAX_K

MIN_K = 3
_SHORTEST_CHOSEN, _LONGEST_CHOSEN = 17, 31  # a shorter k-mer recurs by chance; a longer one takes two words
_FOR_SHORTEST_READS = 15  # under 32 bases, which hold too few longer k-mers
_LARGE_GENOME = 16_000_000  # past any bacterium's
_LEAST_KMER_DEPTH = 9  # of a longer k; below it, gaps cost more than the repeats do
_READ_DEPTH_FOR_LONG_K = 16  # reads' ends and errors take nearly half
_WORTH_A_LONGER_K = 8  # bases; fewer untangle too little to pay for the second word


def check_k(k: int) -> None:
    if not MIN_K <= k <= MAX_K or k % 2 == 0:
        raise UsageError(f"k must be an odd number from {MIN_K} to the limit of {MAX_K}, not {k}")


def choose_k(reads: Reads, longest: int = _LONGEST_CHOSEN) -> int:
    """A small k: read paths and mates resolve the repeats later, so k need only keep the graph connected."""
    length = reads.typical_length
    shortest = min(_SHORTEST_CHOSEN, max(_FOR_SHORTEST_READS, length // 2))
    return min(longest, max(shortest, length * 2 // 5)) | 1


def may_want_long_k(reads: Reads) -> bool:
    """Whether there are bases enough for `large_genome_k` to give a longer k."""
    return reads.bases >= _LARGE_GENOME * _READ_DEPTH_FOR_LONG_K and choose_k(reads, MAX_K) > choose_k(reads)


def preview(reads: Reads) -> Reads:
    """The first reads: enough to cover the least large genome twice."""
    count = int(len(reads) * min(1, 2 * _LARGE_GENOME / reads.bases))
    return Reads(reads_at(reads.packed, slice(count)), (Library(0, count, paired=False),))


def seems_small(preview_spectrum: Array) -> bool:
    """Whether most of the preview's k-mers come three times or more. Sorted reads seem so too."""
    occurrences = preview_spectrum * np.arange(len(preview_spectrum))
    return bool(occurrences[3:].sum() > occurrences[:3].sum())


def is_large(spectrum: Array) -> bool:
    """Whether this is one large genome. A community keeps the short k, for its rare members."""
    return genome_size(spectrum) >= _LARGE_GENOME and not has_low_members(spectrum)


def large_genome_k(reads: Reads, spectrum: Array) -> int:
    """The longest k that the coverage allows, by the spectrum of the longest of all.

    A large genome's many short repeats tangle a graph of small k. Any other sample gets the short k.
    """
    short, longest, length = choose_k(reads), choose_k(reads, MAX_K), reads.typical_length
    kmers_a_read = (length - longest + 1) * _LEAST_KMER_DEPTH / kmer_depth(spectrum)
    k = min(longest, int(length - kmers_a_read) | 1)
    return k if is_large(spectrum) and k >= min(longest, short + _WORTH_A_LONGER_K) else short
