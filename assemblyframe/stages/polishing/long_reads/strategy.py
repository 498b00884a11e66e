"""Polishing by long reads: a vote first, and then likelihoods under the run's own errors."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Polished
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, record_series
from assemblyframe.core.texts import Texts
from assemblyframe.core.validators import between
from assemblyframe.mapping.chains.mapper import LongAlignments, align_long_reads
from assemblyframe.mapping.chains.profile import profile_long_reads
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.long_reads.alleles import Site, with_variants
from assemblyframe.stages.polishing.long_reads.gaps import split_at_gaps
from assemblyframe.stages.polishing.long_reads.patches import find_patches, with_patches
from assemblyframe.stages.polishing.long_reads.rounds import Calls, Round, applied, is_near, moved

_WRAP = 128  # bases of a circle that are repeated at either end, so that reads align across its origin
_VOTING_DEPTH = 16
_MOST_VOTES, _MOST_WEIGHINGS = 5, 5
_ROUGH = 0.002  # unsettled sites for each base, above which another vote is cheaper than likelihoods
_BIASING = 0.002  # wrong sites for each base, above which the model learned from them and is learned again
_FLANK, _NOISY_FLANK, _NOISY = 3, 6, 0.03
_END_SHARE, _MOST_END_DEPTH = 0.1, 3  # a dead end is cut back to this share of its contig's depth
_PILE = 25  # bases between the ends of reads that run to the end of their molecule
_LONG_GAP = 150  # bases; a longer gap is left to the patches
# Junk of low complexity aligns to other junk with more edits a base than this, and than noisy reads have.
_UNRELATED, _TIMES_USUAL = 0.32, 1.6
_ACCURACY_BINS = 30


@attrs.frozen(kw_only=True)
class LongPileup:
    """Corrects contigs, measures their depth and finds a diploid's variants, from Nanopore or PacBio reads.

    Of each molecule, only the longest reads that give about `max_depth` are used.
    """

    max_depth: int = attrs.field(default=70, validator=between(1, 200))

    def polish(self, graph: Graph, reads: Reads) -> Polished:
        if not len(graph) or not len(reads):
            return Polished(graph)
        draft = _Draft.of(graph)
        flank = _NOISY_FLANK if profile_long_reads(reads).error_rate > _NOISY else _FLANK
        for _ in range(_MOST_VOTES):
            aligned = draft.align(reads, most_depth=min(_VOTING_DEPTH, self.max_depth), depths=False)
            calls = Round(draft.texts, reads.packed, aligned, _FLANK).call(None)[0]
            patches = find_patches(draft.texts, reads.packed, aligned)
            draft.apply(with_patches(calls, patches))
            if calls.unsettled.sum() <= _ROUGH * len(draft.texts.data) and not len(patches.starts):
                break

        aligned = draft.align(reads, most_depth=self.max_depth)
        _record_accuracy(aligned)
        depths = _depths(aligned)
        # No read prefers such a segment, so its bases stand in another, where they are polished.
        spare = (depths < 1) & (graph.degrees.reshape(-1, 2) > 0).all(axis=1) & ~graph.circular
        graph = attrs.evolve(graph, depths=depths, connectors=graph.connectors | spare)
        draft.cut_dead_ends(graph, aligned)
        model, near = Round(draft.texts, reads.packed, aligned, flank).learn(), None
        for _ in range(_MOST_WEIGHINGS):
            calls, seconds = Round(draft.texts, reads.packed, aligned, flank).call(model, near)
            draft.note_sites([Site.of(second, aligned) for second in seconds], near)
            spans = _spans(draft.texts, aligned)
            draft.apply(calls)
            if near is None and len(calls.starts) > _BIASING * len(draft.texts.data):
                aligned = draft.align(reads, most_depth=self.max_depth, depths=False)
                model = Round(draft.texts, reads.packed, aligned, flank).learn()
                continue
            near = moved(
                calls, np.sort(np.append(calls.starts[calls.unsettled], calls.stops[calls.unsettled]))
            )
            if not len(near):
                break
            again = np.unique(aligned.reads[is_near(moved(calls, spans[0]), moved(calls, spans[1]), near)])
            aligned = draft.align(reads, only=again, depths=False)
        record(rounds=draft.rounds, mended_sites=draft.mended)
        return with_variants(draft.finished(graph), draft.sites, draft.places, draft.bounds)


@attrs.define
class _Draft:
    """The contigs with their wraps, and the positions on them that must follow the changes."""

    texts: Texts
    bounds: Array  # [contig, 2], of what is to be kept
    marks: Array  # of the graph's joins
    sites: list[Site] = attrs.Factory(list)
    places: Array = attrs.Factory(lambda: np.zeros(0, np.int64))  # of the sites
    rounds: int = 0
    mended: int = 0

    @classmethod
    def of(cls, graph: Graph) -> _Draft:
        wraps = np.where(graph.circular & (graph.end_overlaps[::2] == 0), np.minimum(_WRAP, graph.lengths), 0)
        texts = Texts.of(
            text[len(text) - wrap :] + text + text[:wrap]
            for text, wrap in zip(graph.sequences, wraps.tolist(), strict=True)
        )
        bounds = np.column_stack([texts.offsets[:-1] + wraps, texts.offsets[1:] - wraps])
        return cls(
            texts, bounds, np.array([bounds[join.segment, 0] + join.start for join in graph.joins], np.int64)
        )

    def align(
        self, reads: Reads, *, most_depth: int | None = None, only: Array | None = None, depths: bool = True
    ) -> LongAlignments:
        whole = align_long_reads(self.texts, reads, most_depth=most_depth, only=only, depths=depths)
        return split_at_gaps(whole, _LONG_GAP)

    def apply(self, calls: Calls) -> None:
        self.texts = applied(calls, self.texts)
        self.bounds, self.marks, self.places = (
            moved(calls, old) for old in (self.bounds, self.marks, self.places)
        )
        self.rounds, self.mended = self.rounds + 1, self.mended + len(calls.starts)

    def note_sites(self, sites: list[Site], near: Array | None) -> None:
        """They replace the earlier ones near the positions that were looked at again."""
        kept = np.arange(0) if near is None else np.flatnonzero(~is_near(self.places, self.places + 1, near))
        self.sites = [self.sites[row] for row in kept] + sites
        self.places = np.append(self.places[kept], np.array([site.start for site in sites], np.int64))

    def cut_dead_ends(self, graph: Graph, aligned: LongAlignments) -> None:
        """Leave out the ends that too few reads cover to be polished: they may be one read's adapter."""
        starts, stops = _spans(self.texts, aligned)
        rows, dead = np.searchsorted(aligned.contigs, np.arange(len(graph) + 1)), graph.degrees == 0
        for contig in np.flatnonzero(dead[::2] | dead[1::2]).tolist():
            own = slice(rows[contig], rows[contig + 1])
            spare = int(min(_MOST_END_DEPTH - 1, _END_SHARE * graph.depths[contig]))
            if own.stop - own.start <= 2 * spare:
                continue
            start, stop = _first_sure(starts[own], spare), -_first_sure(-stops[own], spare)
            if stop - start > graph.end_overlaps[2 * contig : 2 * contig + 2].sum():
                self.bounds[contig] = np.where(
                    dead[[2 * contig + 1, 2 * contig]], (start, stop), self.bounds[contig]
                )

    def finished(self, graph: Graph) -> Graph:
        texts = Texts.of(self.texts.data[start:stop].tobytes() for start, stop in self.bounds.tolist())
        links, lengths = graph.links, texts.lengths
        overlaps = np.minimum(
            links.overlaps, np.minimum(lengths[links.sources >> 1], lengths[links.targets >> 1])
        )
        joins = tuple(
            join.moved(join.segment, int(mark - self.bounds[join.segment, 0]) - join.start)
            for join, mark in zip(graph.joins, self.marks, strict=True)
        )
        return attrs.evolve(
            graph, sequences=texts, links=links._replace(overlaps=overlaps.astype(np.int32)), joins=joins
        )


def _spans(contigs: Texts, aligned: LongAlignments) -> tuple[Array, Array]:
    offsets = contigs.offsets[aligned.contigs]
    return offsets + aligned.starts, offsets + aligned.stops


def _first_sure(starts: Array, spare: int) -> int:
    """Where more than `spare` reads have started. Of a pile, the first third may start in a barcode."""
    starts = np.sort(starts)
    piled = int(np.searchsorted(starts, starts[spare] + _PILE))
    return int(starts[max(spare, piled // 3)])


def _depths(aligned: LongAlignments) -> Array:
    """Of each contig, less the share that unrelated reads gave it."""
    spans, count = aligned.stops - aligned.starts, len(aligned.depths)
    most = max(_UNRELATED, _TIMES_USUAL * aligned.edits.sum() / max(1, spans.sum()))
    unrelated = np.bincount(aligned.contigs, spans * (aligned.edits > most * spans), count)
    depths: Array = aligned.depths * (1 - unrelated / np.bincount(aligned.contigs, spans, count).clip(1))
    return depths


def _record_accuracy(aligned: LongAlignments) -> None:
    spans = np.maximum(aligned.stops - aligned.starts, 1)
    counts, edges = np.histogram(1 - np.minimum(aligned.edits / spans, 0.3), _ACCURACY_BINS)
    record(
        placed_reads=len(np.unique(aligned.reads)),
        error_rate=round(aligned.edits.sum() / max(1, spans.sum()), 4),
    )
    record_series(read_accuracy=edges.round(4), read_accuracy_counts=counts)
