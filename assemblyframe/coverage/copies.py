"""How many copies of the genome a depth stands for. No other module has a threshold for "one copy"."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.coverage.depths import single_copy_depths, weighted_median
from assemblyframe.coverage.gc_bias import GcBias
from assemblyframe.native.jit import Array

LIKELY_ONE_COPY = 1.5  # halfway to two
_SURELY_ONE_COPY = 1.3  # for steps that cannot be undone: two copies are seldom read this shallowly
_SURELY_TWO_COPIES = 1.7  # a lower figure would cut true joins where depth is uneven
_POSSIBLY_ONE_COPY = 2.0  # for low depths, which are noisy, where rival joins will betray a repeat
_ONE_HAPLOTYPE = 0.72  # of one copy; counts of a half and of a whole are equally likely here
_LONGEST_ALLELE = 3000  # a longer segment at half depth is more likely a sex chromosome's
_PRECISE = 1000  # bases; such a segment's depth says more than its forks, which may lead to alleles
_FREE_OF_BIAS = 10_000  # bases, over which GC bias evens out; a replicon of fewer copies may be this shallow
_LEAST_BIAS = 0.1  # no library is more even, whatever a few segments suggest
EVEN_SHARE = 0.42  # a minor share from which two strains cannot be told from a diploid
_MAJOR_ODDS = 100  # higher odds end more contigs where the strains part; lower ones follow the minor
_SHORTEST_REAL, _SHALLOWEST_REAL = 100, 0.3  # bases, and copies: past what errors leave


def likely_unique(depths: Array | float, single: Array | float) -> Array:
    """Whether a depth is nearer to one copy's than to two."""
    return np.less(depths, LIKELY_ONE_COPY * single)


def surely_unique(depths: Array | float, single: Array | float) -> Array:
    return np.less(depths, _SURELY_ONE_COPY * single)


def surely_repeated(depths: Array | float, single: Array | float) -> Array:
    return np.greater(depths, _SURELY_TWO_COPIES * single)


def possibly_unique(depths: Array | float, single: Array | float) -> Array:
    return np.less(depths, _POSSIBLY_ONE_COPY * single)


def likely_present(depths: Array | float, single: Array | float) -> Array:
    """Whether a depth is nearer to one copy's than to none."""
    return np.greater(depths, single / 2)


def allele_limit(composition: Composition) -> float:
    """The share of one copy's depth under which sequence is in one haplotype, or the minor strain, alone."""
    if composition.kind == "strains" and composition.minor_share:
        return _between_strains(composition.minor_share)
    return _ONE_HAPLOTYPE if composition.kind == "diploid" else 0.0


def allele_limits(composition: Composition, lengths: Array) -> Array:
    """`allele_limit` for segments of these lengths. A long one's depth must fit the minor strain itself."""
    limit = allele_limit(composition)
    if composition.kind != "strains" or not composition.minor_share:
        return np.full(len(lengths), limit)
    return np.where(lengths >= _FREE_OF_BIAS, min(limit, LIKELY_ONE_COPY * composition.minor_share), limit)


def _between_strains(minor_share: float) -> float:
    """Counts of the two strains are equally likely where their square roots are equally far away."""
    return float(((minor_share**0.5 + (1 - minor_share) ** 0.5) / 2) ** 2)


def least_lead(composition: Composition) -> float:
    """The reads by which an allele must lead to be surely the major strain's; 0 for other samples."""
    if composition.kind != "strains" or not composition.minor_share:
        return 0.0
    minor = min(composition.minor_share, EVEN_SHARE)
    return math.log(_MAJOR_ODDS) / math.log((1 - minor) / minor)


class Coverage(NamedTuple):
    """For each segment. Kernels take it as it is."""

    depths: Array  # float64
    single: Array  # float64; the depth of one copy here
    noise: Array  # float64; the variance of the depth's logarithm
    branching: Array  # bool; has a fork at either end, as no unique segment of a clonal sample should
    fewest_copies: Array  # int64; what the segment's neighbours prove, whatever its depth
    allelic: Array  # bool; in one haplotype alone, or in the minor strain alone

    @classmethod
    def of(cls, graph: Graph) -> Coverage:
        single = np.maximum(single_copy_depths(graph), 1e-9)
        if graph.composition.kind == "strains":
            main = weighted_median(single, graph.own_lengths)  # other components are their own measure
            single *= np.where(single == main, GcBias.of(graph, main).factors(graph), 1.0)
        branching = (graph.degrees[::2] > 1) | (graph.degrees[1::2] > 1)
        allelic = np.zeros(len(graph), bool)
        if graph.composition.has_alleles:
            long = graph.own_lengths >= _LONGEST_ALLELE
            shallow = allele_limits(graph.composition, graph.own_lengths) * (
                graph.composition.kind == "strains"
            )
            allelic = graph.depths < np.where(long, shallow, _ONE_HAPLOTYPE) * single
            branching &= ~((graph.own_lengths >= _PRECISE) & likely_unique(graph.depths, single))
        noise = _noise(graph, single, branching | allelic)
        fewest = _fewest_copies(graph, single, allelic)
        return cls(graph.depths, single, noise, branching, fewest, allelic)


def _fewest_copies(graph: Graph, single: Array, allelic: Array) -> Array:
    """A segment has a copy for each real neighbour, at one end, that nothing else leads to."""
    targets = graph.links.targets
    real = (graph.own_lengths >= _SHORTEST_REAL) & (graph.depths > _SHALLOWEST_REAL * single) & ~allelic
    own = real[targets >> 1] & (graph.degrees[targets ^ 1] == 1)
    counts = np.bincount(graph.links.sources[own], minlength=2 * len(graph))
    fewest: Array = np.maximum(counts[::2], counts[1::2]).clip(1)
    return fewest


def _noise(graph: Graph, single: Array, unfit: Array) -> Array:
    """The variance of each log depth: from sampling, and from the unevenness that this library shows."""
    read_length = graph.read_length or 1
    sampling = read_length / (single * (graph.own_lengths + read_length))
    fair = ~unfit & (graph.own_lengths >= read_length) & (graph.depths > _SHALLOWEST_REAL * single)
    squared = np.log(graph.depths[fair] / single[fair]) ** 2
    # The median of a squared normal deviate is 0.455 of its variance.
    bias = weighted_median(squared / 0.455 - sampling[fair], np.ones(len(squared)))
    noise: Array = sampling + max(_LEAST_BIAS**2, bias)
    return noise
