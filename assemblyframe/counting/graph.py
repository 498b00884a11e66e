"""Counts every k-mer exactly, and builds the graph of the solid ones."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, record_series
from assemblyframe.counting.choose_k import (
    check_k,
    choose_k,
    is_large,
    large_genome_k,
    may_want_long_k,
    preview,
    seems_small,
)
from assemblyframe.counting.gluing import glue_pieces
from assemblyframe.counting.partitions import PartitionedCounter
from assemblyframe.coverage import spectrum as spectra
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import MAX_K
from assemblyframe.runtime.budget import require_for_genome

_SAMPLED_PARTITIONS = 64  # about five million bases of reads, which give the spectrum to a few percent
_FEWEST_COUNTS_SHOWN, _SHARE_SHOWN = 50, 0.99  # more would squeeze the main peak against the axis
_NOTHING_SOLID = 1 << 62
# Past this factor, the weak k-mers are taken for other genomes, and not for errors.
_MOST_LOST_TO_ERRORS = 2.0


@attrs.frozen(eq=False)
class CountedSketch:
    """The solid k-mers, held as the unitigs that they spell."""

    k: int
    cutoff: int
    spectrum: Array = attrs.field(repr=False)
    _graph: Graph = attrs.field(repr=False)
    trusted_depth: float = attrs.field(default=0.0, kw_only=True)  # the spectrum's valley, as a read depth

    def unitigs(self) -> Graph:
        return self._graph


def count_kmers(reads: Reads, k: int | None, cutoff: int | None = None) -> CountedSketch:
    """With no `k` or `cutoff`, each is chosen from the reads."""
    counter, estimate = _sampled_at_best_k(reads) if k is None else _sampled(reads, k)
    k = counter.job.plan.k
    cutoff = cutoff or spectra.choose_cutoff(estimate)
    require_for_genome(int(estimate[cutoff:].sum()))
    spectrum, pieces = counter.count(counter.partitions, cutoff)
    del counter
    depth = spectra.kmer_depth(spectrum)
    record(k=k, cutoff=cutoff, genome_size=spectra.genome_size(spectrum), kmer_depth=depth)
    record_spectrum(spectrum, depth)
    counted = glue_pieces(pieces, k, cutoff)
    graph = in_read_depth(counted, reads, spectrum[:cutoff])
    scale = float(graph.depths[0] / counted.depths[0]) if len(graph) else 1.0
    return CountedSketch(k, cutoff, spectrum, graph, trusted_depth=scale * spectra.valley(spectrum))


def record_spectrum(spectrum: Array, depth: int) -> None:
    """Note the counts worth plotting; the last one stands for all higher ones."""
    shown = max(_FEWEST_COUNTS_SHOWN, 4 * depth)
    if spectra.has_low_members(spectrum):  # its deep members lie far past the median
        mass = np.cumsum(spectrum * np.arange(len(spectrum)))
        shown = max(shown, int(np.searchsorted(mass, _SHARE_SHOWN * mass[-1])))
    shown = min(shown, len(spectrum) - 1)
    record_series(spectrum=np.append(spectrum[:shown], spectrum[shown:].sum()))


def _sampled_at_best_k(reads: Reads) -> tuple[PartitionedCounter, Array]:
    short_k = choose_k(reads)
    if may_want_long_k(reads):
        # Each k that is tried costs a pass over the reads, so the likelier one goes first.
        if seems_small(_sampled(preview(reads), short_k)[1]):
            counter, estimate = _sampled(reads, short_k)
            if not is_large(estimate):
                return counter, estimate
            del counter
        counter, estimate = _sampled(reads, choose_k(reads, MAX_K))
        if (k := large_genome_k(reads, estimate)) == counter.job.plan.k:
            return counter, estimate
        del counter
        return _sampled(reads, k)
    return _sampled(reads, short_k)


def _sampled(reads: Reads, k: int) -> tuple[PartitionedCounter, Array]:
    """A counter, and the spectrum that a few of its partitions promise."""
    check_k(k)
    counter = PartitionedCounter.of(reads, k)
    sampled = min(counter.partitions, _SAMPLED_PARTITIONS)
    spectrum, _ = counter.count(sampled, _NOTHING_SOLID)
    return counter, spectrum * counter.partitions // sampled


def in_read_depth(graph: Graph, reads: Reads, weak_spectrum: Array) -> Graph:
    """Scale k-mer counts up by what the reads' ends and errors cost them."""
    solid = max(1.0, float((graph.depths * graph.own_lengths).sum()))
    everything = solid + int(weak_spectrum @ np.arange(len(weak_spectrum)))
    scale = reads.bases / max(solid, everything / _MOST_LOST_TO_ERRORS)
    links = graph.links._replace(depths=graph.links.depths * np.float32(scale))
    return attrs.evolve(graph, depths=graph.depths * scale, links=links, read_length=reads.typical_length)
