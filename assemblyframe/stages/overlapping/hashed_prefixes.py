"""The hash table of read prefixes that `IncrementalHash` and `Pigeonhole` fill with keys of their own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import attrs
import numpy as np

from assemblyframe.core.resident import resident
from assemblyframe.core.sorting import sort_hashed
from assemblyframe.core.texts import offsets_of
from assemblyframe.native.bloom import bloom_of
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import VALUE_MASK, Shifts, Strands
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.runtime.spill import is_spilled, parked
from assemblyframe.stages.overlapping.prefix_table import PrefixTable, drop_crowded, fill_table, look_up
from assemblyframe.stages.overlapping.residence import require_memory
from assemblyframe.stages.overlapping.search import chunks_of, in_batches, vertices_of

FILTER_BITS = 12.0  # for each prefix: lets through under 1% of absent keys, the paper's best rate
_ENTRIES_PER_SLOT = 2  # they share a cache line, and halve the directory


class Keying(Protocol):
    """How a strategy keys the prefixes of reads, and probes for them along other reads."""

    @property
    def keys_per_prefix(self) -> int: ...

    @property
    def vertex_mask(self) -> int:
        """The bits of an entry that hold its vertex."""

    def key(self, reads: Strands, vertices: Array, entries: Array) -> None: ...

    def probe(
        self, reads: Strands, table: PrefixTable, sources: Array, shifts: Shifts, probes: Array
    ) -> int: ...


@attrs.frozen(eq=False)
class HashedPrefixes:
    keying: Keying
    table: PrefixTable
    capped: int
    effort: int

    @classmethod
    def build(
        cls,
        reads: Strands,
        chosen: Array,
        keying: Keying,
        cap: int,
        *,
        filter_bits: float = FILTER_BITS,
        effort: int = 1,
    ) -> HashedPrefixes:
        chunks = chunks_of(reads)
        counts = np.array([np.count_nonzero(chosen[first:stop]) for first, stop in chunks])
        offsets = offsets_of(2 * keying.keys_per_prefix * counts)
        require_memory(reads, offsets[-1] * (8 + 4 / _ENTRIES_PER_SLOT + filter_bits / 8))
        entries = np.empty(offsets[-1], np.uint64)

        def key(number: int) -> None:
            keying.key(reads, vertices_of(chosen, chunks[number]), entries[offsets[number] :])

        in_threads(key, range(len(chunks)))
        return cls(keying, *sorted_table(entries, cap, filter_bits, keying.vertex_mask), effort)

    def parked(self) -> HashedPrefixes:
        entries, first, bloom, _ = self.table
        return self._with(parked(entries), parked(first), parked(bloom.blocks))

    def resident(self) -> HashedPrefixes:
        entries, first, bloom, _ = self.table
        blocks = bloom.blocks
        if is_spilled(blocks):
            blocks = bloom_of(64 * len(blocks) - 1, 0).blocks  # as long, and aligned
            blocks[:] = bloom.blocks
        return self._with(resident(entries), resident(first), blocks)

    def _with(self, entries: Array, first: Array, blocks: Array) -> HashedPrefixes:
        bloom = self.table.bloom._replace(blocks=blocks)
        return attrs.evolve(self, table=self.table._replace(entries=entries, first=first, bloom=bloom))

    def candidates(self, reads: Strands, sources: Array, shifts: Shifts) -> Iterator[Array]:
        places = int(reads.lengths[sources >> 1].sum(dtype=np.int64)) - (shifts.room - 1) * len(sources)
        probes = np.empty((places * self.keying.keys_per_prefix, 2), np.uint64)
        count = self.keying.probe(reads, self.table, sources, shifts, probes)
        return candidates_of(self.table, probes[:count])


def sorted_table(
    entries: Array, cap: int, filter_bits: float = FILTER_BITS, vertex_mask: int = VALUE_MASK
) -> tuple[PrefixTable, int]:
    """Sorts the entries in place. Also returns how many it left out, for a key that more than `cap` share."""
    sort_hashed(entries)
    count = drop_crowded(entries, cap, np.uint64(vertex_mask))
    first = np.zeros(count // _ENTRIES_PER_SLOT + 2, np.int32 if count < 1 << 31 else np.int64)
    table = PrefixTable(
        entries[:count], first, bloom_of(count * filter_bits, filter_bits / 2), np.uint64(vertex_mask)
    )
    fill_table(table)
    return table, len(entries) - count


def candidates_of(table: PrefixTable, probes: Array) -> Iterator[Array]:
    return in_batches(probes, lambda some, rows: look_up(table, some, rows))
