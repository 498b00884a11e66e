"""Removes the links that chimeras made, by counting molecules where cleaning counted reads."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import cut_stretches, keep_links
from assemblyframe.core.texts import sorted_unique
from assemblyframe.coverage.copies import surely_repeated
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.fragments import Fragments

_LEAD = 2  # in molecules; gap closing restores a true link that this cuts, and nothing undoes a false one
_TWO_READS = 2.5  # k-mer coverage
_SHALLOW = 1 / 3  # of one copy; a deeper link at a repeat may be a copy's own


def count_junctions(graph: Graph) -> int:
    """The short segments that two mates alone lead through, from one single-copy stretch to another."""
    links, depths = graph.links, graph.depths
    bridges = (graph.own_lengths <= graph.k) & (graph.kmer_coverage(depths) < _TWO_READS)
    rows = np.flatnonzero(bridges & (graph.degrees[::2] == 1) & (graph.degrees[1::2] == 1))
    flanks = links.targets[links.first[[2 * rows, 2 * rows + 1]]] >> 1
    are_plain = ~surely_repeated(depths[flanks], single_copy_depths(graph)[flanks])
    return int((are_plain & (depths[flanks] >= _LEAD * depths[rows])).all(axis=0).sum())


def without_chimeric_links(graph: Graph, fragments: Fragments, pairs: int) -> Graph:
    """Cut the links that a rival at either fork outnumbers. The read set has so many `pairs`."""
    links, molecules = graph.links, link_molecules(graph, fragments, pairs)
    most = np.zeros(2 * len(graph), np.int64)
    np.maximum.at(most, links.sources, molecules)
    single = single_copy_depths(graph)
    has_one_way = ~surely_repeated(graph.depths, single) & (graph.composition.kind == "clonal")
    depths = molecules * links.depths.sum() / max(1, molecules.sum())
    chimeric = np.zeros(len(molecules), bool)
    for forks in (links.sources, links.targets ^ 1):
        shallow = (molecules <= 1) | (depths < _SHALLOW * single[forks >> 1])
        chimeric |= (_LEAD * molecules <= most[forks]) & (has_one_way[forks >> 1] | shallow)
    return _with_ends_trimmed(clean(keep_links(graph, ~chimeric)))


def link_molecules(graph: Graph, fragments: Fragments, pairs: int) -> Array:
    """How many molecules cross each link, on either strand."""
    paths, links, rows = fragments.paths, graph.links, np.arange(len(fragments.reads))
    owners = np.repeat(rows, np.diff(paths.first))
    steps = np.flatnonzero(owners[1:] == owners[:-1])
    sources, targets = (paths.vertices[at].astype(np.int64) for at in (steps, steps + 1))
    keys = links.sources.astype(np.int64) << 32 | links.targets
    # Of a link and its twin on the other strand, the first stands for both.
    crossed = np.searchsorted(keys, np.minimum(sources << 32 | targets, (targets ^ 1) << 32 | sources ^ 1))
    molecules = np.where(fragments.reads < 2 * pairs, rows & ~1, rows)[owners[steps]]
    counts = np.bincount(sorted_unique(crossed << 32 | molecules) >> 32, minlength=len(keys))
    twins = np.lexsort((links.sources ^ 1, links.targets ^ 1))
    of_both: Array = np.maximum(counts, counts[twins])
    return of_both


def _with_ends_trimmed(graph: Graph) -> Graph:
    """The last k-mers before a cut link hold its junction. Gap closing regrows those that are true."""
    cuts = graph.k * (graph.degrees == 0) * np.repeat(graph.own_lengths > 2 * graph.k, 2)
    sizes = graph.lengths - cuts[::2] - cuts[1::2]
    return attrs.evolve(graph, sequences=cut_stretches(graph, 2 * np.arange(len(graph)), cuts[1::2], sizes))
