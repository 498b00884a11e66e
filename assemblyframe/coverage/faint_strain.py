"""Tells a second strain from the pileup's minor alleles, when it is too faint to leave bubbles in the graph.

A strain differs all over the genome. Mutations of one culture are few, and the reads of a repeat's other
copies or of a related plasmid crowd in a few places.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Variant
from assemblyframe.coverage.copies import EVEN_SHARE
from assemblyframe.native.jit import Array

_FEWEST_SITES, _SITES_PER_BASE = 20, 1e-5  # a culture's mutations, and errors that pass the caller, are fewer
_MOST_WINDOWS = 100  # of the genome; fewer where that would leave under two sites for each
_SPREAD = 0.6  # of the windows hold a site; scattered at random, 0.86 or more do


def with_faint_strain(graph: Graph, variants: Sequence[Variant]) -> Composition:
    """The composition in the light of the variants: a faint strain found, or a known one measured better."""
    if graph.composition.kind not in ("clonal", "strains"):
        return graph.composition
    # Some instruments miscount homopolymers in many reads, so indels are left out.
    sites = [variant for variant in variants if all(len(allele) == 1 for allele in variant.alleles)]
    lengths = np.where(graph.connectors, 0, graph.lengths)
    if len(sites) < max(_FEWEST_SITES, _SITES_PER_BASE * lengths.sum()):
        return graph.composition
    segments, positions = np.array([site[:2] for site in sites]).T
    places = (np.cumsum(lengths) - lengths)[segments] + positions
    windows = min(_MOST_WINDOWS, len(sites) // 2)
    if len(np.unique(places * windows // lengths.sum())) < _SPREAD * windows:
        return graph.composition

    minor = np.array([sorted(site.allele_depths)[-2] for site in sites])
    depths = np.array([site.depth for site in sites])
    share = round(float(min(0.5, _mean_before_selection(minor) / depths.mean())), 3)
    if graph.composition.kind == "strains":
        # The graph keeps only the alleles that were read most often, so its share is too high.
        return attrs.evolve(graph.composition, minor_share=min(share, graph.composition.minor_share or share))
    if np.median(minor / depths) >= EVEN_SHARE:
        reason = f"{len(sites):,} sites have two alleles at equal depth"
        return attrs.evolve(
            graph.composition, kind="diploid", heterozygosity=len(sites) / lengths.sum(), reason=reason
        )
    reason = f"{len(sites):,} sites all over the genome have a second allele"
    return attrs.evolve(graph.composition, kind="strains", minor_share=share, reason=reason)


def _mean_before_selection(counts: Array) -> float:
    """A site with few reads of the minor allele is not called, which raises the mean of those that are.

    Nearly all are called from the median count up, so this fits a Poisson distribution to that upper part.
    """
    least = int(np.median(counts))
    seen = float(counts[counts >= least].mean())
    values = np.arange(least, 3 * int(seen) + 20)
    log_factorials = np.cumsum(np.log(np.maximum(values, 1)))
    low, high = 0.0, seen
    while high - low > 0.01:
        mean = (low + high) / 2
        logs = values * np.log(mean) - log_factorials
        if np.average(values, weights=np.exp(logs - logs.max())) < seen:
            low = mean
        else:
            high = mean
    return min(high, float(counts.mean()))
