"""What `index()` does when it is given no strategy, or no minimum overlap."""

from __future__ import annotations

import math

from assemblyframe.core.chains import are_long
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.mapping.reads.error_profile import ErrorProfile, profile_errors
from assemblyframe.stages.overlapping.chained.strategy import Chained
from assemblyframe.stages.overlapping.gapped import Gapped
from assemblyframe.stages.overlapping.incremental_hash.strategy import IncrementalHash
from assemblyframe.stages.overlapping.pigeonhole.strategy import Pigeonhole
from assemblyframe.stages.overlapping.protocol import OverlapStrategy

_SURE_OVERLAP = 31  # too long to come about by chance
_LONG_READ, _LONG_READ_OVERLAP = 350, 40  # such reads come at low coverage, so every overlap is needed
_USUAL_SHARE, _LONGEST_SHARE = 0.4, 0.6  # of a read; real depth dips further than chance would have it
_STARTS_IN_REACH = 30  # reads expected to start early enough on a read to overlap it, with room for dips
# Shorter chains are mostly between repeats. A longer minimum would lose small plasmids, and thin stretches.
_OVERLAPS_PER_LONG_READ, _LONGEST_CHAINED_OVERLAP = 10, 400
_FEW_ERRORS, _FEW_INDELS = 0.15, 0.15  # between two reads that overlap wholly
_MOST_MISMATCHES = 8  # past this, alignment is faster than so many pieces


def choose(
    reads: Reads, strategy: OverlapStrategy | None, min_overlap: int | None
) -> tuple[OverlapStrategy, int]:
    """Fill in what is missing, from the depth and the errors that a sample of the reads shows."""
    if strategy is not None and min_overlap is not None:
        return strategy, min_overlap
    if isinstance(strategy, Chained) or (strategy is None and are_long(reads)):
        return strategy or Chained(), min_overlap or chained_min_overlap(reads)
    profile, length = profile_errors(reads), reads.typical_length
    record(depth=round(profile.depth, 1), divergence=round(profile.divergence, 5))
    if min_overlap is None:
        min_overlap = _min_overlap(length, profile.depth)
    if strategy is None:
        strategy, reason = _strategy(profile, length, min_overlap, len(reads))
        record(reason=reason)
    return strategy, min_overlap


def chained_min_overlap(reads: Reads) -> int:
    return min(max(reads.typical_length // _OVERLAPS_PER_LONG_READ, 100), _LONGEST_CHAINED_OVERLAP)


def _min_overlap(length: int, depth: float) -> int:
    if length > _LONG_READ:
        return _LONG_READ_OVERLAP
    affordable = length * (1 - _STARTS_IN_REACH / max(depth, 1))
    wanted = max(min(affordable, length * _USUAL_SHARE), _SURE_OVERLAP)
    return max(1, round(min(wanted, length * _LONGEST_SHARE)))


def _strategy(
    profile: ErrorProfile, length: int, min_overlap: int, count: int
) -> tuple[OverlapStrategy, str]:
    errors = profile.divergence * length
    if errors * profile.indel_share > _FEW_INDELS:
        return Gapped(), "the reads differ by insertions and deletions"
    if errors < _FEW_ERRORS:
        return IncrementalHash(), "the reads show few errors"
    wanted = math.ceil(errors + 2 * math.sqrt(errors)) + 1
    # Pieces of the minimum overlap must be long enough to tell the reads apart.
    possible = min(min_overlap // (math.ceil(math.log(2 * count, 4)) + 2) - 1, _MOST_MISMATCHES)
    if possible < errors:
        return Gapped(), "the reads differ too much for a fixed number of mismatches"
    return Pigeonhole(mismatches=min(wanted, possible)), "the reads differ by substitutions"
