"""Finds the arcs that a path of shorter arcs explains (Myers 2005)."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array, i64, kernel, routine
from assemblyframe.native.pair_table import slot_of_pair


class Adjacency(NamedTuple):
    """The columns of `core.overlaps.Arcs`, and how far each arc's shift may be from a path's."""

    first: Array
    targets: Array
    shifts: Array
    slacks: Array


class Reached(NamedTuple):
    """The vertices reached from one source: a hash table, and a stack of its slots still to follow."""

    pairs: Array  # int64, `source << 32 | vertex`; a slot that holds another source is free
    shifts: Array  # int32
    stack: Array  # int32, half as long as the table, which it keeps from filling up
    deep: bool  # whether to follow paths of more than two arcs


@routine
def _follow(arcs: Adjacency, reached: Reached, source: int, arc: int, horizon: int, room: int) -> int:
    """Note what lies one arc, or with `deep` any number, beyond an arc. Returns the room that is left."""
    vertex, shift, height = i64(arcs.targets[arc]), i64(arcs.shifts[arc]), 0
    while True:
        for onward in range(arcs.first[vertex], arcs.first[vertex + 1]):
            total, target = shift + arcs.shifts[onward], i64(arcs.targets[onward])
            if total > horizon or room == 0:
                break
            slot = slot_of_pair(reached.pairs, len(reached.pairs), source << 32 | target)
            if reached.pairs[slot] >> 32 != source and target >> 1 != source >> 1:
                reached.pairs[slot], reached.shifts[slot], reached.stack[height] = (
                    source << 32 | target,
                    total,
                    slot,
                )
                height, room = height + reached.deep, room - 1
        if height == 0:
            return room
        height -= 1
        slot = i64(reached.stack[height])
        vertex, shift = reached.pairs[slot] & 0xFFFFFFFF, i64(reached.shifts[slot])


@kernel
def mark_transitive(arcs: Adjacency, first: int, stop: int, reached: Reached, marks: Array) -> None:
    """Mark the transitive arcs out of some vertices. Only the arcs that stay are followed."""
    for source in range(first, stop):
        low, high = arcs.first[source], arcs.first[source + 1]
        horizon, room = i64(0), len(reached.stack)
        for arc in range(low, high):
            horizon = max(horizon, i64(arcs.shifts[arc] + arcs.slacks[arc]))
        for arc in range(low, high):
            pair = source << 32 | arcs.targets[arc]
            slot = slot_of_pair(reached.pairs, len(reached.pairs), pair)
            if (
                reached.pairs[slot] == pair
                and abs(reached.shifts[slot] - arcs.shifts[arc]) <= arcs.slacks[arc]
            ):
                marks[arc] = True
            elif arc + 1 < high:
                room = _follow(arcs, reached, source, arc, horizon, room)
