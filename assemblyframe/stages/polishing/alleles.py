"""The second pass: what the reads spell at the candidate sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.resident import items_at
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Block
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, NO_CALL, POOR, Packed
from assemblyframe.runtime.parallel import spread
from assemblyframe.stages.polishing.counts import Alignments, Counts
from assemblyframe.stages.polishing.primers import without_primers
from assemblyframe.stages.polishing.sites import Candidates
from assemblyframe.stages.polishing.tallies import (
    AMBIGUOUS,
    ANCHORED,
    BEST_PLACE,
    COUNTS_SHAPE,
    OBSERVATION,
    SITE_INDEX_SHIFT,
    Placed,
    Sites,
    count_alleles,
    observe_alleles,
)

_PAST_ALL = 1 << 62


class Alleles(NamedTuple):
    """Each different spelling of each site. Allele i is the contig's own at site i."""

    sites: Array
    texts: Texts
    counts: Array  # int32 [allele, confidence, strand, quality class]
    # For phasing, in parts: the alleles of reads with one best place. A fragment's first is `~allele`.
    fragments: list[Array]

    def site_sums(self, values: Array) -> Array:
        """For each allele, the sum of a column over its site's alleles."""
        sums: Array = np.bincount(self.sites, values)[self.sites]
        return sums

    def anchored_at(self, sites: Array) -> Alleles:
        """At the marked sites, count every read with one best place as anchored."""
        counts, marked = self.counts.copy(), sites[self.sites]
        counts[marked, ANCHORED] += counts[marked, BEST_PLACE]
        counts[marked, BEST_PLACE] = 0
        return self._replace(counts=counts)


def find_alleles(counts: Counts, reads: Reads, candidates: Candidates, unique_bins: Array) -> Alleles:
    layout, used = counts.layout, len(candidates.starts)
    alleles, tallies = np.zeros(used, OBSERVATION), np.zeros((used, *COUNTS_SHAPE), np.int32)
    alleles["site"], fragments = np.arange(used), []
    shared = (
        _with_copies(layout, candidates, unique_bins),
        reads.packed,
        counts.alignments._replace(blocks=[]),
    )
    for observations in spread(_observe, shared, counts.alignments.blocks if used else []):
        if used + len(observations) > len(alleles):
            room = 2 * used + len(observations)
            alleles, tallies = _with_room(alleles[:used], room), _with_room(tallies[:used], room)
        numbers = np.empty(len(observations), np.int32)
        used = count_alleles(observations, alleles, tallies, used, numbers)
        if layout.graph.composition.kind == "diploid":
            fragments.append(_fragments(observations, numbers))

    others, lengths = alleles[len(candidates.starts) : used], candidates.stops - candidates.starts
    own = _spelled(layout.packed.words, candidates.starts, lengths, np.zeros_like(lengths))
    own[
        _spelled(layout.packed.quality, candidates.starts, lengths, np.zeros_like(lengths))
        == LETTERS[NO_CALL]
    ] = ord("N")
    letters = (
        own,
        _spelled(reads.packed.words, others["first_base"], others["length"], others["strand"]),
    )
    texts = Texts(np.concatenate(letters), offsets_of(np.append(lengths, others["length"])))
    sites = alleles["site"][:used].copy()
    return Alleles(sites, texts, without_primers(tallies[:used], sites), fragments)


def _observe(shared: tuple[Sites, Packed, Alignments], item: tuple[Block, Array]) -> Array:
    (sites, reads, alignments), (block, indels) = shared, item
    part = slice(block.first, block.stop)
    starts = alignments.starts[part].astype(np.int64)
    placed = Placed(reads_at(reads, part), starts, alignments.flags[part], indels)
    return _one_for_each_molecule(observe_alleles(sites, placed))


def _one_for_each_molecule(observations: Array) -> Array:
    """Mates that overlap share the errors of their library, so only the surer counts at a site.

    Among equals the first and the second mate take turns, which keeps both strands of an amplicon.
    """
    fragments = np.cumsum(observations["new_fragment"])
    keys = fragments << 32 | observations["site"]
    order = np.argsort(keys, kind="stable")
    twice = np.flatnonzero(np.diff(keys[order]) == 0)
    if not len(twice):
        return observations
    first, second, quality = order[twice], order[twice + 1], observations["quality"]
    first_stays = np.where(
        quality[first] == quality[second], fragments[first] & 1, quality[first] > quality[second]
    )
    kept = np.ones(len(observations), bool)
    kept[np.where(first_stays, second, first)] = False
    observations = observations[kept]
    observations["new_fragment"] = np.diff(fragments[kept], prepend=0) > 0
    return observations


def _with_copies(layout: ContigPositions, candidates: Candidates, unique_bins: Array) -> Sites:
    """The sites as kernels take them: those at a circle's start come again after its end."""
    starts, stops = candidates.starts, candidates.stops
    contigs = layout.contigs_at(starts)
    periods = layout.periods[contigs]
    again = (periods > 0) & (stops + periods <= layout.starts[contigs] + layout.spans[contigs])
    rows = np.stack([starts, stops, np.arange(len(starts))])
    rows = np.hstack([rows, rows[:, again] + np.outer([1, 1, 0], periods[again]), np.full((3, 1), _PAST_ALL)])
    starts, stops, numbers = np.ascontiguousarray(rows[:, np.argsort(rows[0])])
    firsts = np.searchsorted(starts, np.arange(0, layout.size + 1, 1 << SITE_INDEX_SHIFT))
    return Sites(
        starts, stops, numbers, firsts, layout.packed.words, offsets_of(unique_bins).astype(np.int32)
    )


def _with_room(rows: Array, room: int) -> Array:
    larger = np.zeros((room, *rows.shape[1:]), rows.dtype)
    larger[: len(rows)] = rows
    return larger


def _fragments(observations: Array, numbers: Array) -> Array:
    sound: Array = (observations["confidence"] != AMBIGUOUS) & (observations["quality"] > POOR)
    is_first = np.diff(np.cumsum(observations["new_fragment"])[sound], prepend=0) > 0
    return np.where(is_first, ~numbers[sound], numbers[sound])


def _spelled(words: Array, starts: Array, lengths: Array, strands: Array) -> Array:
    """The letters of stretches of a packed array, end to end."""
    offsets, reverse = offsets_of(lengths), np.repeat(strands, lengths).astype(np.int64)
    steps = np.arange(offsets[-1]) - np.repeat(offsets[:-1], lengths)
    positions = np.repeat(starts + strands * (lengths - 1), lengths) + steps * (1 - 2 * reverse)
    codes = (items_at(words, positions >> 5) >> (62 - 2 * (positions & 31)).astype(np.uint64)).astype(
        np.int64
    ) & 3
    letters: Array = LETTERS[codes ^ 3 * reverse]
    return letters
