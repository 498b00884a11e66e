"""A compact prefix tree of the first `width` bases of vertices.

A node is a row: four children, the depth at which they part, and any vertex below it, whose bases spell the
chain that leads there. Row 0 is the root. A child is a row, `~vertex` for a leaf, or 0 for none. Vertices
with the same prefix hang from their leaf in a list.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD, count_differences, first_marked
from assemblyframe.native.strands import SHIFT, SOURCE, TARGET, Shifts, Strands, bases_from, length_of

DEPTH, SPELLER, NODE_WIDTH = 4, 5, 6
NO_CHILD, END_OF_LIST = 0, -1


class Tree(NamedTuple):
    nodes: Array  # int32 [node, NODE_WIDTH]
    following: Array  # int32, the next in each vertex's list
    width: int


class Budget(NamedTuple):
    """At most `early` mismatches in the first `lead` bases, and `total` in all."""

    lead: int
    early: int
    total: int


class Walk(NamedTuple):
    tree: Tree
    budget: Budget
    stack: Array  # int32 rows: a node still to visit, and the mismatches spent above it


class _Suffix(NamedTuple):
    source: int
    shift: int


@inline
def _base(reads: Strands, vertex: int, offset: int) -> int:
    return i64(bases_from(reads, vertex, offset) >> u64(62))


@inline
def _depth_and_speller(tree: Tree, child: int) -> tuple[int, int]:
    if child < 0:
        return tree.width, ~child
    return i64(tree.nodes[child, DEPTH]), i64(tree.nodes[child, SPELLER])


@inline
def _parting(reads: Strands, left: int, right: int, first: int, stop: int) -> int:
    """The first offset in a range at which two vertices differ, or its end."""
    for offset in range(first, stop, BASES_PER_WORD):
        different = bases_from(reads, left, offset) ^ bases_from(reads, right, offset)
        if different:
            return min(stop, offset + first_marked(different))
    return stop


@kernel
def insert(tree: Tree, reads: Strands, vertices: Array, used: int) -> int:
    """Add vertices to a tree of `used` nodes. Returns the new count."""
    nodes = tree.nodes
    for index in range(len(vertices)):
        vertex, node = i64(vertices[index]), 0
        while True:
            base = _base(reads, vertex, i64(nodes[node, DEPTH]))
            child = i64(nodes[node, base])
            if child == NO_CHILD:
                nodes[node, base] = ~vertex
                break
            depth, speller = _depth_and_speller(tree, child)
            parting = _parting(reads, vertex, speller, nodes[node, DEPTH] + 1, depth)
            if parting < depth:
                nodes[used, DEPTH], nodes[used, SPELLER] = parting, vertex
                nodes[used, _base(reads, speller, parting)] = child
                nodes[node, base] = child = used
                used += 1
            elif child < 0:
                tree.following[vertex], nodes[node, base] = speller, ~vertex
                break
            node = child
    return used


@kernel
def prune_crowded(tree: Tree, cap: int) -> int:
    """Cut off the leaves that more than `cap` vertices share. Returns how many vertices went."""
    pruned = 0
    for node in range(len(tree.nodes)):
        for base in range(4):
            vertex, count = ~i64(tree.nodes[node, base]), 0
            while vertex >= 0:
                vertex, count = i64(tree.following[vertex]), count + 1
            if count > cap:
                tree.nodes[node, base] = NO_CHILD
                pruned += count
    return pruned


@inline
def _along_chain(
    reads: Strands, budget: Budget, suffix: _Suffix, child: tuple[int, int], first: int, spent: int
) -> int:
    """The mismatches spent at the end of a chain; more than the total where it breaks the budget."""
    (source, shift), (stop, speller) = suffix, child
    while first < stop:
        early = first < budget.lead
        count = min(BASES_PER_WORD, (min(stop, budget.lead) if early else stop) - first)
        ours, theirs = bases_from(reads, source, shift + first), bases_from(reads, speller, first)
        spent += count_differences(ours, theirs, count)
        if spent > (budget.early if early else budget.total):
            return budget.total + 1
        first += count
    return spent


@routine
def _descend(walk: Walk, reads: Strands, suffix: _Suffix, found: Array, count: int) -> int:
    """Add the vertices whose prefix is within budget of a suffix. Returns the count; -1 on overflow."""
    (tree, budget, stack), (source, shift) = walk, suffix
    stack[0, 0] = stack[0, 1] = 0
    height = 1
    while height:
        height -= 1
        node, spent_above = i64(stack[height, 0]), i64(stack[height, 1])
        depth = i64(tree.nodes[node, DEPTH])
        wanted = _base(reads, source, shift + depth)
        can_differ = spent_above < (budget.early if depth < budget.lead else budget.total)
        for base in range(0 if can_differ else wanted, 4 if can_differ else wanted + 1):
            child = i64(tree.nodes[node, base])
            if child == NO_CHILD:
                continue
            stop, vertex = _depth_and_speller(tree, child)
            spent = spent_above + (base != wanted)
            spent = _along_chain(reads, budget, suffix, (stop, vertex), depth + 1, spent)
            if spent <= budget.total and child > 0:
                stack[height, 0], stack[height, 1] = child, spent
                height += 1
            while spent <= budget.total and child < 0 and vertex != END_OF_LIST:
                if count == len(found):
                    return -1
                found[count, SOURCE], found[count, SHIFT], found[count, TARGET] = source, shift, vertex
                count += 1
                vertex = i64(tree.following[vertex])
    return count


@kernel
def search(walk: Walk, reads: Strands, sources: Array, shifts: Shifts, found: Array) -> tuple[int, int]:
    """Write as many whole sources' candidates as fit. Returns the sources done, and the count."""
    count = i64(0)
    for index in range(len(sources)):
        source, whole = i64(sources[index]), count
        for shift in range(shifts.lowest, length_of(reads, source) - shifts.room + 1):
            count = _descend(walk, reads, _Suffix(source, shift), found, count)
            if count < 0:
                return index, whole
    return len(sources), count
