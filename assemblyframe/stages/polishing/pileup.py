"""Polishing by a vote of the reads that lie on each contig."""

from __future__ import annotations

from itertools import chain
from operator import itemgetter

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Polished
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import keep, record, record_series
from assemblyframe.coverage.faint_strain import with_faint_strain
from assemblyframe.errors import UsageError
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.counts import Counts, count_disagreements
from assemblyframe.stages.polishing.ends import trimmable
from assemblyframe.stages.polishing.moving import after_corrections, with_corrections
from assemblyframe.stages.polishing.repeats import Repeats, find_repeats
from assemblyframe.stages.polishing.rounds import Calls, Options, Round

_MOST_ROUNDS = 3  # a draft with a tenth of its bases wrong gains little from more
_GENOTYPED_DEPTH = 12  # under this, over one heterozygous site in twenty is missed
_MAPPED_HETEROZYGOSITY = 0.03  # above this, many of the other haplotype's reads fail to align


@attrs.frozen(kw_only=True)
class Pileup:
    """Corrects contigs, measures their read depth and finds variants, by piling the reads up on them.

    `min_fraction` is the smallest share of a site's reads that is reported as a variant. `error_rate` is
    the reads' substitution rate: None measures it, and 0 reports every disagreement.
    """

    min_fraction: float = 0.03
    error_rate: float | None = None

    def __attrs_post_init__(self) -> None:
        if not 0 < self.min_fraction <= 0.5:
            raise UsageError(f"min_fraction must be above 0 and at most 0.5, not {self.min_fraction}")
        if self.error_rate is not None and not 0 <= self.error_rate <= 0.5:
            raise UsageError(f"error_rate must be from 0 to 0.5, not {self.error_rate}")

    def polish(self, graph: Graph, reads: Reads) -> Polished:
        if graph.connectors.all() or len(reads) == 0:
            return Polished(graph)
        options, windows = Options(self.min_fraction, self.error_rate), None
        calls: list[Calls] = []
        corrected, observed = 0, None
        for number in range(1, _MOST_ROUNDS + 1):
            layout = ContigPositions.of(graph, reads)
            # Later rounds lack most reads, so only the first measures depth and cuts ends.
            counts = count_disagreements(
                layout, reads, trimmable(layout) * (number == 1), checked=number == 1
            )
            observed = observed or counts.observed
            if number == 1:
                graph = attrs.evolve(graph, depths=_by_segment(layout, counts.depths, graph.depths))
            repeats = find_repeats(counts, graph, reads)
            done = Round.of(counts, repeats, reads, options, windows)
            if number == 1:
                _record_reads(counts, done)
                graph = attrs.evolve(graph, composition=_with_heterozygosity(counts, repeats, done))
                options = options._replace(error_rate=0 if done.rates.exact else 2 * done.rates.one_base)
            graph = with_corrections(graph, done.corrections)
            observed = observed and after_corrections(observed, done.corrections, graph.sequences)
            calls = [
                some._replace(places=done.corrections.moved(some.places)) for some in (*calls, done.calls)
            ]
            corrected += len(done.changed)
            if number == _MOST_ROUNDS or (unsettled := done.unsettled(counts, reads)) is None:
                break
            reads, windows = unsettled
            calls = [some.without(windows) for some in calls]
            del layout, counts, repeats, done
        variants = sorted(chain.from_iterable(some.variants(graph) for some in calls), key=itemgetter(0, 1))
        record(rounds=number, mended_sites=corrected, variants=len(variants))
        graph = attrs.evolve(graph, composition=with_faint_strain(graph, variants))
        keep(observed=observed)
        return Polished(graph, tuple(variants))


def _with_heterozygosity(counts: Counts, repeats: Repeats, done: Round) -> Composition:
    """Count the heterozygous sites where they can be called, if that is in most of the contigs."""
    composition = counts.layout.graph.composition
    if done.calls.pairs is None:
        return composition
    positions = done.positions[done.calls.scores > 0]
    callable_ = ~repeats.deep & (counts.bin_depths[:, 1] >= _GENOTYPED_DEPTH)
    callable_[counts.bins.copied] = False
    bases = BIN * int(np.count_nonzero(callable_))
    if 2 * bases <= counts.layout.lengths.sum() or (composition.heterozygosity or 0) > _MAPPED_HETEROZYGOSITY:
        return composition
    return attrs.evolve(composition, heterozygosity=int(callable_[positions >> BIN_SHIFT].sum()) / bases)


def _record_reads(counts: Counts, done: Round) -> None:
    """Also, for each segment: its share of the reads, and the mean and variance of each library's depth."""
    record(
        placed_reads=counts.reads.sum(),
        error_rate=float(f"{done.rates.mismatch:.3g}"),
        reads_taken_as_exact=done.rates.exact,
        trimmed_bases=done.trimmed_bases,
    )
    means, variances = _by_segment(counts.layout, counts.library_depths)
    shares = _by_segment(counts.layout, counts.reads / max(1, counts.usable_reads))
    record_series(read_shares=shares, depth_means=means, depth_variances=variances)


def _by_segment(layout: ContigPositions, values: Array, of_connectors: Array | float = 0.0) -> Array:
    every = np.full((*values.shape[:-1], len(layout.graph)), of_connectors, float)
    every[..., layout.segments] = values
    return every
