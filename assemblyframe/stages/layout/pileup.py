"""Where reads vote: on their own unitig, and on the stretch that it shares with a linked one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Links
from assemblyframe.core.texts import offsets_of
from assemblyframe.native.jit import Array
from assemblyframe.stages.layout.placing import Layout


class VotingReads(NamedTuple):
    """Reads sorted by `starts`, when the unitigs lie end to end. Each votes with bases `skips` to `stops`."""

    vertices: Array
    starts: Array
    skips: Array
    stops: Array
    unitigs: Array

    def near(self, chunk: tuple[int, int], reach: int) -> VotingReads:
        return self.only(slice(*np.searchsorted(self.starts, [chunk[0] - reach, chunk[1] + reach])))

    def only(self, rows: slice | Array) -> VotingReads:
        return VotingReads(*(column[rows] for column in self))


class PlacedReads(NamedTuple):
    """Reads with their places, as in `Layout`. A read may have several."""

    reads: Array
    unitigs: Array
    starts: Array

    @classmethod
    def of(cls, layout: Layout, chosen: Array) -> PlacedReads:
        return cls(np.flatnonzero(chosen), layout.unitigs[chosen], layout.starts[chosen])

    def with_neighbours(self, links: Links, lengths: Array, offsets: Array) -> PlacedReads:
        """Place each read also on the unitigs it reaches into, whose ends have few reads of their own."""
        order = np.argsort(self.starts)
        turned, lows, highs = (
            links.targets & 1,
            offsets[links.targets >> 1],
            offsets[(links.targets >> 1) + 1],
        )
        earliest = np.where(turned, highs - links.overlaps, lows) - lengths.max(initial=0)
        latest = np.where(turned, highs, lows + links.overlaps)
        firsts, stops = np.searchsorted(self.starts[order], [earliest, latest])
        link = np.repeat(np.arange(len(firsts)), stops - firsts)
        rows = order[np.arange(len(link)) + (firsts - offsets_of(stops - firsts)[:-1])[link]]

        reads, unitigs, starts = (column[rows] for column in self)
        source, target = links.sources[link], links.targets[link]
        along_target = np.where(turned[link], highs[link] - starts - lengths[reads], starts - lows[link])
        shared = links.overlaps[link] - along_target
        starts = np.where(
            source & 1, offsets[source >> 1] + shared - lengths[reads], offsets[(source >> 1) + 1] - shared
        )
        added = reads, source ^ ((unitigs ^ target) & 1), starts
        reaching = (unitigs >> 1 == target >> 1) & (shared > 0)
        return PlacedReads(
            *(np.concatenate([own, more[reaching]]) for own, more in zip(self, added, strict=True))
        )

    def pileup(self, lengths: Array, offsets: Array, skips: Array | int = 0) -> VotingReads:
        """Less their skips, and whatever hangs over an end of the unitig."""
        reads, unitigs, starts = self
        skips = np.maximum(skips, offsets[unitigs >> 1] - starts)
        stops = np.minimum(lengths[reads], offsets[(unitigs >> 1) + 1] - starts)
        rows = np.flatnonzero(skips < stops)
        rows = rows[np.argsort((starts + skips)[rows])]
        return VotingReads(2 * reads + (unitigs & 1), starts + skips, skips, stops, unitigs >> 1).only(rows)
