"""Joins single-copy segments into contigs, wherever the walks between them agree.

Anchors are the segments taken for single copies. Each open end walks to the next anchor. A join needs
the walk back to agree, or at least not to disagree while no other end claims that anchor. An anchor
that several ends claim is a repeat after all: it is demoted, and walked through.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.walks import Walk, reverse
from assemblyframe.coverage.copies import likely_unique, surely_repeated, surely_unique
from assemblyframe.native.jit import Array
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
    joins: dict[int, Walk] = attrs.Factory(dict)  # end -> the walk up to and with the next anchor
    open_ends: dict[int, Extension] = attrs.Factory(dict)
    tried: set[int] = attrs.Factory(set)  # segments that may not become anchors again

    @classmethod
    def of(cls, walker: Walker) -> Joiner:
        single_copy = walker.single_copy.by_depth | walker.long_anchors
        return cls(walker, walker.single_copy.anchors(walker.reach), single_copy)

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
                self._demote_repeats(claims) or self._join_agreed(claims) or self._promote_meeting_points()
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
        """Where the other copy's walks stall, no rival betrays a repeat, and its joins may be two copies'."""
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

    def _join_agreed(self, claims: dict[int, list[int]]) -> list[int]:
        """Returns the open ends that the joins gave more to go by."""
        joined = []
        for target, ends in claims.items():
            for end in ends:
                if self._contested(ends) or self._contested(claims.get(end ^ 1, [])):
                    continue
                if end in self.open_ends and target ^ 1 in self.open_ends and end != target ^ 1:
                    walk = self._agreed_walk(
                        end, target, len(ends) == 1 and len(claims.get(end ^ 1, ())) == 0
                    )
                    if walk is not None:
                        self.joins[end], self.joins[target ^ 1] = walk, reverse([end, *walk[:-1]])
                        del self.open_ends[end], self.open_ends[target ^ 1]
                        joined += [target, end ^ 1]
        return sorted({near for vertex in joined if (near := self._open_end_near(vertex)) is not None})

    def _contested(self, claimants: list[int]) -> bool:
        """Among alleles a walk goes by the majority, which is too weak to outvote a second long claimant."""
        return (
            self.walker.graph.has_alleles and sum(self.walker.long_anchors[end >> 1] for end in claimants) > 1
        )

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

    def _agreed_walk(self, end: int, target: int, unrivalled: bool) -> Walk | None:
        forward, backward = self.open_ends[end], self.open_ends[target ^ 1]
        retraced = reverse([end, *forward.vertices[:-1]])
        arrival, has_alleles = self._reached(target ^ 1), self.walker.graph.has_alleles
        if arrival == end ^ 1:
            back = Extension(reverse([target ^ 1, *backward.vertices[:-1]]), backward.certain)
            return _reconciled(forward, back) or (forward.vertices if has_alleles else None)
        if (
            arrival is not None
            or not unrivalled
            or not (self.single_copy[end >> 1] and self.single_copy[target >> 1])
        ):
            return None
        guessed = forward.certain < len(forward.vertices)
        agrees = retraced[: backward.certain] == backward.vertices[: backward.certain]
        return forward.vertices if agrees or guessed or has_alleles else None

    def _open_end_near(self, vertex: int) -> int | None:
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
