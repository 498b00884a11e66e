"""The depth of one copy of the genome, against which a segment's depth is judged."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components
from assemblyframe.core.reads import LONG_READ
from assemblyframe.native.jit import Array

_LONG_SEGMENT = 200  # errors and the differences between repeat copies make shorter ones
_TRUSTED_SHARE = 0.1
_CONTAMINANT_SHARE = 0.2
_NEARBY_LINKS = 4


def weighted_median(values: Array, weights: Array) -> float:
    return (
        float(_medians_by_group(values, weights, np.zeros(len(values), np.int64))[0]) if len(values) else 0.0
    )


def single_copy_depths(graph: Graph) -> Array:
    """For each segment, the depth of one copy in its component, so that a plasmid is its own measure.

    That is the median depth of the long segments. Where errors have left few of those, it is the depth at
    which the median read lies.
    """
    if not len(graph):
        return np.zeros(0)
    component, own = components(graph), graph.own_lengths
    mass, long = graph.depths * own, own >= _LONG_SEGMENT
    trusted = np.bincount(component, mass * long) > _TRUSTED_SHARE * np.bincount(component, mass)
    weights = np.where(trusted[component], own * long, mass)
    counted = np.flatnonzero((weights > 0) | (component == np.arange(len(graph))))
    medians = np.zeros(len(graph))
    medians[np.unique(component[counted])] = _medians_by_group(
        graph.depths[counted], weights[counted], component[counted]
    )
    single: Array = medians[component]
    return single


def nearby_single_depths(graph: Graph, single: Array) -> Array:
    """`single`, lowered to the depth of the thinnest long, unbranched segment a few links away.

    Where a library covers a stretch badly, two copies of a repeat are no deeper than one copy elsewhere.
    """
    long = graph.own_lengths >= _LONG_SEGMENT
    plain = (
        long & (graph.degrees <= 1).reshape(-1, 2).all(axis=1) & (graph.depths > _CONTAMINANT_SHARE * single)
    )
    nearby: Array = np.where(plain, np.minimum(graph.depths, single), single)
    sources, targets = graph.links.sources >> 1, graph.links.targets >> 1
    inward = ~plain[targets]
    sources, targets = sources[inward], targets[inward]
    for _ in range(_NEARBY_LINKS):
        np.minimum.at(nearby, targets, nearby[sources])
    return nearby


def lone_reads(graph: Graph) -> Array:
    """Marks the long reads that joined nothing. Each was worth sequencing, so it is listed, not dropped."""
    unlinked = (graph.degrees == 0).reshape(-1, 2).all(axis=1)
    lone: Array = unlinked & (graph.depths <= 1) & (graph.k == 0 and graph.read_length >= LONG_READ)
    return lone


def _medians_by_group(values: Array, weights: Array, groups: Array) -> Array:
    order = np.lexsort((values, groups))
    cumulative = np.cumsum(weights[order], dtype=np.float64)
    lasts = np.flatnonzero(np.append(np.diff(groups[order]), 1))
    firsts = np.append(0, lasts[:-1] + 1)
    halfway = (np.append(0, cumulative[lasts[:-1]]) + cumulative[lasts]) / 2
    medians: Array = values[order[np.searchsorted(cumulative, halfway).clip(firsts, lasts)]]
    return medians
