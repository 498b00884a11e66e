"""Walks from each anchor to the next, and proposes a join wherever a walk arrives.

The walk back confirms a join, or must at least not leave it. An anchor that several ends claim may be a
repeat after all: it is then demoted, and walked through.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.joins import Evidence, Join
from assemblyframe.core.walks import Walk, reverse
from assemblyframe.coverage.copies import likely_unique, surely_repeated, surely_unique
from assemblyframe.joining.acceptor import Acceptor, Proposal
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.extension import UNOPPOSED
from assemblyframe.stages.resolving.forks import NO_LIBRARY
from assemblyframe.stages.resolving.walker import Extension, Walker


class ContigWalk(NamedTuple):
    vertices: Walk
    circular: bool = False


@attrs.define(eq=False)
class Joiner:
    """An end is named by its last vertex, which is an anchor."""

    walker: Walker
    anchors: Array
    single_copy: Array  # by depth or by length
    acceptor: Acceptor
    evidence: Evidence
    accepted: dict[int, Proposal[Walk]] = attrs.Factory(dict)  # by each of its ends
    joins: dict[int, Walk] = attrs.Factory(dict)  # end -> the walk up to and with the next anchor
    open_ends: dict[int, Extension] = attrs.Factory(dict)
    tried: set[int] = attrs.Factory(set)  # segments that may not become anchors again

    @classmethod
    def of(cls, walker: Walker) -> Joiner:
        evidence: Evidence = "pairs" if (walker.evidence.libraries != NO_LIBRARY).any() else "reads"
        single_copy = walker.single_copy.by_depth | walker.long_anchors
        return cls(
            walker,
            walker.single_copy.anchors(walker.reach),
            single_copy,
            Acceptor(walker.single_copy),
            evidence,
        )

    def join_all(self) -> None:
        stale = np.flatnonzero(np.repeat(self.anchors, 2)).tolist()
        while stale:
            walks = [self.walk_to(end) for end in stale]
            self.open_ends.update(zip(stale, self.walker.extend(walks, self.anchors), strict=True))
            claims = defaultdict(list)
            for end in self.open_ends:
                if (target := self._reached(end)) is not None:
                    claims[target].append(end)
            stale = (
                self._demote_repeats(claims) or self._join_arrivals(claims) or self._promote_meeting_points()
            )
        self._cut_at_long_repeats()

    def contigs(self) -> list[ContigWalk]:
        contigs, seen = [], set()
        starts = [end ^ 1 for end in self.open_ends] + list(self.joins)
        for start in starts:
            if start >> 1 not in seen:
                vertices = [start]
                seen.add(start >> 1)
                while vertices[-1] in self.joins and (len(vertices) == 1 or vertices[-1] != start):
                    vertices += self.joins[vertices[-1]]
                    seen.add(vertices[-1] >> 1)
                circular = start ^ 1 in self.joins
                contigs.append(ContigWalk(tuple(vertices[:-1] if circular else vertices), circular))
        return contigs

    def walk_to(self, end: int) -> Walk:
        """The contig that ends in `end`, as far back as matters for its next step."""
        backward = [end ^ 1]
        while backward[-1] in self.joins and len(backward) < 64:
            backward += self.joins[backward[-1]]
        return reverse(backward)

    def _reached(self, end: int) -> int | None:
        vertices = self.open_ends[end].vertices
        return vertices[-1] if vertices and self.anchors[vertices[-1] >> 1] else None

    def _cut_at_long_repeats(self) -> None:
        """Undo one of the two joins of a long anchor that is twice as deep as both its neighbours.

        It is a repeat whose other copies made no claim, so the two joins may belong to different copies.
        """
        coverage = self.walker.coverage
        long = self.anchors & (self.walker.own_lengths >= self.walker.reach)
        for end in (2 * np.flatnonzero(long & surely_repeated(coverage.depths, coverage.single))).tolist():
            if end in self.joins and end ^ 1 in self.joins:
                target, source = self.joins[end][-1], self.joins[end ^ 1][-1]
                beside = max(coverage.depths[target >> 1], coverage.depths[source >> 1])
                if surely_repeated(coverage.depths[end >> 1], beside):
                    walk = self.joins.pop(target ^ 1)
                    self.open_ends[target ^ 1] = Extension(walk, len(walk))
                    self.open_ends[end] = Extension((), 0)
                    del self.joins[end]

    def _demote_repeats(self, claims: dict[int, list[int]]) -> list[int]:
        """Returns the ends whose walks can now go further."""
        depths, demoted = self.walker.coverage.depths, set()
        for target, ends in claims.items():
            segment = target >> 1
            if len(ends) > 1 and target not in self.joins and target ^ 1 not in self.joins:
                short = self.walker.own_lengths[segment] < self.walker.reach
                if short or not likely_unique(depths[segment], max(depths[end >> 1] for end in ends)):
                    demoted.add(segment)
        self.tried |= demoted
        for segment in demoted:
            self.anchors[segment] = False
            del self.open_ends[2 * segment], self.open_ends[2 * segment + 1]
        blocked = (end for target, ends in claims.items() if target >> 1 in demoted for end in ends)
        stale = [end for end in blocked if end in self.open_ends]
        return stale or (list(self.open_ends)[:1] if demoted else [])

    def _join_arrivals(self, claims: dict[int, list[int]]) -> list[int]:
        """Returns the open ends that the joins gave more to go by."""
        proposals = (self._proposal(end, target) for target, ends in claims.items() for end in ends)
        joined = []
        for join in self.acceptor.accept(proposal for proposal in proposals if proposal is not None):
            end, target = join.source, join.target
            self.joins[end], self.joins[target ^ 1] = join.between, reverse([end, *join.between[:-1]])
            self.accepted[end] = self.accepted[target ^ 1] = join
            del self.open_ends[end], self.open_ends[target ^ 1]
            joined += [target, end ^ 1]
        return sorted({near for vertex in joined if (near := self._open_end_near(vertex)) is not None})

    def _proposal(self, end: int, target: int) -> Proposal[Walk] | None:
        """Of two walks that arrive at each other's anchors, the one from the lower end speaks for both."""
        forward, backward = self.open_ends[end], self.open_ends.get(target ^ 1)
        arrives_back = backward is not None and self._reached(target ^ 1) == end ^ 1
        if arrives_back and target ^ 1 < end:
            return None
        weakest = forward
        if backward is not None and arrives_back:
            walk = self._walk_from_both_sides(end, forward, backward)
            weakest = min(forward, backward, key=lambda extension: extension.support)
        else:
            walk = self._walk_from_one_side(end, forward)
        # Among alleles a walk goes by the majority, which is too weak to overrule a second long anchor's.
        is_firm = self.walker.graph.has_alleles and bool(self.walker.long_anchors[end >> 1])
        depths = self.walker.coverage.depths
        return Proposal(
            end,
            target,
            anchors=(end >> 1, target >> 1),
            evidence=self.evidence,
            support=round(depths[end >> 1]) if weakest.support == UNOPPOSED else weakest.support,
            between=walk or (),
            against=weakest.against,
            confirmed=arrives_back or is_firm,
            in_doubt=walk is None,
        )

    def _walk_from_both_sides(self, end: int, forward: Extension, backward: Extension) -> Walk | None:
        target = forward.vertices[-1]
        turned = backward._replace(vertices=reverse([target ^ 1, *backward.vertices[:-1]]))
        return _reconciled(forward, turned) or (forward.vertices if self.walker.graph.has_alleles else None)

    def _walk_from_one_side(self, end: int, forward: Extension) -> Walk | None:
        target = forward.vertices[-1]
        backward = self.open_ends.get(target ^ 1)
        if backward is None or self._reached(target ^ 1) is not None:
            return None
        if not (self.single_copy[end >> 1] and self.single_copy[target >> 1]):
            return None
        retraced = reverse([end, *forward.vertices[:-1]])
        guessed = forward.certain < len(forward.vertices)
        agrees = retraced[: backward.certain] == backward.vertices[: backward.certain]
        if self.walker.graph.major_share < 1 and self._strays(
            backward.vertices[: backward.certain], retraced
        ):
            return None
        return forward.vertices if agrees or guessed or self.walker.graph.has_alleles else None

    def _strays(self, walk: Walk, other: Walk) -> bool:
        """Whether a walk leaves another for longer than a read, as no small allele would explain."""
        own, shared, apart = self.walker.own_lengths, set(other), 0
        for vertex in walk:
            apart = 0 if vertex in shared else apart + own[vertex >> 1]
            if apart > self.walker.evidence.read_span:
                return True
        return False

    def _promote_meeting_points(self) -> list[int]:
        """Where two stuck walks pass the same single-copy segment from opposite sides, make it an anchor."""
        coverage, passers = self.walker.coverage, defaultdict(list)
        for end, extension in self.open_ends.items():
            for vertex in extension.vertices[: extension.certain]:
                passers[vertex].append(end)
        used = {vertex >> 1 for walk in self.joins.values() for vertex in walk}
        meetings = defaultdict(list)
        for vertex, ends in passers.items():
            segment, others = vertex >> 1, passers.get(vertex ^ 1, ())
            fresh = segment not in used and segment not in self.tried and not self.anchors[segment]
            if (
                fresh
                and len(ends) == len(others) == 1
                and self.single_copy[segment]
                and not (coverage.branching[segment] or coverage.allelic[segment])
            ):
                meetings[min(ends[0], others[0]), max(ends[0], others[0])].append(segment)
        stale = []
        for pair, segments in meetings.items():
            self.tried.update(segments)
            best = min(segments, key=lambda segment: coverage.depths[segment])
            if len(set(segments)) > 1 or surely_unique(coverage.depths[best], coverage.single[best]):
                self.anchors[best] = True
                stale += [*pair, 2 * best, 2 * best + 1]
        return sorted(set(stale))

    def joins_in(self, contigs: Graph) -> list[Join]:
        """The accepted joins that stand whole in the contigs, at their places."""
        assert contigs.walks is not None
        steps, lengths = contigs.walks.steps, self.walker.graph.lengths
        periods, circular = contigs.lengths - contigs.end_overlaps[::2], contigs.circular
        vertices, owners, found = tuple(steps.vertices.tolist()), steps.owners, []
        for step in np.flatnonzero(np.isin(steps.vertices, list(self.joins))).tolist():
            end, contig = vertices[step], int(owners[step])
            walk, join = self.joins[end], self.accepted[end]
            first, stop = steps.first[contig : contig + 2].tolist()
            last = step + len(walk)
            following, wrapped = vertices[step + 1 : min(last + 1, stop)], 0
            if last >= stop and circular[contig]:
                last, wrapped = last - (stop - first), int(periods[contig])
                following += vertices[first : last + 1]
            if following == walk:
                bounds = int(steps.starts[step] + lengths[end >> 1]), wrapped + int(steps.starts[last])
                found.append(
                    Join(contig, min(bounds), max(bounds), join.evidence, join.support, join.against, "graph")
                )
        return found

    def _open_end_near(self, vertex: int) -> int | None:
        """The end of the contig that runs on from a vertex, if a fragment reaches that far."""
        covered, own = 0, self.walker.own_lengths
        while covered <= self.walker.reach:
            if vertex in self.open_ends:
                return vertex if own[vertex >> 1] + covered <= self.walker.reach else None
            covered += own[vertex >> 1]
            if covered <= self.walker.reach:
                covered += own[np.array(self.joins[vertex][:-1], int) >> 1].sum()
            vertex = self.joins[vertex][-1]
        return None


def _reconciled(forward: Extension, backward: Extension) -> Walk | None:
    """One walk from two between the same anchors, each trusted up to its first guess.

    Both are given in the forward direction, so the certain part of `backward` is its end.
    """
    if forward.vertices == backward.vertices:
        return forward.vertices
    if forward.certain == len(forward.vertices):
        return forward.vertices if backward.certain < len(backward.vertices) else None
    if backward.certain == len(backward.vertices):
        return backward.vertices
    sure_end = backward.vertices[len(backward.vertices) - 1 - backward.certain :]
    if forward.vertices.count(sure_end[0]) == 1:
        return forward.vertices[: forward.vertices.index(sure_end[0])] + sure_end
    return forward.vertices
