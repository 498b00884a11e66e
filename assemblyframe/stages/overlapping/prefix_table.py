"""A table from hashed pieces of read prefixes to vertices, behind a blocked Bloom filter.

A probe is a row of two words: a hash keyed with the vertex that asks, and the shift on that vertex at which a
read with this piece would start. A candidate is an int32 row `(source, shift, target)`. Both come sorted by
source, then shift.
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import prefetch, scatter, slot_of
from assemblyframe.native.bloom import Bloom, add, fetch, holds
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.strands import SHIFT, SOURCE, TARGET, VALUE_BITS, keyed

_AHEAD = 12  # probes between a prefetch and its use


class PrefixTable(NamedTuple):
    entries: Array  # uint64, sorted: a hash keyed with a vertex
    first: Array  # int64 or int32; the entries of slot s are first[s] to first[s + 1]
    bloom: Bloom
    vertex_mask: Word  # the bits of an entry or a probe that hold the vertex; all others hold the hash


@inline
def with_vertex(hashed: Word, vertex: int, vertex_mask: Word) -> Word:
    return hashed & ~vertex_mask | u64(vertex)


@inline
def vertex_of(table: PrefixTable, word: Word) -> int:
    return i64(word & table.vertex_mask)


@inline
def _slot(word: Word, slots: int) -> int:
    return i64(slot_of(keyed(word, 0), slots))


@inline
def _filter_key(word: Word) -> Word:
    """The hash alone, with bits made from it in place of the vertex."""
    return keyed(word, 0) | scatter(word >> u64(VALUE_BITS)) >> u64(64 - VALUE_BITS)


@kernel
def drop_crowded(entries: Array, cap: int, vertex_mask: Word) -> int:
    """Close up sorted entries over the keys that more than `cap` share. Returns how many are left."""
    kept = run = 0
    for index in range(len(entries)):
        entry = entries[index]
        run_ends = index + 1 == len(entries) or entry ^ entries[index + 1] > vertex_mask
        entries[kept] = entry
        kept, run = kept + 1, run + 1
        if run_ends:
            kept, run = kept - (run if run > cap else 0), 0
    return kept


@kernel
def fill_table(table: PrefixTable) -> None:
    """Set the zeroed `first` and `bloom` from the entries."""
    for entry in table.entries:
        table.first[_slot(entry, len(table.first) - 1) + 1] += 1
        add(table.bloom, _filter_key(entry))
    for slot in range(1, len(table.first)):
        table.first[slot] += table.first[slot - 1]


@inline
def put_probe(table: PrefixTable, probes: Array, row: int, hashed: Word, source: int, shift: int) -> None:
    probes[u64(row), 0], probes[u64(row), 1] = with_vertex(hashed, source, table.vertex_mask), shift
    fetch(table.bloom, hashed)


@inline
def passes_filter(table: PrefixTable, word: Word) -> bool:
    return holds(table.bloom, _filter_key(word))


@routine
def sift(table: PrefixTable, probes: Array, first: int, stop: int) -> int:
    """Keep the probes of a range that pass the filter, from its start. Returns where they stop."""
    kept = u64(first)
    for row in range(u64(first), u64(stop)):
        word = probes[row, 0]
        probes[kept, 0], probes[kept, 1] = word, probes[row, 1]
        kept += u64(passes_filter(table, word))
    return i64(kept)


@kernel
def look_up(table: PrefixTable, probes: Array, candidates: Array) -> tuple[int, int]:
    """Turn probes into as many whole sources' candidates as fit. Returns the probes used, and the count."""
    slots, last = len(table.first) - 1, len(probes) - 1
    count = used = whole = 0
    for row in range(len(probes)):
        prefetch(table.first, _slot(probes[min(row + 2 * _AHEAD, last), 0], slots))
        soon = i64(table.first[u64(_slot(probes[min(row + _AHEAD, last), 0], slots))])
        prefetch(table.entries, soon)
        prefetch(table.entries, soon + 3)
        word = probes[row, 0]
        source, slot = vertex_of(table, word), _slot(word, slots)
        if row and source != vertex_of(table, probes[row - 1, 0]):
            used, whole = row, count
        first, stop = u64(table.first[u64(slot)]), u64(table.first[u64(slot + 1)])
        if count + i64(stop - first) > len(candidates):
            return used, whole
        for index in range(first, stop):
            entry, place = table.entries[index], u64(count)
            candidates[place, SOURCE], candidates[place, SHIFT] = source, probes[row, 1]
            candidates[place, TARGET] = vertex_of(table, entry)
            count += entry ^ word <= table.vertex_mask
    return len(probes), count
