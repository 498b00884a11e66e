"""Finds the stretches of the contigs on which reads from another copy of a repeat may lie."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.mapping.contigs.placing import Placer, linked_ends
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.survey import Survey

_REPEATED_SEEDS = 3  # in a bin; fewer come by chance
_CROWDED = 1.5  # times the depth of one copy
_SETS_ITS_OWN_DEPTH = 10_000  # a contig this long is no collapsed repeat, however deep


class Repeats(NamedTuple):
    """Flags for each bin."""

    crowded: Array  # too deep: the contigs lack some copy
    plain: Array  # neither crowded, nor found elsewhere in the contigs, nor next to a link
    remote: Array  # crowded, or so far from plain bins that few of its reads may be anchored


def find_repeats(placer: Placer, survey: Survey) -> Repeats:
    bins, reach = len(survey.owners), placer.reads.typical_length // BIN + 1
    linked = linked_ends(placer.graph)[placer.segments] & (placer.target.periods == 0)[:, None]
    # A missing copy leaves a link. Without one, depth is uneven for other reasons, as in amplicons.
    single = _single_copy_depths(placer, survey.depths)
    limits = np.where(linked.any(axis=1), np.maximum(_CROWDED * single, single + 3 * np.sqrt(single)), np.inf)
    too_deep = survey.bin_depths[:, 0] > limits.astype(np.float32)[survey.owners]
    crowded = _widened(too_deep, reach) & linked.any(axis=1)[survey.owners]

    seeds = np.bincount(placer.target.places >> (BIN_SHIFT + 1), minlength=bins)
    at_link = np.zeros(bins, bool)
    at_link[np.column_stack([placer.starts, placer.starts + placer.lengths])[linked] >> BIN_SHIFT] = True
    doubtful = crowded | _widened(seeds >= _REPEATED_SEEDS, 1) | _widened(at_link, 2)
    plain = ~doubtful[survey.home_bins]
    inside = np.arange(bins) * BIN - placer.starts[survey.owners] < placer.target.rooms[survey.owners] - BIN
    anchoring = _widened(plain & inside, reach if placer.reads.pairs else reach // 2)
    return Repeats(crowded, plain, ~plain & (crowded | ~anchoring))


def _widened(flags: Array, reach: int) -> Array:
    before = np.cumsum(np.pad(flags, (reach + 1, reach)), dtype=np.int32)
    wide: Array = before[2 * reach + 1 :] > before[: -2 * reach - 1]
    return wide


def _single_copy_depths(placer: Placer, depths: Array) -> Array:
    """A long contig's own depth; for a short one, at most that of one copy in its component."""
    measured = placer.graph.depths.copy()
    measured[placer.segments] = depths
    typical = single_copy_depths(attrs.evolve(placer.graph, depths=measured))[placer.segments]
    return np.where(placer.lengths >= _SETS_ITS_OWN_DEPTH, depths, np.minimum(depths, typical))
