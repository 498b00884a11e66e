"""Cuts the joins that the reads contradict, and puts back trusted sequence that was lost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from assemblyframe.checking.suspects import Suspect
from assemblyframe.core.graph import Alternate, Graph, make_links
from assemblyframe.core.joins import Join
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array

Stretch = TypeVar("Stretch", Suspect, Join)
_SEGMENT_SHIFT = 40  # a place is `segment << 40 | position`
_OVERRULED = 8  # times as many against as for; with fewer, the contig may be true of some of the cells
# Molecules, and their share of the depth. Fewer break off where a repeat has a few bases of another copy.
_FEWEST_AGAINST, _SHARE_AGAINST = 5, 0.2
_NEAR_JOIN = 100  # bases; reads break off a little outside the stretch that was joined


class Cut(NamedTuple):
    segment: int
    position: int
    suspect: Suspect


def _joins_at(joins: Sequence[Join], suspect: Suspect, length: int) -> list[Join]:
    """The joins within one segment that a suspect region touches. Those of a circle may pass its origin."""
    start, end = suspect.start - _NEAR_JOIN, suspect.end + _NEAR_JOIN
    return [
        join
        for join in joins
        if join.bases != "gap"
        and any(join.start - turn <= end and start <= join.end - turn for turn in (0, length))
    ]


def choose_cuts(graph: Graph, suspects: Sequence[Suspect]) -> list[Cut]:
    """Where reads or pairs overrule a segment. A gap in coverage, or a repeat's length, is no reason."""
    joins_of: dict[int, list[Join]] = {}
    for join in graph.joins:
        joins_of.setdefault(join.segment, []).append(join)
    cuts, overlaps, lengths = [], graph.end_overlaps, graph.lengths
    for suspect in suspects:
        segment, length = suspect.segment, int(lengths[suspect.segment])
        joins = _joins_at(joins_of.get(segment, ()), suspect, length)
        needed = max(_FEWEST_AGAINST, _OVERRULED * suspect.support, _SHARE_AGAINST * graph.depths[segment])
        # Short reads also break off where a long read's errors crowd.
        if suspect.against < needed or any(join.bases == "long reads" for join in joins):
            continue
        if suspect.reason == "clipped_reads":
            # Between two places where reads break off lies a repeat, or sequence from elsewhere.
            is_wide = suspect.end - suspect.start > _NEAR_JOIN
            positions = [suspect.start, suspect.end] if is_wide else [(suspect.start + suspect.end) // 2]
        elif suspect.reason == "discordant_pairs" and joins:
            weakest = min(joins, key=lambda join: join.support - join.against)
            positions = [(weakest.start + weakest.end) // 2 % length]
        else:
            continue
        low, high = overlaps[2 * segment + 1], length - overlaps[2 * segment]
        cuts += [Cut(segment, position, suspect) for position in positions if low < position < high]
    return cuts


@attrs.frozen(eq=False)
class Pieces:
    """The segments after cutting, in order. A cut circle's last piece runs on across its origin."""

    sources: Array  # the segment that each is from
    starts: Array
    lengths: Array
    source_lengths: Array  # of each segment before

    @classmethod
    def of(cls, graph: Graph, cuts: Sequence[Cut]) -> Pieces:
        cut = np.array([one.segment << _SEGMENT_SHIFT | one.position for one in cuts], np.int64)
        opened = graph.circular & np.isin(np.arange(len(graph)), cut >> _SEGMENT_SHIFT)
        places = np.unique(np.append(np.flatnonzero(~opened) << _SEGMENT_SHIFT, cut))
        sources, starts = places >> _SEGMENT_SHIFT, places & (1 << _SEGMENT_SHIFT) - 1
        is_last = np.diff(sources, append=-1) != 0
        last_stops = graph.lengths[sources] + starts[np.searchsorted(sources, sources)]
        return cls(
            sources, starts, np.where(is_last, last_stops, np.roll(starts, -1)) - starts, graph.lengths
        )

    def locate(self, segments: Array, positions: Array) -> tuple[Array, Array]:
        """The piece that holds each base, and where."""
        firsts = self.starts[np.searchsorted(self.sources, segments)]
        positions = np.where(positions < firsts, positions + self.source_lengths[segments], positions)
        places = (segments.astype(np.int64) << _SEGMENT_SHIFT) + positions
        pieces = np.searchsorted((self.sources << _SEGMENT_SHIFT) + self.starts, places, "right") - 1
        return pieces, positions - self.starts[pieces]

    def placed(self, stretches: Sequence[Stretch]) -> Iterator[tuple[Stretch, int, int]]:
        """Each stretch that no cut divides, with its piece and its start there."""
        rows = np.array([(one.segment, one.start, one.end) for one in stretches], np.int64)
        segments, starts, ends = rows.reshape(-1, 3).T
        lengths = self.source_lengths[segments]
        inside = np.minimum(starts, (lengths - 1).clip(0))
        pieces, offsets = self.locate(segments, inside)
        offsets += starts - inside
        is_uncut = (self.lengths[pieces] == lengths) & (self.starts[pieces] == 0)
        fits = offsets + ends - starts <= self.lengths[pieces]
        return compress(zip(stretches, pieces.tolist(), offsets.tolist(), strict=True), is_uncut | fits)

    def ends(self, vertices: Array) -> Array:
        """The new vertex that ends where each old one did."""
        segments, backward = vertices >> 1, vertices & 1
        firsts, stops = (np.searchsorted(self.sources, segments, side) for side in ("left", "right"))
        return np.where(backward, 2 * firsts + 1, 2 * (stops - 1))


def repaired(graph: Graph, pieces: Pieces, missing: Sequence[Alternate]) -> Graph:
    """The pieces, and after them the missing stretches. A segment's links and gaps go to its outer pieces."""
    texts = []
    for source, start, length in zip(
        pieces.sources.tolist(), pieces.starts.tolist(), pieces.lengths.tolist(), strict=True
    ):
        text = graph.sequences[source]
        texts.append(text[start : start + length] + text[: max(0, start + length - len(text))])
    sequences = Texts.of([*texts, *(stretch.sequence.encode() for stretch in missing)])

    opened = pieces.starts[np.searchsorted(pieces.sources, np.arange(len(graph)))] > 0
    _, sources, targets, overlaps, depths = graph.links
    kept = ~opened[sources >> 1]
    sources, targets = pieces.ends(sources[kept]), pieces.ends(targets[kept] ^ 1) ^ 1
    gaps = np.column_stack(
        [pieces.ends(graph.gaps[:, 0]), pieces.ends(graph.gaps[:, 1] ^ 1) ^ 1, graph.gaps[:, 2]]
    )
    joins = [join.moved(piece, start - join.start) for join, piece, start in pieces.placed(graph.joins)]
    return attrs.evolve(
        graph,
        sequences=sequences,
        depths=np.append(graph.depths[pieces.sources], [stretch.depth for stretch in missing]),
        links=make_links(len(sequences), sources, targets, overlaps[kept], depths[kept]),
        connectors=np.append(graph.connectors[pieces.sources], np.zeros(len(missing), bool)),
        gaps=gaps,
        joins=tuple(joins),
    )
