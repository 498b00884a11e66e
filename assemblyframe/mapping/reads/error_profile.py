"""Measures depth and the rate and kind of errors, by aligning reads to a sample of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.mapping.reads.gapped import tally_errors
from assemblyframe.mapping.reads.minimizer_index import batches, index_reads
from assemblyframe.mapping.reads.read_matches import make_search
from assemblyframe.native.jit import Array

# The sample is small enough to index at once; the search stops at enough matches to know a rate within a
# few percent, or at a number of bases that takes about a second.
_SAMPLE_BASES = 200_000
_MOST_BASES_SEARCHED = 20_000_000
_ENOUGH_MATCHES = 4000
_SHORTEST_MATCH = 50  # bases; shorter local matches end at their first error, and hide it
_MOST_CANDIDATES = 200  # for each seed, so that one satellite cannot fill the sample
_MOST_EDITS = 80  # a noisy long overlap is measured in parts, since the cost grows with the square
_GOLDEN_RATIO = 0.6180339887498949
_OUTLIER_SHARE = 0.25  # of aligned bases: the most divergent may be repeats' copies, not errors


class ErrorProfile(NamedTuple):
    matches: int  # the alignments behind the other figures, which are 0 without any
    divergence: float  # edits for each aligned base between two reads: about twice the error rate
    indel_share: float  # of the edits
    depth: float  # the other reads that cover a base of a read


def profile_errors(reads: Reads) -> ErrorProfile:
    packed = reads.packed
    usable = np.flatnonzero(packed.lengths > 0)
    if not len(usable):
        return ErrorProfile(0, 0.0, 0.0, 0.0)
    # Steps of the golden ratio visit the reads evenly, however the file is sorted.
    step = max(1, round(len(usable) * _GOLDEN_RATIO))
    while np.gcd(step, len(usable)) > 1:
        step += 1
    count = min(len(usable), max(2, _MOST_BASES_SEARCHED * len(usable) // reads.bases))
    spread = usable[np.arange(count) * step % len(usable)].astype(np.int32)
    sample = spread[: np.searchsorted(np.cumsum(packed.lengths[spread]), _SAMPLE_BASES) + 1]
    index = index_reads(packed, sample, _SHORTEST_MATCH, _MOST_CANDIDATES)
    shortest = min(_SHORTEST_MATCH, reads.typical_length * 2 // 3)

    tallies, found, searched = np.zeros((4 * _ENOUGH_MATCHES, 3), np.int64), 0, 0
    for run in batches(packed, spread):
        search = make_search(index, int(packed.lengths[run].max(initial=0)), _MOST_EDITS)
        for part in np.array_split(run, 32):
            if found < _ENOUGH_MATCHES:
                found += tally_errors(index, search, part, shortest, tallies[found:])
                searched += int(packed.lengths[part].sum())
        if found >= _ENOUGH_MATCHES:
            break
    if not found:
        return ErrorProfile(0, 0.0, 0.0, 0.0)

    spans, edits, indels = _without_repeats(tallies[:found]).sum(axis=0).tolist()
    depth = spans / int(packed.lengths[sample].sum()) * reads.bases / searched
    return ErrorProfile(found, edits / spans, indels / max(edits, 1), depth)


def _without_repeats(tallies: Array) -> Array:
    """Drop the matches with far more edits than the rest, which are between the copies of a repeat."""
    tallies = tallies[np.argsort(tallies[:, 1] / tallies[:, 0], kind="stable")]
    spans, edits, _ = tallies.T
    quartile = np.searchsorted(np.cumsum(spans), spans.sum() * (1 - _OUTLIER_SHARE))
    divergence = (edits[quartile] + 1) / spans[quartile]
    for _ in range(3):
        usual = edits <= 2 + 4 * divergence * spans
        divergence = edits[usual].sum() / spans[usual].sum()
    kept: Array = tallies[usual]
    return kept
