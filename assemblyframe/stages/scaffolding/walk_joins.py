"""Joins contigs by the walk between them that best explains the pairs, and the depth of a tandem repeat."""

from __future__ import annotations

from collections import defaultdict

import attrs
import numpy as np

from assemblyframe.core.graph_edits import cut_stretches
from assemblyframe.core.joins import Evidence
from assemblyframe.core.libraries import PairedLibrary
from assemblyframe.core.walks import Walk, reverse
from assemblyframe.coverage.copies import LIKELY_ONE_COPY
from assemblyframe.coverage.single_copy import LONG_ANCHOR
from assemblyframe.joining.acceptor import Acceptor, Proposal
from assemblyframe.joining.pair_fit import SIZE_ORIGIN, insert_table
from assemblyframe.joining.visits import visits_by_vertex
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.stages.scaffolding.anchors import NONE, Anchors
from assemblyframe.stages.scaffolding.joins import ContigJoin, gap_join
from assemblyframe.stages.scaffolding.junctions import Junction
from assemblyframe.stages.scaffolding.pair_walks import (
    ARRIVAL,
    DEAD,
    THROUGH,
    PairGraph,
    PlacedWalk,
)
from assemblyframe.stages.scaffolding.pairs import PairPaths, evidence_of
from assemblyframe.stages.scaffolding.tandems import Tandem, tandem_after
from assemblyframe.stages.scaffolding.walk_graph import WalkGraph, crossings
from assemblyframe.stages.scaffolding.walk_search import NODE, search_walks

_MOST_STEPS = 2048
_FEWEST_VOTES = 1.5  # more than one read's, so that the search does not wander from error to error
# Vertices tried at each fork. Ordinary pairs meet many more junctions than mate pairs, and shorter ones.
_QUICK_DETOURS, _THOROUGH_DETOURS = 6, 48
_CANDIDATES = 24  # from each end
_SPANNING_SHARE = 0.98  # the few longer inserts do not span a repeat often enough to count
_INWARD_WEIGHT, _INWARD_UP_TO = 0.3, 300  # of the sizes that a mate-pair library's inward pairs seem to have
_DEPTH_SPREADS = 3  # how far a walk's length may be from what depth says
_LARGEST_TANGLE = 5000  # vertices

Ends = tuple[int, int]


def join_by_walks(
    anchors: Anchors, acceptor: Acceptor, paths: PairPaths, libraries: list[PairedLibrary], barred: set[int]
) -> list[Proposal[ContigJoin]]:
    """Joins between the ends that are neither joined nor `barred`. A walk in doubt leaves a gap."""

    def search() -> _Search:
        return _Search.of(anchors, paths, libraries, acceptor.taken | barred)

    joins = acceptor.accept(search().proposals(thorough=False))
    if any(library.jumps for library in libraries):
        # Mate pairs are sparse, so a search easily misses the segments that would carry it across.
        joins += acceptor.accept(search().proposals(thorough=True))
        joins += acceptor.accept(search().by_elimination())
    return joins


@attrs.frozen(eq=False)
class _Search:
    anchors: Anchors
    graph: PairGraph
    walk_graph: WalkGraph
    passable: Array  # vertices; the anchors of long contigs are not
    reach: int  # the longest insert
    open_ends: list[int]
    tandems: dict[int, Tandem]
    evidence: Evidence

    @classmethod
    def of(
        cls, anchors: Anchors, paths: PairPaths, libraries: list[PairedLibrary], taken: set[int]
    ) -> _Search:
        graph, reach = anchors.graph, max(library.reach for library in libraries)
        weights = insert_table([library.sizes for library in libraries], reach)
        for row, library in zip(weights, libraries, strict=True):
            row[: SIZE_ORIGIN + _INWARD_UP_TO] += _INWARD_WEIGHT * library.outward
        cores = anchors.contigs.lengths - anchors.tails.reshape(-1, 2).sum(axis=1)
        is_long = cores >= max(reach, LONG_ANCHOR)
        is_long[[end >> 1 for end in taken]] = True
        is_open = np.repeat(is_long, 2) & (anchors.last != NONE)
        roles = np.where(np.repeat(anchors.chosen, 2) & is_open[anchors.homes], DEAD, THROUGH)
        is_open[list(taken)] = False
        roles[anchors.last[is_open] ^ 1] = ARRIVAL
        first_visit, visits = visits_by_vertex(paths.first, paths.vertices, anchors.at_ends(reach))
        depths = np.where(anchors.chosen & anchors.single | (roles[::2] != THROUGH), 0.0, graph.depths)
        stride = max(library.sizes.quantile(_SPANNING_SHARE) for library in libraries)
        # Mate pairs are too sparse to vote for every single-copy segment.
        votes = 0.0 if any(library.jumps for library in libraries) else _FEWEST_VOTES
        columns = PairGraph(
            graph.links,
            graph.lengths,
            depths,
            roles,
            paths,
            first_visit,
            visits,
            weights,
            stride,
            votes,
        )
        walk_graph, passable = WalkGraph(graph), roles == THROUGH
        ends = np.flatnonzero(is_open & (graph.degrees[anchors.last] > 0)).tolist()
        bias = float(anchors.single_copy.coverage.noise.min())
        unanchored = np.repeat(~anchors.chosen, 2)
        tandems = {
            end: found
            for end in ends
            if (found := tandem_after(walk_graph, int(anchors.last[end]), unanchored, bias))
        }
        return cls(anchors, columns, walk_graph, passable, reach, ends, tandems, evidence_of(libraries))

    def proposals(self, thorough: bool) -> list[Proposal[ContigJoin]]:
        """Unless `thorough`, only a walk that pairs span as it was found is improved."""
        tried = in_threads(lambda item: self._best_join(*item, thorough), list(self.candidates().items()))
        return [proposal for proposal in tried if proposal is not None]

    def by_elimination(self) -> list[Proposal[ContigJoin]]:
        """Gaps across the repeats of which all other copies are joined."""
        proposals = []
        for ends, sides in self.candidates().items():
            if all(sides) and (self._only_exit(ends[1]), self._only_exit(ends[0])) == ends:
                junction = self.junction(ends)
                best = junction.best_of(sides[0] + sides[1])
                proposals.append(
                    self._proposal(junction, best, self._gap(ends, self.walk_graph.length(best)))
                )
        return proposals

    def candidates(self) -> dict[Ends, tuple[list[Walk], list[Walk]]]:
        """For pairs of ends, the walks found from each: all lead from the first to the second."""
        homes, walks = self.anchors.homes, defaultdict[Ends, tuple[list[Walk], list[Walk]]](lambda: ([], []))
        for end, found in zip(self.open_ends, in_threads(self._walks_from, self.open_ends), strict=True):
            for walk in found:
                other = int(homes[walk[-1] ^ 1])
                walks[min(end, other), max(end, other)][end > other].append(
                    walk if end < other else reverse(walk)
                )
        kept = {ends: sides for ends, sides in walks.items() if all(sides)}
        for end, tandem in self.tandems.items():
            if end < (other := int(homes[tandem.exit ^ 1])) and self.graph.roles[tandem.exit] == ARRIVAL:
                kept[end, other] = walks[end, other]
        return kept

    def junction(self, ends: Ends) -> Junction:
        tandem = self.tandems.get(ends[0])
        between = tandem is not None and tandem.exit == self.anchors.last[ends[1]] ^ 1
        return Junction(
            self.graph,
            self.walk_graph,
            (self._flank(ends[0]), self._flank(ends[1])),
            tandem if between else None,
        )

    def _best_join(
        self, ends: Ends, sides: tuple[list[Walk], list[Walk]], thorough: bool
    ) -> Proposal[ContigJoin] | None:
        junction = self.junction(ends)
        tandem, leaders = junction.tandem, [junction.best_of(side) for side in sides if side]
        if not leaders:
            return self._proposal(junction, None, self._gap(ends, round(tandem.length))) if tandem else None
        best, by_ordinary_pairs = junction.best_of(leaders), self.evidence == "pairs"
        if not (thorough or tandem):
            if not junction.is_spanned(best):
                return None
            if by_ordinary_pairs and not junction.leads(best):  # as at microsatellites: detours seldom help
                return self._proposal(junction, best, self._gap(ends, self.walk_graph.length(best)))
        best = junction.best_of([best, *crossings(leaders[0], leaders[-1])])
        best = junction.improved(
            best, self.passable, _QUICK_DETOURS if by_ordinary_pairs else _THOROUGH_DETOURS
        )
        length = self.walk_graph.length(best)
        if not junction.is_spanned(best):
            if tandem is None:
                return None
            if abs(length - tandem.length) > _DEPTH_SPREADS * tandem.spread:
                return self._proposal(junction, None, self._gap(ends, round(tandem.length)))
        clear = junction.leads(best) and not junction.lacks_a_segment(best)
        return self._proposal(junction, best, self._merged(ends, best) if clear else self._gap(ends, length))

    def _proposal(self, junction: Junction, walk: Walk | None, join: ContigJoin) -> Proposal[ContigJoin]:
        """Where no pairs span the walk, depth makes the join, and pairs only lead into it."""
        anchors, evidence = self.anchors.at(*join.ends), self.evidence
        if walk is not None and junction.is_spanned(walk):
            support = junction.spanning_pairs(walk)
        else:
            evidence, support = "depth", junction.entering_pairs()
        guessed = [vertex >> 1 for vertex in walk[1:-1]] if walk else None
        gap = join.bases == "gap"
        proposal = Proposal(
            join.source, join.target, anchors, evidence, support, join, leaves_gap=gap, guessed=guessed
        )
        return attrs.evolve(proposal, confirmed=not gap and evidence != "depth")

    def _gap(self, ends: Ends, length: int) -> ContigJoin:
        """`length` is that of the walk between the anchors."""
        anchors = self.anchors
        overlap = int(self.graph.links.overlaps[self.graph.links.first[anchors.last[ends[0]]]])
        return gap_join(
            anchors, ends[0], ends[1] ^ 1, length - overlap - int(anchors.tails[list(ends)].sum())
        )

    def _only_exit(self, end: int) -> int:
        """The one open end that the repeat after this one leads to, or NONE."""
        found = self.walk_graph.exits(int(self.anchors.last[end]), self.passable, _LARGEST_TANGLE)
        exits = np.array([*found[0]] if found else [], np.int64)
        others = {*self.anchors.homes[exits[self.graph.roles[exits] == ARRIVAL] ^ 1].tolist()} - {end}
        return others.pop() if len(others) == 1 else NONE

    def _flank(self, end: int) -> PlacedWalk:
        vertices, starts = (column[-_MOST_STEPS:] for column in self.anchors.walk_to(end, self.reach))
        return PlacedWalk(
            np.array(vertices),
            np.array(starts),
            LIKELY_ONE_COPY * float(self.anchors.graph.depths[vertices[-1] >> 1]),
        )

    def _walks_from(self, end: int) -> list[Walk]:
        flank, tandem, room = self._flank(end), self.tandems.get(end), np.zeros(_MOST_STEPS, np.int64)
        start = flank._replace(vertices=np.append(flank.vertices, room), starts=np.append(flank.starts, room))
        nodes, arrivals = np.empty(self.graph.stride + 1, NODE), np.empty(_CANDIDATES, np.int64)
        stride = self.graph.stride + (int(tandem.length + _DEPTH_SPREADS * tandem.spread) if tandem else 0)
        found = search_walks(self.graph, start, len(flank.vertices), stride, nodes, arrivals)
        walks, parents = [], nodes["parent"]
        for node in arrivals[:found].tolist():
            rows = [node]
            while rows[-1]:
                rows.append(parents[rows[-1]])
            walks.append(tuple(nodes["vertex"][rows[::-1]].tolist()))
        return walks

    def _merged(self, ends: Ends, walk: Walk) -> ContigJoin:
        vertices, starts = np.array(walk), np.array(self.walk_graph.starts(walk))
        stops = starts + self.graph.lengths[vertices >> 1]
        skips = stops[:-1] - starts[1:]
        fill = cut_stretches(
            self.anchors.graph, vertices[1:-1], skips[:-1], np.diff(stops)[:-1]
        ).data.tobytes()
        # A contig may end a base short of its anchor, where a connector took that base.
        tails = self.anchors.tails[list(ends)].tolist()
        if tails[0] < 0:
            fill = self.anchors.graph.spell(walk[0])[tails[0] :] + fill
        cuts = max(tails[0], 0), max(tails[1] + int(skips[-1]), 0)
        return ContigJoin(ends[0], ends[1] ^ 1, cuts, fill, (vertices >> 1).tolist())
