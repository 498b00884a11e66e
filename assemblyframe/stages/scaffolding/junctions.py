"""Judges the ways between two ends by the pairs that lie on them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from assemblyframe.coverage.copies import LIKELY_ONE_COPY
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.detours import detours_from
from assemblyframe.stages.scaffolding.pair_walks import SIZE_ORIGIN, PairGraph, Walk, weigh_pairs
from assemblyframe.stages.scaffolding.tandems import Tandem
from assemblyframe.stages.scaffolding.ways import Way, Ways

_TYPICAL_WEIGHT, _STRAY_WEIGHT = 0.4, 0.02  # a marker scores nothing if a tenth of its pairs are strays
_FITS = 1e-3  # the least likelihood of a pair that is taken to lie on a way
_FEWEST_PAIRS, _LEAD = 2, 4  # that tie a marker to those before it, and their lead over any rival's
_MARGIN = 5.0  # the log of the odds by which the best way must beat any that is not alike
_LACKING = 0.2  # pairs for each unit of depth: a true marker draws more, and an error fewer
_OVERDISPERSION = 2  # of read counts, over a Poisson law's variance
_MOST_SCORED = 800  # ways; bounds the time in a tangle

Fragment = tuple[list[int], bool]  # a pair's markers in order, and whether it lies on the way


@attrs.frozen(eq=False)
class Junction:
    graph: PairGraph
    ways: Ways
    flanks: tuple[Walk, Walk]  # of each contig, toward the junction
    tandem: Tandem | None
    _scores: dict[Way, float] = attrs.Factory(dict)
    _trusts: dict[Way, list[tuple[bool, int]]] = attrs.Factory(dict)

    def score(self, way: Way) -> float:
        """The log of the likelihood of the pairs and the depths."""
        if way not in self._scores:
            _, weights, spans = self._pairs_on(self._flanked(way))
            before = len(self.flanks[0].vertices)
            in_flank = (spans[:, 0] < before) | (spans[:, 1] >= before + len(way) - 2)
            sums = np.bincount(spans[:, 0] * ~in_flank, np.log(weights / _TYPICAL_WEIGHT + _STRAY_WEIGHT), 1)
            # A marker's pairs agree with each other on any way, so they count against it but not for it.
            self._scores[way] = float(sums[0] + np.minimum(sums[1:], 0).sum()) + self._depth_score(way)
        return self._scores[way]

    def _depth_score(self, way: Way) -> float:
        if self.tandem:
            return -(((self.ways.length(way) - self.tandem.length) / self.tandem.spread) ** 2) / 2
        # Other copies may lie elsewhere, so depth only limits how often a way passes a segment.
        graph, score = self.ways.graph, 0.0
        for vertex, passes in Counter(way[1:-1]).items():
            if passes > 1 and (excess := passes * self.depth - graph.depths[vertex >> 1]) > 0:
                reads = max(self.ways.onward(vertex).values()) / max(graph.read_length, 1)
                score -= reads * excess**2 / (2 * _OVERDISPERSION * passes * self.depth)
        return score

    @property
    def depth(self) -> float:
        return sum(flank.one_copy for flank in self.flanks) / (2 * LIKELY_ONE_COPY)

    def best_of(self, ways: Iterable[Way]) -> Way:
        return max(ways, key=self.score)

    def improved(self, way: Way, passable: Array, effort: int) -> Way:
        """Take the better detours, fork by fork, until there is none."""
        index, unchanged, detours = 0, 0, detours_from(self.graph.links, way, passable, effort)
        while unchanged < len(way) and len(self._scores) < _MOST_SCORED:
            index = (index + 1) % (len(way) - 1)
            others = [way[: index + 1] + off + way[rejoins:] for off, rejoins in detours.get(index, ())]
            best = self.best_of([way, *others]) if others else way
            if best is not way:
                detours = detours_from(self.graph.links, best, passable, effort)
            way, unchanged, index = best, (unchanged + 1) * (best is way), index - (best is not way)
        return way

    def leads(self, best: Way) -> bool:
        """Whether a way is far likelier than all that were scored, but for those alike."""
        rivals = (way for way, score in self._scores.items() if score > self._scores[best] - _MARGIN)
        return len(self._scores) < _MOST_SCORED and all(self.ways.are_alike(way, best) for way in rivals)

    def is_spanned(self, way: Way) -> bool:
        """Whether pairs lead from marker to marker, all the way from either contig to the other."""
        return all(spanned for spanned, _ in self._trust(way))

    def lacks_a_marker(self, way: Way) -> bool:
        return any(pairs >= max(_FEWEST_PAIRS, _LACKING * self.depth) for _, pairs in self._trust(way))

    def _trust(self, way: Way) -> list[tuple[bool, int]]:
        """What `_spread_trust` finds from each end."""
        if way not in self._trusts:
            walk = self._flanked(way)
            parts = self.flanks[0].vertices, np.array(way[1:-1], np.int64), self.flanks[1].vertices ^ 1
            before, between, after = (
                part[self.graph.depths[part >> 1] < walk.one_copy].tolist() for part in parts
            )
            fragments = list(self._fragments(walk))
            backward = [(markers[::-1], fits) for markers, fits in fragments]
            self._trusts[way] = [
                _spread_trust(before, between, after[::-1], fragments),
                _spread_trust(after, between[::-1], before[::-1], backward),
            ]
        return self._trusts[way]

    def _fragments(self, walk: Walk) -> Iterator[Fragment]:
        paths, (rows, weights, _) = self.graph.pairs, self._pairs_on(walk)
        firsts, stops = (paths.first[np.column_stack([rows, rows ^ 3]).ravel() + more] for more in (0, 1))
        counts = stops - firsts
        elements = np.repeat(stops - np.cumsum(counts), counts) + np.arange(counts.sum())
        marked = self.graph.depths[paths.vertices[elements] >> 1] < walk.one_copy
        bounds = np.append(0, np.cumsum(marked)[np.cumsum(counts)[1::2] - 1]).tolist()
        vertices, shifts = (column[elements[marked]].tolist() for column in (paths.vertices, paths.shifts))
        for first, stop, fits in zip(bounds, bounds[1:], (weights >= _FITS).tolist(), strict=False):
            markers = list(dict.fromkeys(vertices[first:stop]))
            if (
                stop > first
                and vertices[stop - 1] == markers[0]
                and shifts[stop - 1] < shifts[first] - SIZE_ORIGIN
            ):
                markers.append(markers[0])  # round a circle, to the same anchor
            if len(markers) > 1:
                yield markers, fits

    def _flanked(self, way: Way) -> Walk:
        (before, after), starts = self.flanks, self.ways.starts(way)
        stops = (after.starts + self.graph.lengths[after.vertices >> 1])[::-1]
        vertices = np.concatenate([before.vertices[:-1], way[:-1], after.vertices[::-1] ^ 1])
        places = np.concatenate(
            [before.starts[:-1] - before.starts[-1], starts[:-1], starts[-1] + stops[0] - stops]
        )
        return Walk(vertices, places, (before.one_copy + after.one_copy) / 2)

    def _pairs_on(self, walk: Walk) -> tuple[Array, Array, Array]:
        """As `weigh_pairs` lists them: rows, likelihoods and spans."""
        room = int((self.graph.first_visit[walk.vertices + 1] - self.graph.first_visit[walk.vertices]).sum())
        rows, weights, spans = np.empty(room, np.int64), np.empty(room), np.empty((room, 2), np.int64)
        count = weigh_pairs(self.graph, walk, rows, weights, spans)
        return rows[:count], weights[:count], spans[:count]


def _spread_trust(
    start: list[int], between: list[int], finish: list[int], fragments: list[Fragment]
) -> tuple[bool, int]:
    """Trust spreads from `start` to each marker that pairs tie to a trusted one, and to nothing else.

    Returns whether it reaches `finish`, and the most pairs that tie a trusted marker to one off the way.
    """
    known, behind = {*start, *between, *finish}, defaultdict(list)
    for markers, fits in fragments:
        for index in range(1, len(markers)):
            behind[markers[index]].append((markers[:index], fits))
    trusted, reached = {*start} - {*finish} | {start[-1]}, False  # the flanks of a small circle overlap
    for place, marker in enumerate([*between, finish[0], *(m for m in finish[1:] if m not in start)]):
        ties = sum(fits and not trusted.isdisjoint(earlier) for earlier, fits in behind[marker])
        rivals = Counter(other for earlier, _ in behind[marker] for other in set(earlier) - known)
        if ties >= max(_FEWEST_PAIRS, _LEAD * max(rivals.values(), default=0)):
            if reached := place >= len(between):
                break
            trusted.add(marker)
    trusted -= {*start[:-1]}
    lacking = (
        sum(earlier[-1] in trusted for earlier, _ in ties)
        for marker, ties in behind.items()
        if marker not in known
    )
    return reached, max(lacking, default=0)
