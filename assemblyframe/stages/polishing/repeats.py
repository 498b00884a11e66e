"""Finds the stretches of the contigs on which reads from another copy of a repeat may lie."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.counts import Counts

_REPEATED_SEEDS = 3  # in a bin; fewer come by chance
_BY_CHANCE = 3  # standard deviations, which one bin in 700 passes
_SETS_ITS_OWN_DEPTH = 10_000  # a contig this long is no collapsed repeat, however deep


class Repeats(NamedTuple):
    """Flags for each bin."""

    deep: Array  # deeper than one copy
    collapsed: Array  # deep, on a contig with a link: the contigs lack some copy
    unique: Array  # neither collapsed, nor found elsewhere in the contigs, nor next to a link
    remote: Array  # collapsed, or so far from unique bins that few of its reads may be anchored


def find_repeats(counts: Counts, graph: Graph, reads: Reads) -> Repeats:
    """`graph` has the depths that all reads give."""
    layout, contigs, reach = counts.layout, counts.bins.contigs, reads.typical_length // BIN + 1
    linked = layout.linked & (layout.periods == 0)[:, None]
    single, depths = (
        _single_copy_depths(graph)[layout.segments].astype(np.float32)[contigs],
        counts.bin_depths[:, 0],
    )
    deep = ~likely_unique(depths, single) & (depths > single + _BY_CHANCE * np.sqrt(single))
    # A missing copy leaves a link. Without one, depth is uneven for other reasons, as in amplicons.
    collapsed = widened(deep, reach) & linked.any(axis=1)[contigs]

    at_link = np.zeros(len(contigs), bool)
    at_link[np.column_stack([layout.starts, layout.starts + layout.lengths])[linked] >> BIN_SHIFT] = True
    unique = ~(collapsed | widened(counts.repeated_seeds >= _REPEATED_SEEDS, 1) | widened(at_link, 2))
    unique[counts.bins.copied] = unique[counts.bins.originals]
    inside = np.arange(len(contigs)) * BIN < (layout.starts + layout.spans - BIN)[contigs]
    anchoring = widened(unique & inside, reach if reads.pairs else reach // 2)
    return Repeats(deep, collapsed, unique, ~unique & (collapsed | ~anchoring))


def widened(flags: Array, reach: int) -> Array:
    before = np.cumsum(np.pad(flags, (reach + 1, reach)), dtype=np.int32)
    wide: Array = before[2 * reach + 1 :] > before[: -2 * reach - 1]
    return wide


def _single_copy_depths(graph: Graph) -> Array:
    """A long contig's own depth; for a short one, at most that of one copy around it."""
    typical = np.minimum(graph.depths, single_copy_depths(graph))
    return np.where(graph.lengths >= _SETS_ITS_OWN_DEPTH, graph.depths, typical)
