"""Hashed canonical k-mers of packed sequences: an even sample of them, and any that are looked for."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import scatter
from assemblyframe.native.jit import Array, i64, kernel, u64
from assemblyframe.native.packed import NO_CALL, Packed, base_at
from assemblyframe.runtime.parallel import spread

_BASES_PER_TASK = 1 << 20
_MARKS_PER_KEY = 64  # so that one k-mer in 64 is picked for nothing, and the marks stay in the cache
_NO_KEYS = np.zeros(0, np.uint64)


class Picker(NamedTuple):
    """Picks a k-mer whose key is at most `limit`, or whose key's top bits are marked."""

    k: int
    limit: np.uint64
    marks: Array  # uint8, a bit for each value of `key >> shift`
    shift: int
    wanted: Array  # uint64, sorted: the keys that were marked

    @classmethod
    def of(cls, k: int, one_in: int, wanted: Array = _NO_KEYS) -> Picker:
        bits = max(6, (_MARKS_PER_KEY * len(wanted)).bit_length())
        marks, tops = np.zeros(1 << bits - 3, np.uint8), wanted >> np.uint64(64 - bits)
        np.bitwise_or.at(marks, tops >> 3, (1 << (tops & 7)).astype(np.uint8))
        return cls(k, np.uint64(((1 << 64) - 1) // one_in), marks, 64 - bits, wanted)


class Picked(NamedTuple):
    keys: Array  # uint64, the sample
    positions: Array  # int64, where each starts in the packed array
    wanted: Array  # for each time that a wanted key was met, its row in `Picker.wanted`


@kernel
def _pick(sequences: Packed, picker: Picker, keys: Array, positions: Array) -> int:
    """Write the picked keys in order, and return their number. It may pass `len(keys)`: the rest are lost."""
    k, count, last = picker.k, 0, len(keys) - 1
    mask, top = ~u64(0) >> u64(64 - 2 * k), u64(2 * k - 2)
    for row in range(len(sequences.starts)):
        forward = backward = u64(0)
        start = sequences.starts[row]
        whole_from = start + k - 1
        for position in range(start, start + sequences.lengths[row]):
            code = u64(base_at(sequences.words, position))
            forward = (forward << u64(2) | code) & mask
            backward = backward >> u64(2) | (code ^ u64(3)) << top
            if base_at(sequences.quality, position) == NO_CALL:
                whole_from = position + k
            key = scatter(min(forward, backward) + u64(1))  # or poly-A would be in every sample
            mark = key >> u64(picker.shift)
            marked = picker.marks[mark >> u64(3)] >> i64(mark & u64(7)) & 1
            if (key <= picker.limit or marked) and position >= whole_from:
                keys[min(count, last)], positions[min(count, last)] = key, position - k + 1
                count += 1
    return count


def _pick_in(shared: tuple[Packed, Picker], rows: tuple[int, int]) -> Picked:
    sequences, picker = shared
    part = sequences._replace(
        starts=np.array(sequences.starts[slice(*rows)]), lengths=np.array(sequences.lengths[slice(*rows)])
    )
    share = float(picker.limit) / 2**64 + 1 / _MARKS_PER_KEY
    room, count = 0, int(1.2 * share * int(part.lengths.sum())) + 64
    while count > room:
        room = count
        keys, positions = np.empty(room, np.uint64), np.empty(room, np.int64)
        count = _pick(part, picker, keys, positions)
    keys, positions = keys[:count], positions[:count]
    sampled, places = keys <= picker.limit, rows_in(picker.wanted, keys)
    return Picked(keys[sampled], positions[sampled], places[places >= 0])


def pick_kmers(sequences: Packed, picker: Picker, blocks: list[tuple[int, int]] | None = None) -> Picked:
    """From all sequences, a block of rows at a time."""
    if blocks is None:
        marks = np.arange(0, int(sequences.starts[-1:].sum()) + 1, _BASES_PER_TASK)
        cuts = np.unique(np.append(np.searchsorted(sequences.starts, marks), len(sequences.starts))).tolist()
        blocks = list(pairwise(cuts))
    nothing = Picked(_NO_KEYS, np.zeros(0, np.int64), np.zeros(0, np.int64))
    parts = [nothing, *spread(_pick_in, (sequences, picker), blocks)]
    return Picked(*map(np.concatenate, zip(*parts, strict=True)))


def rows_in(ordered: Array, keys: Array) -> Array:
    """Where each key stands among sorted ones, or -1."""
    if not len(ordered):
        return np.full(len(keys), -1)
    rows = np.searchsorted(ordered, keys).clip(max=len(ordered) - 1)
    return np.where(ordered[rows] == keys, rows, -1)


def among(keys: Array, ordered: Array) -> Array:
    """Whether each key is one of some sorted ones."""
    order, held = np.argsort(keys), np.empty(len(keys), bool)
    held[order] = rows_in(ordered, keys[order]) >= 0  # a search in order stays in the cache
    return held


def keys_at(sequences: Packed, positions: Array, k: int) -> tuple[Array, Array]:
    """The keys of the k-mers at some positions, and those positions. One with a no-call is left out."""
    kmers = sequences._replace(
        starts=positions.astype(np.int64), lengths=np.full(len(positions), k, np.int32)
    )
    picked = _pick_in((kmers, Picker.of(k, 1)), (0, len(positions)))
    return picked.keys, picked.positions
