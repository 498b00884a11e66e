"""Overlaps with mismatches, by backtracking in a compact prefix tree (Haj Rachid 2017)."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import Shifts, Strands
from assemblyframe.stages.overlapping.prefix_tree.tree import (
    END_OF_LIST,
    NODE_WIDTH,
    Budget,
    Tree,
    Walk,
    insert,
    prune_crowded,
    search,
)
from assemblyframe.stages.overlapping.repeats import by_chance
from assemblyframe.stages.overlapping.residence import require_memory
from assemblyframe.stages.overlapping.rules import MismatchSettings
from assemblyframe.stages.overlapping.search import (
    Search,
    chunks_of,
    in_batches,
    vertices_of,
)

_BYTES_PER_VERTEX = 20  # a link, and two thirds of a node


@attrs.frozen(kw_only=True)
class PrefixTree(MismatchSettings):
    """The settings and overlaps of `Pigeonhole`, from an index that does not grow with `mismatches`.

    One half of an overlap holds at most half its mismatches, and the tree is searched from both of the
    overlap's ends. So its crowded top is searched with half the budget, and nothing is missed.
    """

    def index(self, reads: Reads, min_overlap: int) -> Search:
        rule = self._rule(min_overlap)
        rule = rule._replace(lead=min_overlap // 2, early=rule.mismatches // 2)
        record(mismatches=rule.mismatches)
        budget = Budget(rule.lead, rule.early, rule.mismatches)
        cap = self.max_candidates + by_chance(reads, 4 ** min(min_overlap, 32))
        return Search.build(reads, min_overlap, rule, cap, functools.partial(_grow, min_overlap, budget, cap))


@attrs.frozen(eq=False)
class _TreeFinder:
    tree: Tree
    budget: Budget
    capped: int

    @property
    def effort(self) -> int:
        return 4 << min(3 * self.budget.early, 10)

    def candidates(self, reads: Strands, sources: Array, shifts: Shifts) -> Iterator[Array]:
        walk = Walk(self.tree, self.budget, np.empty((3 * self.tree.width + 1, 2), np.int32))
        return in_batches(sources, lambda some, rows: search(walk, reads, some, shifts, rows))


def _grow(width: int, budget: Budget, cap: int, reads: Strands, chosen: Array) -> _TreeFinder:
    require_memory(reads, 2 * int(np.count_nonzero(chosen)) * _BYTES_PER_VERTEX)
    nodes = np.zeros((2 * np.count_nonzero(chosen) + 1, NODE_WIDTH), np.int32)
    tree, used = Tree(nodes, np.full(2 * len(chosen), END_OF_LIST, np.int32), width), 1
    for chunk in chunks_of(reads):
        used = insert(tree, reads, vertices_of(chosen, chunk), used)
    tree = tree._replace(nodes=nodes[:used])
    return _TreeFinder(tree, budget, prune_crowded(tree, cap))
