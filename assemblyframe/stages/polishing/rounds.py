"""One round of polishing, and the reads and places that call for another."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Variant
from assemblyframe.core.reads import Reads, subset
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.runtime.spill import release_pages
from assemblyframe.stages.polishing import ends
from assemblyframe.stages.polishing.alignments import PLACED
from assemblyframe.stages.polishing.alleles import Alleles, find_alleles
from assemblyframe.stages.polishing.calling import consensus, genotypes, may_be_major, variant_scores
from assemblyframe.stages.polishing.corrections import Corrections
from assemblyframe.stages.polishing.counts import Counts
from assemblyframe.stages.polishing.errors import ErrorRates
from assemblyframe.stages.polishing.repeats import Repeats, widened
from assemblyframe.stages.polishing.sites import Candidates, find_sites
from assemblyframe.stages.polishing.variants import Places, heterozygous_sites, variants_of

_LINK_MARGIN = 150  # at most; longer reads have enough bases beyond a fork to tell its sides apart
_CLUSTERED = 6  # corrections within a read of another; fewer are not worth indexing the contigs again
_MATE_REACH = 1000  # bases, within which a mate anchors a read


class Options(NamedTuple):
    min_fraction: float
    error_rate: float | None


class Windows(NamedTuple):
    """Stretches of the letters of all segments, in order. They may overlap."""

    starts: Array
    stops: Array

    def hold(self, places: Array) -> Array:
        held: Array = np.searchsorted(self.starts, places, "right") > np.searchsorted(
            self.stops, places, "right"
        )
        return held


class Calls(NamedTuple):
    """What a round found at its sites."""

    alleles: Alleles
    segments: Array
    places: Array  # in the letters of all segments
    chosen: Array  # the allele that the contig has
    scores: Array  # of each allele; in a diploid, of each site
    pairs: Array | None  # a diploid's two commonest alleles at each site

    def without(self, windows: Windows) -> Calls:
        kept = ~windows.hold(self.places)
        return self._replace(scores=self.scores * (kept[self.alleles.sites] if self.pairs is None else kept))

    def variants(self, graph: Graph) -> list[Variant]:
        places = Places(self.segments, self.places - graph.sequences.offsets[self.segments], self.chosen)
        if self.pairs is None:
            return variants_of(self.alleles, places, self.scores)
        return heterozygous_sites(self.alleles, places, self.pairs, self.scores)


@attrs.frozen(eq=False)
class Round:
    corrections: Corrections
    calls: Calls  # placed as before the corrections
    rates: ErrorRates
    positions: Array  # of the sites, in the layout
    changed: Array  # the sites that were corrected
    trimmed_bases: int

    @classmethod
    def of(
        cls, counts: Counts, repeats: Repeats, reads: Reads, options: Options, within: Windows | None
    ) -> Round:
        layout, graph = counts.layout, counts.layout.graph
        trims = ends.trims(layout, counts.near_ends)
        sites, rates = find_sites(counts, reads, repeats.remote, *options)
        if within is not None:
            wanted = within.hold(_in_letters(layout, sites.starts)[1])
            sites = Candidates(*(column[wanted] for column in sites))
        alleles, bins = find_alleles(counts, reads, sites, repeats.unique), sites.starts >> BIN_SHIFT

        own, inside = np.arange(len(bins)), _clear_of(layout, sites, trims + layout.overlaps)
        chosen = np.where(inside, consensus(alleles, repeats.unique[bins], repeats.collapsed[bins]), own)
        chosen = np.where(may_be_major(alleles, chosen, graph.composition), own, chosen)
        if graph.composition.kind == "diploid":
            # Repeats fill such genomes, and at the usual depth an even split comes from no other copy.
            alleles = alleles.anchored_at(~repeats.deep[bins])
            pairs, scores = genotypes(alleles, sites.units, rates)
            # Either haplotype's allele is right, and the graph's agrees with its neighbours.
            chosen = np.where((scores > 0) & (pairs == own[:, None]).any(axis=1), own, chosen)
            scores *= inside
        else:
            # Next to a link, reads from the fork's other side still align.
            forks = layout.linked & ~graph.circular[layout.segments, None]
            inside &= _clear_of(layout, sites, trims + forks * min(reads.typical_length, _LINK_MARGIN))
            pairs, scores = None, variant_scores(alleles, sites.units, rates, options.min_fraction)
            scores *= inside[alleles.sites]

        (segments, starts), changed = _in_letters(layout, sites.starts), np.flatnonzero(chosen != own)
        stops, texts = (
            starts + sites.stops - sites.starts,
            [alleles.texts[one] for one in chosen[changed].tolist()],
        )
        corrections = Corrections(segments[changed], starts[changed], stops[changed], texts)
        return cls(
            corrections.with_trims(graph.sequences, layout.segments, trims),
            Calls(alleles, segments, starts, chosen, scores, pairs),
            rates,
            sites.starts,
            changed,
            int(trims.sum()),
        )

    def unsettled(self, counts: Counts, reads: Reads) -> tuple[Reads, Windows] | None:
        """Where corrections lie close together, reads were misaligned or went to another copy of a repeat.

        Gives the reads to align again, and the stretches to look at.
        """
        positions, reach = self.positions[self.changed], reads.typical_length
        gaps = np.diff(positions, prepend=-reach, append=counts.layout.size + reach)
        clustered = self.changed[np.minimum(gaps[:-1], gaps[1:]) < reach]
        if len(clustered) < _CLUSTERED:
            return None
        marked = np.zeros(counts.layout.size // BIN, bool)
        marked[self.positions[clustered] >> BIN_SHIFT] = True
        near, chosen = widened(marked, (2 * reach + _MATE_REACH * bool(reads.pairs)) // BIN + 1), []
        for block, _ in counts.alignments.blocks:
            starts, flags = (column[block.first : block.stop] for column in counts.alignments[:2])
            paired = reads.libraries[block.library].paired
            wanted = np.where(flags & PLACED, near[starts >> BIN_SHIFT], not paired)
            chosen.append(
                block.first + np.flatnonzero(np.repeat(wanted[::2] | wanted[1::2], 2) if paired else wanted)
            )
            release_pages()
        places, segments = (
            self.corrections.moved(self.calls.places[clustered]),
            self.calls.segments[clustered],
        )
        offsets = self.corrections.moved(counts.layout.graph.sequences.offsets)
        windows = Windows(
            np.maximum(places - reach, offsets[segments]), np.minimum(places + reach, offsets[segments + 1])
        )
        return subset(reads, np.concatenate(chosen)), windows


def _in_letters(layout: ContigPositions, positions: Array) -> tuple[Array, Array]:
    """Each position's segment, and its place in the letters of all segments."""
    contigs = layout.contigs_at(positions)
    segments = layout.segments[contigs]
    return segments, positions - layout.starts[contigs] + layout.graph.sequences.offsets[segments]


def _clear_of(layout: ContigPositions, sites: Candidates, margins: Array) -> Array:
    """Whether each site lies outside the margins at its contig's [start, end]."""
    contigs = layout.contigs_at(sites.starts)
    lows, highs = layout.starts + margins[:, 0], layout.starts + layout.lengths - margins[:, 1]
    clear: Array = (sites.starts >= lows[contigs]) & (sites.stops <= highs[contigs])
    return clear
