"""Orders contigs by the pairs that lie on anchors of two, and estimates the gaps."""

from __future__ import annotations

import math

import attrs
import numpy as np

from assemblyframe.core.libraries import SHORTEST_JUMP, PairedLibrary
from assemblyframe.coverage.single_copy import LONG_ANCHOR
from assemblyframe.joining.acceptor import Acceptor, Proposal, contest
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.joins import ContigJoin, gap_join
from assemblyframe.stages.scaffolding.pairs import PairPaths, evidence_of
from assemblyframe.stages.scaffolding.witnesses import Witnessed, Witnesses, gather_proposals

_TRIED_GAPS, _SUMMED_SIZES = 200, 40  # finer grids cost time, and the pairs cannot tell them apart
_PAIRS_PER_ESTIMATE = 200
_BIAS, _STANDARD_ERRORS = 0.25, 3  # of the inserts' spread: how far off an estimate from pairs may be
_STRAY_SHARE = 0.01  # of the pairs, which may lie anywhere


def join_by_pairs(
    anchors: Anchors,
    acceptor: Acceptor,
    paths: PairPaths,
    libraries: list[PairedLibrary],
    earlier: list[Proposal[ContigJoin]],
) -> list[Proposal[ContigJoin]]:
    """The `earlier` joins, and gaps between the other ends that the pairs agree on.

    An earlier gap is as long as a walk that was in doubt, so the pairs correct it where they differ much.
    """
    anchored = np.flatnonzero(_Links(paths, libraries).on_anchors(anchors)[0])
    links, reach = _Links(paths.of_pairs(anchored), libraries), max(library.reach for library in libraries)
    anchors, proposals = gather_proposals(anchors, acceptor, links.witnesses, evidence_of(libraries), reach)
    proposals = [attrs.evolve(proposal, leaves_gap=True) for proposal in proposals]
    if anchors.contigs.composition.kind == "community":
        # Depth cannot tell a short repeat of one member from a stretch of a deeper one.
        dead = anchors.graph.degrees[anchors.last] == 0
        long = anchors.graph.own_lengths[anchors.last >> 1] >= LONG_ANCHOR
        proposals = [
            attrs.evolve(
                proposal, in_doubt=not (dead[[*proposal.ends]].any() or long[[*proposal.ends]].all())
            )
            for proposal in proposals
        ]
    outside = links.on_anchors(anchors)[2].sum(axis=1)

    def measured(join: Witnessed) -> ContigJoin:
        return gap_join(anchors, join.source, join.target, links.distance(anchors, join, outside))

    leaders = {frozenset(leader.ends): leader for leader in contest(proposals).leaders}
    spread, joins = max(library.sizes.spread for library in libraries), []
    for join in earlier:
        leader = leaders.get(frozenset(join.ends))
        if join.leaves_gap and leader is not None:
            gap = measured(leader)
            error = spread * (_BIAS + _STANDARD_ERRORS / math.sqrt(leader.support))
            if abs(gap.distance - join.between.distance) > error:
                join = join.with_between(gap)
        joins.append(join)
    return joins + [join.with_between(measured(join)) for join in acceptor.accept(proposals)]


@attrs.frozen(eq=False)
class _Links:
    """A witness's row is its pair."""

    paths: PairPaths
    libraries: list[PairedLibrary]

    def on_anchors(self, anchors: Anchors) -> tuple[Array, Array, Array]:
        """Which pairs lie on anchors; and by [pair, mate], the end that it faces and how far that is."""
        paths = self.paths
        anchored = np.append(
            np.flatnonzero(np.repeat(anchors.chosen, 2)[paths.vertices]), len(paths.vertices)
        )
        elements = anchored[np.searchsorted(anchored, paths.first[:-1:2])]
        on_anchor = elements < paths.first[1::2]
        both = on_anchor[::2] & on_anchor[1::2]
        elements = np.minimum(elements, len(paths.vertices) - 1)
        vertices = paths.vertices[elements]
        rooms = anchors.to_end(vertices, paths.shifts[elements])
        return both, anchors.homes[vertices].reshape(-1, 2), rooms.reshape(-1, 2)

    def witnesses(self, anchors: Anchors) -> Witnesses:
        both, ends, rooms = self.on_anchors(anchors)
        facts = [(lib.sizes.median, lib.reach, lib.sizes.spread, lib.outward) for lib in self.libraries]
        medians, reaches, spreads, outward = np.array(facts)[self.paths.libraries].T
        lengths = anchors.contigs.lengths[ends >> 1]
        on_anchors = (rooms - anchors.tails[ends]).sum(axis=1)
        # A mate-pair library's inward pairs span the ends that their reads seem to face away from.
        inward = (outward > 0) & ((lengths - rooms - anchors.tails[ends ^ 1]).sum(axis=1) < SHORTEST_JUMP)
        inside = (ends[:, 0] == ends[:, 1] ^ 1) & (
            rooms.sum(axis=1) > lengths[:, 0] - SHORTEST_JUMP * outward
        )
        pairs = np.flatnonzero(both & (on_anchors <= reaches) & ~inward & ~inside)
        rooms = np.sort(rooms[pairs], axis=1)
        duplicates = rooms[:, 0] << 32 | rooms[:, 1]  # those too that were trimmed unlike each other
        distances = medians[pairs] - rooms.sum(axis=1)
        return Witnesses(
            ends[pairs, 0], ends[pairs, 1] ^ 1, distances, reaches[pairs] + spreads[pairs], duplicates, pairs
        )

    def distance(self, anchors: Anchors, join: Witnessed, outside: Array) -> int:
        """The likeliest distance. Long inserts span a gap more often, so a mean would be too short."""
        pairs = np.array(join.between[:: 1 + len(join.between) // _PAIRS_PER_ESTIMATE])
        tails = int(anchors.tails[list(join.ends)].sum())
        contigs = anchors.contigs.sequences
        cores = [contigs.length(end >> 1) - int(anchors.tails[[end, end ^ 1]].sum()) for end in join.ends]
        numbers = np.unique(self.paths.libraries[pairs]).tolist()
        longest = max(self.libraries[number].reach for number in numbers)
        between = np.linspace(-anchors.graph.k, longest, _TRIED_GAPS).astype(np.int64)[:, None]  # the anchors
        scores = np.zeros(len(between))
        for number in numbers:
            outer = outside[pairs[self.paths.libraries[pairs] == number]] - tails
            scores += _gap_scores(self.libraries[number], outer, between, cores, anchors.graph.k)
        return int(between[scores.argmax(), 0]) - tails


def _gap_scores(library: PairedLibrary, outer: Array, between: Array, cores: list[int], k: int) -> Array:
    """For each distance `between` two stretches of anchors, the log likelihood of the pairs that span it.

    `outer` is the part of each fragment that lies on those stretches, and `cores` are their lengths.
    """
    weights = library.sizes.weights
    step = 1 + len(weights) // _SUMMED_SIZES
    sizes = np.arange(0, len(weights), step)
    spare = sizes - between - 2 * k
    places = np.minimum(np.minimum(spare, sum(cores) - spare), min(cores))
    if library.outward:  # the pairs that reach both far ends were left out, since they may be inward ones
        places[sizes - between > sum(cores) - SHORTEST_JUMP] = 0
    places = places.clip(1)
    spanning = step * (places * weights[sizes]).sum(axis=1, keepdims=True)
    seen = np.append(weights, 0)[(outer + between).clip(0, len(weights))]
    scores: Array = np.log(seen / spanning + _STRAY_SHARE / len(weights) ** 2).sum(axis=1)
    return scores
