"""Graphs of reads from files."""

from __future__ import annotations

import os

import attrs
import numpy as np

from assemblyframe import strategies
from assemblyframe.api.defaults import default_reduction
from assemblyframe.api.seam.overlaps import contained_reads
from assemblyframe.core.chains import CHAIN, ReadChains, are_long
from assemblyframe.core.overlaps import Containments, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import unrecorded
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.overlaps.gfa import read_graph_of_reads
from assemblyframe.formats.overlaps.paf import graph_of_matches, read_paf, runs_end_to_end
from assemblyframe.native.jit import Array


def graph_of_paf(path: PathLike, reads: Reads, min_overlap: int | None) -> ReadGraph:
    paf = read_paf(os.fspath(path), reads)
    if are_long(reads) and not runs_end_to_end(paf.matches, reads.packed.lengths):
        return _graph_of_long_reads(paf.matches, reads, min_overlap)
    return graph_of_matches(paf, reads, min_overlap or 1)


def graph_of_gfa(path: PathLike, reads: Reads | None) -> ReadGraph:
    graph = read_graph_of_reads(os.fspath(path), reads)
    if reads is None or graph.chains is not None or not len(graph):
        return graph
    return _with_missing_reads(graph, reads)


def reduced(graph: ReadGraph) -> ReadGraph:
    """A file does not say whether it was reduced, and a string graph stays as it is."""
    from assemblyframe.cleaning.transitive import without_transitive

    unpruned = without_transitive(graph)
    if len(unpruned) == len(graph):
        return graph
    with unrecorded():
        return default_reduction(graph).reduce(unpruned)


def _graph_of_long_reads(matches: Array, reads: Reads, min_overlap: int | None) -> ReadGraph:
    """The matches stand in for the chains of `Chained`, which clips the reads and sorts the matches."""
    from assemblyframe.mapping.chains.profile import profile_long_reads
    from assemblyframe.stages.overlapping.chained.dovetails import graph_of_chains
    from assemblyframe.stages.overlapping.choice import choose

    with unrecorded():
        min_overlap = choose(reads, strategies.Chained(), min_overlap)[1]
    matches = matches[matches["end"] - matches["begin"] >= min_overlap]
    rows, profile = np.zeros(len(matches), CHAIN), profile_long_reads(reads)
    for field in ("query", "target", "strand", "begin", "end", "start", "stop"):
        rows[field] = matches[field]
    return graph_of_chains(ReadChains(reads, rows, 2 * profile.error_rate), profile.seeding, min_overlap)


def _with_missing_reads(graph: ReadGraph, reads: Reads) -> ReadGraph:
    """Other programs and earlier releases leave contained reads out. They are found again, for depth."""
    missing = (graph.reads.packed.lengths == 0) & (reads.packed.lengths > 0)
    if not missing.any():
        return graph
    lengths = np.where(missing, reads.packed.lengths, graph.reads.packed.lengths)
    whole = attrs.evolve(
        graph, reads=attrs.evolve(graph.reads, packed=graph.reads.packed._replace(lengths=lengths))
    )
    found = contained_reads(whole, int(graph.overlaps.target_spans.min()))
    whole = whole.with_containments(Containments(*(column[missing[found.reads]] for column in found)))
    return whole.without_reads(missing & whole.kept)
