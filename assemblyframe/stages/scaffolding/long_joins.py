"""Joins contigs by the long reads that run from an anchor of one to an anchor of the next."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn
from assemblyframe.coverage.single_copy import LONG_ANCHOR
from assemblyframe.mapping.long_reads import LongMapper
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.evidence import Bundle, Witnesses, agree
from assemblyframe.stages.scaffolding.fills import Fill, fill_between
from assemblyframe.stages.scaffolding.joins import Join, joined_ends, outside_fills
from assemblyframe.stages.scaffolding.overhangs import extensions, find_overhangs
from assemblyframe.stages.scaffolding.phasing import join_by_phase

_ENOUGH_COVERAGE = 100  # of the longest reads; more costs time and settles nothing new
_MISSED = 1000  # anchor bases that a poor read may pass without a hit; beyond that it left the contig
_SLACK, _SLACK_SHARE = 100, 0.1  # what indels do to a distance, in reads of 80% accuracy
_LITTLE_DISSENT = 0.04  # with more, some reads are another strain's, and one alone is not believed
_FOREIGN_SHARE = 0.1  # of the bases; reads of the sample itself reach half even in a graph full of repeats


class LongJoins(NamedTuple):
    joins: list[Join]
    extensions: list[Join]  # whose targets are repeats: they are linked, and not merged
    contested: list[int]  # the ends that the reads disagree on


def join_by_long_reads(anchors: Anchors, reads: Reads, fewest: int) -> LongJoins:
    """One read fewer than `fewest` will do where the graph has the very walk that they take, and the reads
    agree at all other ends. Where both ends lead on in the graph, but not that walk, it takes one more.
    """
    packed = pack_letters(anchors.graph.sequences.data, anchors.graph.sequences.offsets)
    mapper, size = LongMapper.of(anchors.graph, packed), int(anchors.graph.own_lengths.sum())
    chosen = _longest(reads.packed.lengths, _ENOUGH_COVERAGE * size)
    hits = mapper.hits(reads.packed, chosen)
    bases = int(reads.packed.lengths[chosen].sum())
    mapped = int((hits["end"] - hits["begin"] + mapper.index.k).sum())
    record(long_reads=len(reads), long_read_coverage=round(mapped / size, 1))
    record(long_reads_mapped=round(mapped / max(bases, 1), 3), long_read_n50=reads.typical_length)
    if mapped < _FOREIGN_SHARE * bases:
        warn(
            f"Only {mapped / bases:.0%} of the long reads' bases match the short reads' assembly, so they "
            "seem to be mostly from another organism. "
            "Check that both files are of the same sample."
        )
    spans = _Spans(mapper, reads.packed, hits)
    agreed = agree(
        anchors.with_forked(),
        spans.witnesses,
        LONG_ANCHOR,
        lambda now, bundle: spans.fill(now, bundle).is_walk,
    )
    mixed = agreed.overruled > _LITTLE_DISSENT * agreed.heard
    lenient = agreed.overruled + 2 <= _LITTLE_DISSENT * agreed.heard  # even if the next read dissented
    heard = [bundle for bundle in agreed.joins if len(bundle.rows) >= fewest - lenient]
    fills = in_threads(lambda bundle: spans.fill(agreed.anchors, bundle), heard)
    leads_on, accepted = anchors.graph.degrees[agreed.anchors.last] > 0, []
    for bundle, fill in zip(heard, fills, strict=True):
        against_graph = not lenient and leads_on[list(bundle.ends)].all()
        if not fill.is_minor and len(bundle.rows) >= (
            fewest - lenient if fill.is_walk else fewest + against_graph
        ):
            accepted.append(fill)
    joins = [fill.join for fill in accepted]
    left, taken = (
        outside_fills(agreed.anchors, joins),
        {end for bundle in agreed.joins for end in bundle.ends} | set(agreed.contested),
    )
    overhangs = find_overhangs(left, mapper, reads.packed, hits, taken) if not mixed else {}
    joins += join_by_phase(left, overhangs)
    overhangs = {end: overhangs[end] for end in overhangs.keys() - joined_ends(joins)}
    record(long_read_joins=len(joins), long_read_bases=sum(fill.from_reads for fill in accepted))
    record(contested_ends=len(agreed.contested))
    return LongJoins(joins, list(extensions(left, mapper, overhangs)), agreed.contested)


def _longest(lengths: Array, bases: int) -> Array:
    order = np.argsort(-lengths, kind="stable")
    return np.sort(order[: np.searchsorted(np.cumsum(lengths[order], dtype=np.int64), bases) + 1])


@attrs.frozen(eq=False)
class _Spans:
    """A witness's row is `first hit << 32 | second hit`."""

    mapper: LongMapper
    reads: Packed
    hits: Array

    def witnesses(self, anchors: Anchors) -> Witnesses:
        hits, vertices, k = self.hits, self.hits["vertex"], self.mapper.index.k
        leaves = anchors.ahead[vertices] + anchors.graph.lengths[vertices >> 1] - hits["stop"] <= _MISSED
        enters = anchors.ahead[vertices ^ 1] + hits["start"] <= _MISSED
        # A short hit amid a contig may be a repeat's, so it does not come between two ends.
        telling = anchors.chosen[vertices >> 1] & (leaves | enters | (hits["end"] - hits["begin"] > _MISSED))
        rows = np.flatnonzero(telling)
        left, right = rows[:-1], rows[1:]
        kept = (hits["read"][left] == hits["read"][right]) & leaves[left] & enters[right]
        left, right = left[kept], right[kept]
        sources, targets = anchors.homes[vertices[left]], anchors.homes[vertices[right]]
        rests = anchors.to_end(vertices[left], hits["stop"][left])
        heads = anchors.offsets[vertices[right]] + hits["start"][right]
        spans = hits["begin"][right] - hits["end"][left]
        distances, tolerances = spans - rests - heads, _SLACK + _SLACK_SHARE * spans
        # Anchors cannot overlap: such a read is a chimera, or merely runs along one contig.
        between = distances + anchors.tails[sources] + anchors.tails[targets ^ 1]
        onward = (sources == targets) & (heads + rests >= anchors.contigs.lengths[sources >> 1] - k)
        kept = (between >= -anchors.graph.end_overlaps[anchors.last[sources]] - tolerances) & ~onward
        columns = sources, targets, distances, tolerances, hits["read"][left], left << 32 | right
        return Witnesses(*(column[kept] for column in columns))

    def fill(self, anchors: Anchors, bundle: Bundle) -> Fill:
        rows = np.array(bundle.rows)
        lefts, rights = self._further(rows >> 32, -1), self._further(rows & 0xFFFFFFFF, 1)
        return fill_between(anchors, self.mapper, self.reads, lefts, rights)

    def _further(self, rows: Array, step: int) -> Array:
        """The next hits out, if close by on the same anchor: it may lack a turn of a tandem repeat."""
        here, there = self.hits[rows], self.hits[(rows + step).clip(0, len(self.hits) - 1)]
        same = (here["read"] == there["read"]) & (here["vertex"] == there["vertex"])
        side = "begin" if step > 0 else "end"
        close = abs(there[side] - here[side]) < _MISSED
        return np.where(same & close, there, here)
