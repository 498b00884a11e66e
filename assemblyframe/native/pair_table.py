"""A hash set of `source << 32 | target` pairs that is never cleared: a slot of another source is free."""

from __future__ import annotations

from assemblyframe.native.bits import next_slot, scatter, slot_of
from assemblyframe.native.jit import Array, i64, inline, u64


@inline
def slot_of_pair(table: Array, slots: int, pair: int) -> int:
    """Where a pair is among the first `slots` of an int64 table that began as -1, or where it belongs."""
    slot = slot_of(scatter(u64(pair)), slots)
    while table[slot] != pair and table[slot] >> 32 == pair >> 32:
        slot = next_slot(slot, slots)
    return i64(slot)
