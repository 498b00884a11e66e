"""Counts one partition's k-mers, with the bases that follow them, and strings the solid ones into pieces.

A row of the table is the k-mer's count, its exits on the canonical strand and on the other, then the
k-mer. Exits are four 16-bit counters in a word, one for each base that was seen next; they saturate.

A piece is a stretch of a unitig whose k-mers lie in one partition. It is stored as words: its number of
k-mers, the sum of their counts, the exits of its end and of its twin's end, then its packed bases.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.counting.lanes import add_quarters, quarters_reaching
from assemblyframe.counting.minimizers import BASE_AFTER, BASE_BEFORE, COUNT_SHIFT, MAX_RUN
from assemblyframe.native.bits import popcount, prefetch, scatter, slot_of, trailing_zeros
from assemblyframe.native.jit import Array, Word, allocating, i64, inline, kernel, routine, u64
from assemblyframe.native.kmers import (
    Kmer,
    append_base,
    difference,
    either,
    kmer_base,
    kmer_hash,
    load_kmer,
    precedes,
    prepend_base,
    read_kmer,
    store_kmer,
    twin,
    width_of,
)
from assemblyframe.native.packed import BASES_PER_WORD, base_at, window

_COUNT, _EXITS, _KMER = 0, 1, 3
PIECE_KMERS, PIECE_COUNTS, PIECE_EXITS, PIECE_BASES = 0, 1, 2, 4
MAX_EXIT_COUNT = 0xFFFF
_IN_A_PIECE = 1 << 63
_FEWEST_ROWS = 1 << 10
_ROWS_PER_KMER = 4  # fewer collide more often, and more leave the cache
_MOST_SPARSE = 1 << 20  # rows; a larger table is in no cache anyway, and fills further to save memory
_RUNS_AT_ONCE = 1 << 14  # so that their table stays in the cache, and a weight fits a counter
_KMERS_AT_ONCE = 128  # their rows stay in the first cache


class Table(NamedTuple):
    """Rows lie where their hash puts them. Those that are not in use are all zero."""

    rows: Array  # uint64
    size: int  # the rows that the hash reaches
    used: Array  # int64; where each row in use starts, in the order in which they came


@inline
def exit_count(exits: Word, base: int) -> int:
    return i64((exits >> u64(16 * base)) & u64(MAX_EXIT_COUNT))


@inline
def _next_row(row: Word, width: int, size: int) -> Word:
    return row + u64(width) if row + u64(width) < u64(size * width) else u64(0)


@inline
def _home(table: Table, kmer: Kmer) -> Word:
    return slot_of(kmer_hash(kmer), table.size) * u64(_KMER + width_of(kmer))


@inline
def _row_for(table: Table, kmer: Kmer) -> Word:
    return _row_from(table, kmer, _home(table, kmer))


@inline
def _row_from(table: Table, kmer: Kmer, row: Word) -> Word:
    rows, width = table.rows, _KMER + width_of(kmer)
    # As a product, "empty or equal" is one branch, which is foreseen; each alone is a toss of a coin.
    while rows[row] * u64(popcount(difference(load_kmer(kmer, rows, row + u64(_KMER)), kmer))):
        row = _next_row(row, width, table.size)
    return row


@routine
def _merge_equal_runs(like: Kmer, texts: Array, runs: Table) -> int:
    """Most runs come again in other reads: give each a row of its text and weight. Returns how many."""
    rows, words, count = runs.rows, 2 * width_of(like), 0
    for at in range(0, len(texts), words):
        hashed = u64(0)
        for word in range(words):
            text = texts[u64(at + word)]
            hashed = scatter(hashed ^ text ^ (text >> u64(32)))
        row = slot_of(hashed, runs.size) * u64(words + 1)
        while True:
            different, weight = u64(0), rows[row + u64(words)]
            for word in range(words):
                different |= rows[row + u64(word)] ^ texts[u64(at + word)]
            if not weight * u64(popcount(different)):
                break
            row = _next_row(row, words + 1, runs.size)
        for word in range(words):
            rows[row + u64(word)] = texts[u64(at + word)]
        rows[row + u64(words)], runs.used[u64(count)] = weight + u64(1), row
        count += weight == 0
    return count


@inline
def _list_kmers(like: Kmer, k: int, runs: Array, at: int, table: Table, listed: Array, to: Word) -> Word:
    """Move the run in the row at `at` to `listed[to:]`: for each k-mer, a row to add, and its home."""
    words, width = 2 * width_of(like), _KMER + width_of(like)
    shape, weight = runs[u64(at + words - 1)], runs[u64(at + words)]
    last, before = i64(shape >> u64(COUNT_SHIFT)) & (MAX_RUN - 1), i64(shape & u64(BASE_BEFORE) != 0)
    forward = read_kmer(like, runs, at * BASES_PER_WORD + before, k)
    backward, coming = twin(forward, k), window(runs, at * BASES_PER_WORD + before + k)
    way_back, weight_behind = 3 - base_at(runs, at * BASES_PER_WORD), weight * u64(before)
    for step in range(last + 1):
        base, flipped = i64(coming >> u64(62)), u64(precedes(backward, forward))
        kmer = either(forward, backward, flipped)
        home, weight_ahead = _home(table, kmer), weight * (u64(step < last) | (shape & u64(BASE_AFTER)))
        prefetch(table.rows, i64(home))
        if width_of(like) == 2:  # such a row may lie in two lines of the cache
            prefetch(table.rows, i64(home) + width - 1)
        listed[to], listed[to + u64(width)] = weight, home
        listed[to + u64(_EXITS) + flipped] = weight_ahead << u64(16 * base)
        listed[to + u64(_EXITS + 1) - flipped] = weight_behind << u64(16 * way_back)
        store_kmer(kmer, listed, to + u64(_KMER))
        to += u64(width + 1)
        way_back, weight_behind = 3 - kmer_base(forward, 0, k), weight
        forward, backward = append_base(forward, base, k), prepend_base(backward, 3 - base, k)
        coming <<= u64(2)
    for word in range(words + 1):
        runs[u64(at + word)] = 0
    return to


@inline
def _add_rows(like: Kmer, listed: Array, stop: int, table: Table, count: int) -> int:
    rows, width = table.rows, _KMER + width_of(like)
    for at in range(0, stop, width + 1):
        kmer = load_kmer(like, listed, at + _KMER)
        row = _row_from(table, kmer, listed[u64(at + width)])
        seen, table.used[u64(count)] = rows[row], row
        rows[row], count = seen + listed[u64(at)], count + (seen == 0)
        for side in range(_EXITS, _EXITS + 2):
            rows[row + u64(side)] = add_quarters(rows[row + u64(side)], listed[u64(at + side)])
        store_kmer(kmer, rows, row + u64(_KMER))
    return count


@routine
def _extend(
    table: Table, kmer: Kmer, exits: Word, k: int, cutoff: int, steps: Array
) -> tuple[int, Word, Word, Kmer]:
    """Claim k-mers rightwards until a fork or another partition: (how many, counts, last exits, its twin).

    Each step is noted as 4 * the base that came + the complement of the one that went.
    """
    size, counts, other = 0, u64(0), twin(kmer, k)
    while True:
        solid = quarters_reaching(exits, cutoff)
        if popcount(solid) != 1:
            break
        base, way_back = trailing_zeros(solid), 3 - kmer_base(kmer, 0, k)
        kmer, next_other = append_base(kmer, base, k), prepend_base(other, 3 - base, k)
        flipped = u64(precedes(next_other, kmer))
        row = _row_for(table, either(kmer, next_other, flipped))
        entries = quarters_reaching(table.rows[row + u64(_EXITS + 1) - flipped], cutoff)
        if (entries ^ (u64(1) << u64(way_back))) | (table.rows[row] & u64(_IN_A_PIECE)):
            break
        counts += table.rows[row]
        table.rows[row] |= u64(_IN_A_PIECE)
        exits, steps[u64(size)], other = (
            table.rows[row + u64(_EXITS) + flipped],
            4 * base + way_back,
            next_other,
        )
        size += 1
    return size, counts, exits, other


@inline
def piece_words(kmers: int, k: int) -> int:
    return PIECE_BASES + (kmers + k - 1 + BASES_PER_WORD - 1) // BASES_PER_WORD


@routine
def _write_piece(like: Kmer, table: Table, row: int, k: int, cutoff: int, steps: Array, out: Array) -> int:
    """Write the piece around a row's k-mer to `out`, and return how many words it takes."""
    rows, count, kmer = table.rows, table.rows[row], load_kmer(like, table.rows, row + _KMER)
    rows[row] |= u64(_IN_A_PIECE)
    right, right_counts, exits, _ = _extend(table, kmer, rows[row + _EXITS], k, cutoff, steps)
    left, left_counts, entries, head = _extend(
        table, twin(kmer, k), rows[row + _EXITS + 1], k, cutoff, steps[right:]
    )
    out[PIECE_KMERS], out[PIECE_COUNTS] = left + 1 + right, left_counts + count + right_counts
    out[PIECE_EXITS], out[PIECE_EXITS + 1] = exits, entries
    at, filled = PIECE_BASES + width_of(like) - 1, k % BASES_PER_WORD
    store_kmer(head, out, PIECE_BASES)
    word = out[at]  # its lowest `filled` bases are still to be written
    if width_of(like) == 2:
        out[PIECE_BASES] = window(out, (PIECE_BASES + 1) * BASES_PER_WORD - filled)
    for i in range(left + right):
        base = steps[u64(right + left - 1 - i)] & 3 if i < left else steps[u64(i - left)] >> 2
        word, filled = (word << u64(2)) | u64(base), filled + 1
        out[u64(at)] = word
        at, filled = at + (filled == BASES_PER_WORD), filled % BASES_PER_WORD
    out[at] = word << u64(1) << u64(63 - 2 * filled)
    return piece_words(left + 1 + right, k)


@routine
def _count_runs(
    like: Kmer, k: int, runs: Table, first: int, table: Table, count: int, listed: Array
) -> tuple[int, int]:
    """Count the runs in use from `first` while the table has room: (the next run, the k-mers in the table).

    K-mers are listed some at a time and then added, so that their rows come from memory meanwhile.
    """
    while first < len(runs.used) and 5 * (count + _KMERS_AT_ONCE + MAX_RUN) < 3 * table.size:
        to = u64(0)
        while first < len(runs.used) and to < u64(_KMERS_AT_ONCE * (_KMER + width_of(like) + 1)):
            at = i64(runs.used[u64(first)])
            to, first = _list_kmers(like, k, runs.rows, at, table, listed, to), first + 1
        count = _add_rows(like, listed, i64(to), table, count)
    return first, count


@inline
def _size_for(kmers: int) -> int:
    return _FEWEST_ROWS + max(min(_ROWS_PER_KMER * kmers, _MOST_SPARSE), 2 * kmers)


@allocating
def _with_room(array: Array, used: int, more: int) -> Array:
    if used + more <= len(array):
        return array
    larger = np.empty(2 * (used + more), array.dtype)
    for i in range(used):
        larger[i] = array[i]
    return larger


@allocating
def _new_table(size: int, width: int) -> Table:
    return Table(np.zeros(size * width + 1, np.uint64), size, np.empty(size, np.int64))


@routine
def _move_rows(like: Kmer, table: Table, count: int, larger: Table) -> None:
    for i in range(count):
        row = table.used[i]
        larger.used[i] = _row_for(larger, load_kmer(like, table.rows, row + _KMER))
        for word in range(_KMER + width_of(like)):
            larger.rows[larger.used[i] + word] = table.rows[row + word]


@kernel
def count_partitions(like: Kmer, k: int, texts: Array, bounds: Array, cutoff: int, spectrum: Array) -> Array:
    """Add partitions, whose `texts` the `bounds` part, to the spectrum, and return their pieces."""
    width, words = _KMER + width_of(like), 2 * width_of(like)
    table, runs = _new_table(_size_for(i64(0)), width), _new_table(i64(2 * _RUNS_AT_ONCE), words + 1)
    pieces, written, all_kmers = np.empty(1, np.uint64), i64(0), 0
    listed = np.empty((_KMERS_AT_ONCE + MAX_RUN) * (width + 1), np.uint64)
    for partition in range(len(bounds) - 1):
        first, stop, count = bounds[partition], bounds[partition + 1], i64(0)
        # Partitions are alike, so those before tell how many k-mers this one has.
        size = min(_size_for(all_kmers * (stop - first) // (first - bounds[0] + 1)), _MOST_SPARSE)
        table = _new_table(2 * size, width) if size > len(table.used) else table
        table = Table(table.rows, size, table.used)
        for start in range(first, stop, _RUNS_AT_ONCE * words):
            some = texts[start : min(stop, start + _RUNS_AT_ONCE * words)]
            runs = Table(runs.rows, 2 * len(some) // words, runs.used)
            done, merged = (
                i64(0),
                Table(runs.rows, runs.size, runs.used[: _merge_equal_runs(like, some, runs)]),
            )
            while True:
                done, count = _count_runs(like, k, merged, done, table, count, listed)
                if done == len(merged.used):
                    break
                smaller, table = table, _new_table(_size_for(2 * count), width)
                _move_rows(like, smaller, count, table)
        rows, solid, solid_rows = table.rows, 0, np.empty(count + 1, np.int64)
        for i in range(count):
            solid_rows[u64(solid)] = row = table.used[u64(i)]
            solid += rows[u64(row)] >= u64(min(2, cutoff))
        spectrum[1] += count - solid  # most k-mers come once, and one bin would take them in turn
        again, solid = solid, 0
        for i in range(again):
            solid_rows[u64(solid)] = row = solid_rows[u64(i)]
            spectrum[min(rows[u64(row)], u64(len(spectrum) - 1))] += 1
            solid += rows[u64(row)] >= u64(cutoff)
        pieces, steps = _with_room(pieces, written, solid * piece_words(1, k) + 1), np.empty(solid, np.uint8)
        for i in range(solid):
            if not rows[u64(solid_rows[u64(i)])] & u64(_IN_A_PIECE):
                written += _write_piece(like, table, i64(solid_rows[i]), k, cutoff, steps, pieces[written:])
        for i in range(count):
            row = table.used[u64(i)]
            for word in range(width):
                rows[u64(row + word)] = 0
        all_kmers += count
    return pieces[:written].copy()
