"""Judges the walks between two ends by the pairs that lie on them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from assemblyframe.core.walks import Walk
from assemblyframe.coverage.copies import LIKELY_ONE_COPY
from assemblyframe.joining.pair_fit import SIZE_ORIGIN
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.detours import detours_from
from assemblyframe.stages.scaffolding.pair_walks import PairGraph, PlacedWalk, weigh_pairs
from assemblyframe.stages.scaffolding.tandems import Tandem
from assemblyframe.stages.scaffolding.walk_graph import WalkGraph

_TYPICAL_WEIGHT, _STRAY_WEIGHT = 0.4, 0.02  # a segment scores nothing if a tenth of its pairs are strays
_FITS = 1e-3  # the least likelihood of a pair that is taken to lie on a walk
_FEWEST_PAIRS, _LEAD = 2, 4  # that tie a segment to those before it, and their lead over any rival's
_MARGIN = 5.0  # the log of the odds by which the best walk must beat any that is not alike
_LACKING = 0.2  # pairs for each unit of depth: a true segment draws more, and an error fewer
_OVERDISPERSION = 2  # of read counts, over a Poisson law's variance
_MOST_SCORED = 800  # walks; bounds the time in a tangle

Fragment = tuple[list[int], bool]  # a pair's single-copy vertices in order, and whether it fits the walk


@attrs.frozen(eq=False)
class Junction:
    graph: PairGraph
    walk_graph: WalkGraph
    flanks: tuple[PlacedWalk, PlacedWalk]  # of each contig, toward the junction
    tandem: Tandem | None
    _scores: dict[Walk, float] = attrs.Factory(dict)
    _trusts: dict[Walk, list[tuple[bool, int]]] = attrs.Factory(dict)

    def score(self, walk: Walk) -> float:
        """The log of the likelihood of the pairs and the depths."""
        if walk not in self._scores:
            self._scores[walk] = self._pair_score(walk) + self._depth_score(walk)
        return self._scores[walk]

    def _pair_score(self, walk: Walk) -> float:
        _, weights, spans = self._pairs_on(self._flanked(walk))
        scores, before = np.log(weights / _TYPICAL_WEIGHT + _STRAY_WEIGHT), len(self.flanks[0].vertices)
        on_left, on_right = spans[:, 0] < before, spans[:, 1] >= before + len(walk) - 2
        # Each flank's pairs give a likelihood of their own. In a plain sum, the pairs that lie on both would
        # count too little, and a longer walk would always seem to hold the others better.
        of_flanks = (scores[on_left].sum() + scores[on_right].sum()) / 2
        # Pairs within the junction agree on any walk, so they count against it but not for it.
        within = ~on_left & ~on_right
        return float(of_flanks + np.minimum(np.bincount(spans[within, 0], scores[within]), 0).sum())

    def _depth_score(self, walk: Walk) -> float:
        if self.tandem:
            return -(((self.walk_graph.length(walk) - self.tandem.length) / self.tandem.spread) ** 2) / 2
        # Other copies may lie elsewhere, so depth only limits how often a walk passes a segment.
        graph, score = self.walk_graph.graph, 0.0
        for vertex, passes in Counter(walk[1:-1]).items():
            if passes > 1 and (excess := passes * self.depth - graph.depths[vertex >> 1]) > 0:
                reads = max(self.walk_graph.onward(vertex).values()) / max(graph.read_length, 1)
                score -= reads * excess**2 / (2 * _OVERDISPERSION * passes * self.depth)
        return score

    @property
    def depth(self) -> float:
        return sum(flank.one_copy for flank in self.flanks) / (2 * LIKELY_ONE_COPY)

    def best_of(self, walks: Iterable[Walk]) -> Walk:
        return max(walks, key=self.score)

    def improved(self, walk: Walk, passable: Array, effort: int) -> Walk:
        """Take the better detours, fork by fork, until there is none."""
        index, unchanged = 0, 0
        detours = detours_from(self.graph.links, walk, passable, effort)
        while unchanged < len(walk) and len(self._scores) < _MOST_SCORED:
            index = (index + 1) % (len(walk) - 1)
            others = [walk[: index + 1] + off + walk[rejoins:] for off, rejoins in detours.get(index, ())]
            best = self.best_of([walk, *others]) if others else walk
            if best is walk:
                unchanged += 1
                continue
            walk, unchanged = best, 0
            detours = detours_from(self.graph.links, walk, passable, effort)
            index -= 1  # try the same fork again
        return walk

    def leads(self, best: Walk) -> bool:
        """Whether a walk is far likelier than all that were scored, but for those alike."""
        rivals = (walk for walk, score in self._scores.items() if score > self._scores[best] - _MARGIN)
        return len(self._scores) < _MOST_SCORED and all(
            self.walk_graph.are_alike(walk, best) for walk in rivals
        )

    def is_spanned(self, walk: Walk) -> bool:
        """Whether pairs lead from one single-copy segment to the next, from either contig to the other."""
        return all(spanned for spanned, _ in self._trust(walk))

    def spanning_pairs(self, walk: Walk) -> int:
        """The pairs that fit the walk across its weakest step."""
        _, weights, spans = self._pairs_on(self._flanked(walk))
        firsts, lasts = spans[weights >= _FITS].T
        steps = len(self.flanks[0].vertices) - 1 + np.arange(len(walk) - 1)
        across = np.searchsorted(np.sort(firsts), steps, "right") - np.searchsorted(
            np.sort(lasts), steps, "right"
        )
        return int(across.min())

    def entering_pairs(self) -> int:
        """The pairs that lead out of the last anchor, on the side that has fewer."""
        counts = []
        for flank in self.flanks:
            vertex = flank.vertices[-1]
            counts.append(int(self.graph.first_visit[vertex + 1] - self.graph.first_visit[vertex]))
        return min(counts)

    def lacks_a_segment(self, walk: Walk) -> bool:
        return any(pairs >= max(_FEWEST_PAIRS, _LACKING * self.depth) for _, pairs in self._trust(walk))

    def _trust(self, walk: Walk) -> list[tuple[bool, int]]:
        """What `_spread_trust` finds from each end."""
        if walk not in self._trusts:
            placed = self._flanked(walk)
            parts = self.flanks[0].vertices, np.array(walk[1:-1], np.int64), self.flanks[1].vertices ^ 1
            before, between, after = (
                part[self.graph.depths[part >> 1] < placed.one_copy].tolist() for part in parts
            )
            fragments = list(self._fragments(placed))
            backward = [(touched[::-1], fits) for touched, fits in fragments]
            self._trusts[walk] = [
                _spread_trust(before, between, after[::-1], fragments),
                _spread_trust(after, between[::-1], before[::-1], backward),
            ]
        return self._trusts[walk]

    def _fragments(self, walk: PlacedWalk) -> Iterator[Fragment]:
        paths, (rows, weights, _) = self.graph.pairs, self._pairs_on(walk)
        firsts, stops = (paths.first[np.column_stack([rows, rows ^ 3]).ravel() + more] for more in (0, 1))
        counts = stops - firsts
        elements = np.repeat(stops - np.cumsum(counts), counts) + np.arange(counts.sum())
        marked = self.graph.depths[paths.vertices[elements] >> 1] < walk.one_copy
        bounds = np.append(0, np.cumsum(marked)[np.cumsum(counts)[1::2] - 1]).tolist()
        vertices, shifts = (column[elements[marked]].tolist() for column in (paths.vertices, paths.shifts))
        for first, stop, fits in zip(bounds, bounds[1:], (weights >= _FITS).tolist(), strict=False):
            touched = list(dict.fromkeys(vertices[first:stop]))
            if (
                stop > first
                and vertices[stop - 1] == touched[0]
                and shifts[stop - 1] < shifts[first] - SIZE_ORIGIN
            ):
                touched.append(touched[0])  # round a circle, to the same anchor
            if len(touched) > 1:
                yield touched, fits

    def _flanked(self, walk: Walk) -> PlacedWalk:
        (before, after), starts = self.flanks, self.walk_graph.starts(walk)
        stops = (after.starts + self.graph.lengths[after.vertices >> 1])[::-1]
        vertices = np.concatenate([before.vertices[:-1], walk[:-1], after.vertices[::-1] ^ 1])
        places = np.concatenate(
            [before.starts[:-1] - before.starts[-1], starts[:-1], starts[-1] + stops[0] - stops]
        )
        return PlacedWalk(vertices, places, (before.one_copy + after.one_copy) / 2)

    def _pairs_on(self, walk: PlacedWalk) -> tuple[Array, Array, Array]:
        """As `weigh_pairs` lists them: rows, likelihoods and spans."""
        room = int((self.graph.first_visit[walk.vertices + 1] - self.graph.first_visit[walk.vertices]).sum())
        rows, weights, spans = np.empty(room, np.int64), np.empty(room), np.empty((room, 2), np.int64)
        count = weigh_pairs(self.graph, walk, rows, weights, spans)
        return rows[:count], weights[:count], spans[:count]


def _spread_trust(
    start: list[int], between: list[int], finish: list[int], fragments: list[Fragment]
) -> tuple[bool, int]:
    """Trust spreads from `start` to each single-copy vertex that pairs tie to a trusted one alone.

    Returns whether it reaches `finish`, and the most pairs that tie a trusted vertex to one off the walk.
    """
    known, behind = {*start, *between, *finish}, defaultdict(list)
    for touched, fits in fragments:
        for index in range(1, len(touched)):
            behind[touched[index]].append((touched[:index], fits))
    trusted, reached = {*start} - {*finish} | {start[-1]}, False  # the flanks of a small circle overlap
    for place, vertex in enumerate([*between, finish[0], *(m for m in finish[1:] if m not in start)]):
        ties = sum(fits and not trusted.isdisjoint(earlier) for earlier, fits in behind[vertex])
        rivals = Counter(other for earlier, _ in behind[vertex] for other in set(earlier) - known)
        if ties >= max(_FEWEST_PAIRS, _LEAD * max(rivals.values(), default=0)):
            if reached := place >= len(between):
                break
            trusted.add(vertex)
    trusted -= {*start[:-1]}
    lacking = (
        sum(earlier[-1] in trusted for earlier, _ in ties)
        for vertex, ties in behind.items()
        if vertex not in known
    )
    return reached, max(lacking, default=0)
