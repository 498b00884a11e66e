"""The depth of one copy of the genome at each segment, against which the segment's own depth is judged."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components
from assemblyframe.core.reads import LONG_READ
from assemblyframe.native.jit import Array

LONG_SEGMENT = 200  # errors and the differences between repeat copies make shorter ones
SMALL_GENOME = 300_000  # viruses and organelles, whose libraries may be of any unevenness
_TRUSTED_SHARE = 0.1  # of a component's reads; long segments that hold less may all be a contaminant's
_CONTAMINANT_SHARE = 0.2  # of one copy; no library covers a stretch of its own genome worse
_MOST_COPIES = 10  # in a community; a higher figure keeps more repeat copies apart, and more errors
_LONGEST_ERROR = 500  # bases that reads with errors in common can string together
# A contig counts toward the genome's depth by its bases: less under this length, far less under this depth.
_SOUND_LENGTH, _SOUND_DEPTH = 3000, 8
_NEARBY_LINKS = 4  # further on, depth says little about this place
_LINKS_IN_GENE = 100  # from its nearer end, where versions differ every few dozen bases
# A rarer member's own bases cannot be told from errors: in reads, and as a share of the commonest member.
_RAREST_DEPTH, _RAREST_SHARE = 10, 0.05
_FURTHEST_LINKS = 30  # deep in a tangle a segment stays its own measure, which bounds the time


def weighted_median(values: Array, weights: Array) -> float:
    return (
        float(_medians_by_group(values, weights, np.zeros(len(values), np.int64))[0]) if len(values) else 0.0
    )


def genome_depth(depths: Array, lengths: Array) -> float:
    """The chromosome's depth, from those of finished contigs.

    By reads or by the longest contig, a plasmid would set it; by bases, the scraps of a host.
    """
    weights = lengths * np.minimum(lengths, _SOUND_LENGTH) * np.minimum(depths, _SOUND_DEPTH) ** 4
    return weighted_median(depths, weights) if depths.any() else 0.0


def median_read_depth(graph: Graph) -> float:
    """The depth of the segment in which the median read lies."""
    return weighted_median(graph.depths, graph.depths * graph.own_lengths)


def single_copy_depths(graph: Graph) -> Array:
    """For each segment, the depth of one copy: its component's, or in a community its neighbours'."""
    if not len(graph):
        return np.zeros(0)
    return _by_neighbours(graph) if graph.composition.kind == "community" else _by_component(graph)


def rarest_copy_depths(graph: Graph) -> Array:
    """`single_copy_depths`, but in a gene that members of a community share, that of the rarest of them.

    Beside the commonest member, a rare one's version would pass for errors.
    """
    single = single_copy_depths(graph)
    if graph.composition.kind != "community":
        return single
    long = graph.own_lengths >= _LONGEST_ERROR
    rarest = np.where(long, graph.depths, np.inf)
    sources, targets = _links_into(graph, ~long)
    for _ in range(_LINKS_IN_GENE):
        if not (lower := rarest[sources] < rarest[targets]).any():
            break
        np.minimum.at(rarest, targets[lower], rarest[sources[lower]])
    rarest = np.maximum(rarest, np.maximum(_RAREST_DEPTH, _RAREST_SHARE * single))
    return np.where(long, single, np.minimum(single, rarest))


def nearby_single_depths(graph: Graph, single: Array, least: float = _CONTAMINANT_SHARE) -> Array:
    """`single`, lowered to the least depth of the long, unbranched segments a few links away.

    Where a library covers a stretch badly, two copies of a repeat are no deeper than one copy elsewhere.
    A segment under the share `least` of `single` is another genome's, and does not count.
    """
    plain = _long_and_unbranched(graph)
    if graph.composition.kind == "community":
        plain &= graph.depths >= single
    else:
        plain &= graph.depths > least * single
    nearby: Array = np.where(plain, np.minimum(graph.depths, single), single)
    sources, targets = _links_into(graph, ~plain)
    for _ in range(_NEARBY_LINKS):
        np.minimum.at(nearby, targets, nearby[sources])
    return nearby


def lone_reads(graph: Graph) -> Array:
    """Marks the long reads that joined nothing. Each was worth sequencing, so it is listed, not dropped."""
    unlinked = (graph.degrees == 0).reshape(-1, 2).all(axis=1)
    lone: Array = unlinked & (graph.depths <= 1) & (graph.k == 0 and graph.read_length >= LONG_READ)
    return lone


def _by_component(graph: Graph) -> Array:
    """The median depth of each component's long segments, so that a plasmid is its own measure.

    Where errors have left few of those, it is the depth at which the median read lies.
    """
    component, own = components(graph), graph.own_lengths
    mass, long = graph.depths * own, own >= LONG_SEGMENT
    trusted = np.bincount(component, mass * long) > _TRUSTED_SHARE * np.bincount(component, mass)
    weights = np.where(trusted[component], own * long, mass)
    counted = np.flatnonzero((weights > 0) | (component == np.arange(len(graph))))
    medians = np.zeros(len(graph))
    medians[np.unique(component[counted])] = _medians_by_group(
        graph.depths[counted], weights[counted], component[counted]
    )
    single: Array = medians[component]
    return single


def _by_neighbours(graph: Graph) -> Array:
    """The depth of the deepest among the nearest long, unbranched segments, which are their own measure.

    Shared genes tie a community's members into one component. A shallow link makes no branch here, since it
    belongs to a rarer member.
    """
    links = graph.links
    known = _long_and_unbranched(graph, links.depths > _CONTAMINANT_SHARE * graph.depths[links.sources >> 1])
    single = graph.depths * known
    sources, targets = _links_into(graph, ~known)
    for _ in range(_FURTHEST_LINKS):
        np.maximum.at(single, targets, single[sources])
        waiting = single[targets] == 0
        if waiting.all():
            break
        sources, targets = sources[waiting], targets[waiting]
    # Among the errors of a very deep molecule no segment is long, or the long ones are errors too.
    deepest = graph.depths.copy()
    np.maximum.at(deepest, links.targets >> 1, graph.depths[links.sources >> 1])
    floor = deepest / _MOST_COPIES * (graph.own_lengths < _LONGEST_ERROR)
    return np.maximum(np.where(single > 0, single, graph.depths), floor)


def _long_and_unbranched(graph: Graph, counted: Array | slice = slice(None)) -> Array:
    degrees = np.bincount(graph.links.sources[counted], minlength=2 * len(graph))
    plain: Array = (graph.own_lengths >= LONG_SEGMENT) & (degrees[::2] <= 1) & (degrees[1::2] <= 1)
    return plain


def _links_into(graph: Graph, marked: Array) -> tuple[Array, Array]:
    sources, targets = graph.links.sources >> 1, graph.links.targets >> 1
    return sources[marked[targets]], targets[marked[targets]]


def _medians_by_group(values: Array, weights: Array, groups: Array) -> Array:
    order = np.lexsort((values, groups))
    cumulative = np.cumsum(weights[order], dtype=np.float64)
    lasts = np.flatnonzero(np.append(np.diff(groups[order]), 1))
    firsts = np.append(0, lasts[:-1] + 1)
    halfway = (np.append(0, cumulative[lasts[:-1]]) + cumulative[lasts]) / 2
    medians: Array = values[order[np.searchsorted(cumulative, halfway).clip(firsts, lasts)]]
    return medians
