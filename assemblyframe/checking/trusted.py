"""The reads' trusted k-mers: those seen more often than errors are (Rhie and others 2020, Merqury).

A sketch that counted every k-mer leaves them as unitigs. Without one, a sample of k-mers is counted.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.checking.kmers import Picker, pick_kmers
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments, merge_chains
from assemblyframe.core.reads import Reads
from assemblyframe.coverage.spectrum import SPECTRUM_BINS, valley
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters

_SAMPLED_FROM_READS = 2_000_000  # k-mers; at 50×, they give a tenth that is missing to within 0.4 points
_SAMPLED_FROM_UNITIGS = 100_000  # at least, where there are so many
_SPARSEST = 32  # so that a missing stretch of a few hundred bases holds several sampled k-mers


@attrs.frozen(eq=False)
class TrustedUnitigs:
    k: int
    packed: Packed
    depths: Array

    @classmethod
    def of(cls, unitigs: Graph, least_depth: float) -> TrustedUnitigs:
        graph = merge_chains(keep_segments(unitigs, unitigs.depths >= least_depth))
        return cls(graph.k, pack_letters(graph.sequences.data, graph.sequences.offsets), graph.depths)


class TrustedSample(NamedTuple):
    """One trusted k-mer in `one_in`, and the counts of some others."""

    one_in: int
    keys: Array
    depths: Array  # of each key, in any unit
    positions: Array | None  # in the unitigs, if the sample is of those
    wanted_counts: Array  # a trusted unitig's k-mer counts as often enough


def sample_unitigs(unitigs: TrustedUnitigs, k: int, wanted: Array) -> TrustedSample:
    packed = unitigs.packed
    one_in = int(np.clip(packed.lengths.sum() // _SAMPLED_FROM_UNITIGS, 1, _SPARSEST))
    picked = pick_kmers(packed, Picker.of(k, one_in, wanted))
    counts = np.zeros(len(wanted), np.int32)
    counts[picked.wanted] = np.iinfo(np.int32).max
    depths = unitigs.depths[np.searchsorted(packed.starts, picked.positions, "right") - 1]
    return TrustedSample(one_in, picked.keys, depths, picked.positions, counts)


def sample_reads(reads: Reads, k: int, wanted: Array) -> TrustedSample:
    one_in = 1 + reads.bases // _SAMPLED_FROM_READS
    picked = pick_kmers(reads.packed, Picker.of(k, one_in, wanted), reads.blocks())
    keys, counts = np.unique(picked.keys, return_counts=True)
    trusted = counts >= valley(np.bincount(counts.clip(max=SPECTRUM_BINS - 1), minlength=SPECTRUM_BINS))
    wanted_counts = np.bincount(picked.wanted, minlength=len(wanted))
    return TrustedSample(one_in, keys[trusted], counts[trusted].astype(float), None, wanted_counts)
