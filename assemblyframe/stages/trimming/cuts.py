"""Where a read's own bases end: at an adapter, a poly-G tail, or a stretch of bad calls.

An adapter is one window, its first `size` bases. A read that runs through its insert ends, just before the
adapter, in the reverse complement of its mate's start: that is the anchor.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.native.bits import popcount
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    FAIR,
    LOW_BITS,
    NO_CALL,
    PHRED_OF_CLASS,
    Packed,
    base_at,
    count_differences,
    differences,
    first_bases,
    first_marked,
    window,
    window_before,
)

SHORTEST_ADAPTER = 12  # a shorter match proves nothing alone; each 5 bases more allow a mismatch
_BASES_PER_MISMATCH = 5  # keeps a chance match as rare as one of 12 exact bases
_SHORTEST_ANCHORED = 10  # with an anchor, this much adapter is proof, and less needs the mate to agree
_SHORTEST_ANCHOR = 12  # bases; shorter inserts match their mates by chance
_SHORTEST_DIMER = 24  # twice the usual proof, since the whole read is lost
_SEED, _SEEDS = 6, 3  # one of three seeds survives two errors; each more costs a pass over all bases
_SEEDED = _SEED * _SEEDS

SHORTEST_POLY_G = 12  # a genome ends one read in 16 million so
_POLY_G_SCORES = np.array([-5, -5, 1, -5])  # by base: a tail may have one other base in six
_TAIL_SCORES = np.array([1, 1, -1, -2])  # by quality class: a tail goes while most of it is poor
_BAD_TAIL_SCORE = 3  # one or two poor last bases are usual, and mostly right
_SCORE_DROP = 12  # how far a score falls below its peak before a scan gives up

ERROR_LIMIT = 0.05  # of a long read's kept bases, as in Mott's rule
_ERROR_DROP = 100 * ERROR_LIMIT  # a hundred good bases end the search
_ERROR_OF_PHRED = np.minimum(0.75, 10 ** (-np.arange(256) / 10))
_ERROR_OF_CLASS = _ERROR_OF_PHRED[PHRED_OF_CLASS]
_PAST_POOR_START = 50  # bases into a trace; further on, that of a short product is noise

ADAPTER_READS, POLY_G_READS, LOW_QUALITY_READS, VECTOR_READS = range(4)  # places in `counts`


@inline
def _seed_hits(ours: Word, following: Word, adapter: Word) -> Word:
    """One bit for each of a window's places from which any seed of the adapter matches exactly."""
    hits = u64(0)
    for seed in range(_SEEDS):
        missed = u64(0)
        for offset in range(seed * _SEED, (seed + 1) * _SEED):
            shifted = (ours << u64(2 * offset)) | ((following >> u64(1)) >> u64(63 - 2 * offset))
            missed |= shifted ^ (((adapter >> u64(62 - 2 * offset)) & u64(3)) * u64(LOW_BITS))
        hits |= ~(missed | (missed >> u64(1)))
    return hits & u64(LOW_BITS)


@inline
def _anchor_hits(reads: Packed, read: int, first_cut: int) -> Word:
    """One bit for each of 32 cuts that an anchor may end at."""
    if first_cut < _SEEDED or reads.lengths[read ^ 1] < _SEEDED:
        return u64(LOW_BITS)
    anchor = ~window_before(reads.words, reads.starts[read ^ 1] + _SEEDED)
    start = reads.starts[read] + first_cut - _SEEDED
    return _seed_hits(window(reads.words, start), window(reads.words, start + BASES_PER_WORD), anchor)


@inline
def _is_anchored(reads: Packed, read: int, cut: int) -> bool:
    size = min(cut, reads.lengths[read ^ 1], BASES_PER_WORD)
    if size < _SHORTEST_ANCHOR:
        return False
    ours = ~window_before(reads.words, reads.starts[read] + cut)
    return count_differences(ours, window(reads.words, reads.starts[read ^ 1]), size) <= size // 6


@inline
def _resembles(reads: Packed, position: int, adapter: Word, size: int) -> bool:
    """A loose match, in which poor calls count for less."""
    wrong = differences(window(reads.words, position), adapter) & first_bases(size)
    surely_wrong = wrong & (window(reads.quality, position) >> u64(1))
    return bool(popcount(surely_wrong) <= size // 6 and popcount(wrong) <= size // 3 + 1)


@inline
def _matches(words: Array, position: int, adapter: Word, size: int, least: int) -> bool:
    allowed = (size - SHORTEST_ADAPTER) // _BASES_PER_MISMATCH
    return size >= least and count_differences(window(words, position), adapter, size) <= allowed


@routine
def _find_seeds(words: Array, adapter: Word, hits: Array) -> None:
    """Across the reads' bounds, so that LLVM takes many words at a step."""
    for index in range(len(hits)):
        hits[u64(index)] = _seed_hits(words[u64(index)], words[u64(index) + u64(1)], adapter)


@kernel
def find_adapters(
    reads: Packed, paired: bool, adapters: Array, sizes: Array, sure: Array, hinted: Array
) -> None:
    """Lower `sure` to where an adapter starts in each read, and `hinted` to where a few of its bases may."""
    first_word = reads.starts[0] // BASES_PER_WORD
    seeds = np.empty((reads.starts[-1] + reads.lengths[-1]) // BASES_PER_WORD + 2 - first_word, np.uint64)
    anchors = np.zeros(len(sure), np.uint64)
    for read in range(len(sure) * paired):
        anchors[read] = _anchor_hits(reads, read, max(0, reads.lengths[read] - _SEEDED))
    for index in range(len(adapters)):
        _find_seeds(reads.words[first_word:], adapters[index], seeds)
        _try_hits(reads, paired, adapters[index], sizes[index], (seeds, anchors), (sure, hinted))


@inline
def _try_hits(
    reads: Packed,
    paired: bool,
    adapter: Word,
    size: int,
    found: tuple[Array, Array],
    cuts: tuple[Array, Array],
) -> None:
    (seeds, anchors), (sure, hinted) = found, cuts
    origin = reads.starts[0] // BASES_PER_WORD * BASES_PER_WORD
    for read in range(len(sure)):
        start, length = reads.starts[read], i64(reads.lengths[read])
        # An adapter dimer lacks the A that was added to an insert.
        if _matches(reads.words, start, adapter << u64(2), min(size - 1, length), _SHORTEST_DIMER):
            sure[read] = 0
        blocks = max(0, (length - _SEED + BASES_PER_WORD - 1) // BASES_PER_WORD)
        for turn in range(blocks + 1):
            if turn < blocks:
                block = turn * BASES_PER_WORD
                hits = window(seeds, start + block - origin)
            else:  # too little adapter for its seeds may still follow an anchor
                block, hits = max(0, length - _SEEDED), anchors[read]
            while hits:
                cut = block + first_marked(hits)
                if cut >= sure[read]:
                    break
                hits ^= u64(1) << u64(62 - 2 * (cut - block))
                seen = min(size, length - cut)
                if _matches(reads.words, start + cut, adapter, seen, SHORTEST_ADAPTER):
                    sure[read] = cut
                elif (
                    paired
                    and _resembles(reads, start + cut, adapter, seen)
                    and _is_anchored(reads, read, cut)
                ):
                    if seen >= _SHORTEST_ANCHORED:
                        sure[read] = cut
                    hinted[read] = min(hinted[read], cut)


@kernel
def sample_ends(reads: Packed, paired: bool, before: Array, after: Array, runs: Array) -> int:
    """Gather the windows around each anchor that a whole window follows, and return their number.

    `runs` counts the reads that end in 20 of each base, and then the sure and all bases of early windows.
    """
    found = 0
    for read in range(len(reads.lengths)):
        start, length = reads.starts[read], i64(reads.lengths[read])
        if length >= BASES_PER_WORD:
            last = window_before(reads.words, start + length)
            for code in range(4):
                runs[code] += count_differences(last, u64(code) * u64(LOW_BITS), 20) <= 1
            runs[4] += popcount(
                window(reads.quality, start + min(length // 3, _PAST_POOR_START)) & ~u64(LOW_BITS)
            )
            runs[5] += BASES_PER_WORD
        for cut in range(BASES_PER_WORD, (length - BASES_PER_WORD + 1) * paired):
            if _is_anchored(reads, read, cut):
                before[found] = window_before(reads.words, start + cut)
                after[found] = window(reads.words, start + cut)
                found += 1
                break
    return found


@inline
def _tail(codes: Array, scores: Array, start: int, length: int, least: int) -> int:
    """The length of the tail whose bases, or quality classes, score best; 0 if that is under `least`."""
    score = best = size = 0
    for taken in range(1, length + 1):
        score += scores[base_at(codes, start + length - taken)]
        if score > best:
            best, size = score, taken
        elif score < best - _SCORE_DROP:
            break
    return size if best >= least else 0


@inline
def _ends_well(quality: Array, start: int, length: int) -> bool:
    """Whether so many last bases are sound that `_tail` would give up among them."""
    sound = _SCORE_DROP + 1
    return length >= sound and not ~window(quality, start + length - sound) & first_bases(sound) & ~u64(
        LOW_BITS
    )


@inline
def _excess_errors(quality: Array, phred: Array, position: int) -> float:
    """A call's chance of being wrong, less the limit."""
    grade = base_at(quality, position)
    error = _ERROR_OF_CLASS[grade]
    if len(phred) and grade != NO_CALL:
        exact = _ERROR_OF_PHRED[phred[position]]
        error = exact if grade < FAIR else min(exact, ERROR_LIMIT)  # a placeholder has a class only
    return float(error - ERROR_LIMIT)


@routine
def _best_stretch(quality: Array, phred: Array, start: int, stop: int) -> tuple[int, int]:
    """The stretch that stays furthest under the limit (Mott's rule)."""
    excess = least = 0.0
    first = best_first = best_stop = start
    for position in range(start, stop):
        excess += _excess_errors(quality, phred, position)
        if excess > 0:
            excess, first = 0.0, position + 1
        elif excess <= least:
            least, best_first, best_stop = excess, first, position + 1
    return best_first, best_stop


@routine
def _bad_end(quality: Array, phred: Array, end: int, step: int, length: int) -> int:
    """How many of `length` bases, from `end` inward, have the most errors above the limit."""
    excess = most = 0.0
    size = 0
    for taken in range(length):
        excess += _excess_errors(quality, phred, end + step * taken)
        if excess > most:
            most, size = excess, taken + 1
        elif excess < most - _ERROR_DROP:
            break
    return size


@kernel
def cut_tails(reads: Packed, poly_g: bool, bad: bool, counts: Array) -> None:
    """Cut poly-G, bad tails, and no-calls at either end. Changes `reads.starts` and `reads.lengths`."""
    for read in range(len(reads.lengths)):
        start, length = reads.starts[read], i64(reads.lengths[read])
        called = (
            length - _tail(reads.words, _POLY_G_SCORES, start, length, SHORTEST_POLY_G) if poly_g else length
        )
        kept = called
        if bad and not _ends_well(reads.quality, start, called):
            kept -= _tail(reads.quality, _TAIL_SCORES, start, called, _BAD_TAIL_SCORE)
        while kept and base_at(reads.quality, start + kept - 1) == NO_CALL:
            kept -= 1
        while kept and base_at(reads.quality, start) == NO_CALL:
            start, kept = start + 1, kept - 1
        counts[POLY_G_READS] += called < length
        counts[LOW_QUALITY_READS] += kept < called
        reads.starts[read], reads.lengths[read] = start, kept


@kernel
def cut_both_ends(reads: Packed, phred: Array, counts: Array) -> None:
    """Cut the unreliable ends of long reads. `phred` may be empty. Changes the starts and lengths."""
    for read in range(len(reads.lengths)):
        start, length = reads.starts[read], i64(reads.lengths[read])
        # Or the noise on either side of a short product would outweigh it.
        first, stop = _best_stretch(reads.quality, phred, start, start + length)
        kept = length - _bad_end(reads.quality, phred, start + length - 1, i64(-1), start + length - stop)
        skipped = _bad_end(reads.quality, phred, start, i64(1), first - start)
        counts[LOW_QUALITY_READS] += kept - skipped < length
        reads.starts[read], reads.lengths[read] = start + skipped, kept - skipped
