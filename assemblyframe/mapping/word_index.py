"""An index for the questions that a person asks: where is this k-mer, and which reads overlap this sequence?

It holds the word at every `step`-th base of some packed sequences, and a query tries its words at every
base. So, unlike the mappers' hashed samples of seeds, it misses no exact match of `width + step - 1` bases.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from assemblyframe.core.letters import reverse_complement
from assemblyframe.mapping.reads.read_seeds import SortedEntries
from assemblyframe.mapping.word_hits import (
    EDITS,
    QUERY_START,
    QUERY_STOP,
    SEED_WIDTH,
    SEQUENCE,
    START,
    STOP,
    STRAND,
    align_seeds,
    compare_seeds,
    list_seeds,
    no_hits,
)
from assemblyframe.native.alignment import make_aligner
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD, Packed, pack_letters
from assemblyframe.runtime.parallel import each_in_threads, ranges

# A word's bases. Narrower ones match mostly by chance; wider ones leave an entry too few bits for its place.
_NARROWEST, _WIDEST = 12, 16
_LONGEST_STEP = 32  # a longer one would save little more memory, and cost each query more look-ups
_WORDS_PER_TASK = 1 << 18
_SEEDS_EXPECTED = 1 << 12  # a query with more is looked up again
_MOST_PLACES = 10_000  # of one word, in a search for overlaps: a word with more is a repeat
_MOST_EDITS = 1500  # on one side of a seed; the aligner's memory grows with the square


@attrs.frozen(eq=False)
class WordIndex:
    """A hit is a row of the columns in `word_hits`, with both ranges on the forward strand."""

    sequences: Packed
    width: int
    step: int
    _table: SortedEntries

    @classmethod
    def of(cls, sequences: Packed, shortest: int) -> WordIndex:
        """An index that finds every exact match of `shortest` bases or more."""
        width = min(shortest, _WIDEST, max(_NARROWEST, (shortest + 1) // 2))
        step = min(_LONGEST_STEP, shortest - width + 1)
        entries, done = np.empty(-(-_span(sequences) // step), np.uint64), 0
        for numbers, words in _words(sequences, width, step):
            entries[done : done + len(words)] = words << np.uint64(64 - 2 * width) | numbers
            done += len(words)
        bucket_bits = min(2 * width, (len(entries) // 8).bit_length())
        return cls(sequences, width, step, SortedEntries.of(entries, bucket_bits))

    def occurrences(self, text: bytes) -> Array:
        """Every place that holds the whole text, on either strand. A palindrome counts once."""
        query = _both_strands(text)
        if len(text) >= self.width + self.step - 1:
            seeds = self._seeds(query, self.step, len(self._table.entries))
        else:
            seeds = self._scanned(query)
        if text == reverse_complement(text):
            seeds = seeds[seeds[:, 1] == 0]
        return self._compared(query, seeds, len(text), 0)

    def overlaps(self, text: bytes, min_overlap: int, mismatches: int) -> Array:
        """The longest ungapped match with each strand of each sequence, that runs to an end on both sides."""
        query = _both_strands(text)
        seeds = self._seeds(query, len(text) - self.width + 1, _MOST_PLACES)
        return _longest_of_each(self._compared(query, seeds, min_overlap, mismatches))

    def gapped_overlaps(self, text: bytes, min_overlap: int, max_error: float) -> Array:
        """The same, with one edit and `max_error` more for each base. Unaligned ends count against that."""
        query = _both_strands(text)
        seeds = self._seeds(query, len(text) - self.width + 1, _MOST_PLACES)
        seeds = seeds[np.lexsort((seeds[:, 3], seeds[:, 1], seeds[:, 0]))]
        work = make_aligner(query.words, self.sequences.words, min(len(text) // 4 + 16, _MOST_EDITS))
        hits = no_hits(len(seeds))
        hits = hits[: align_seeds(work, self.sequences, query, seeds, hits)]
        lengths = self.sequences.lengths[hits[:, SEQUENCE]]
        before = np.minimum(hits[:, START], hits[:, QUERY_START])
        after = np.minimum(lengths - hits[:, STOP], len(text) - hits[:, QUERY_STOP])
        spans = hits[:, QUERY_STOP] - hits[:, QUERY_START] + before + after
        # About half of the bases in an unaligned end would be edits.
        close = hits[:, EDITS] + (before + after) // 2 <= 1 + max_error * spans
        return _longest_of_each(_on_forward_strand(hits[close & (spans >= min_overlap)], len(text)))

    def _seeds(self, query: Packed, tried: int, most_places: int) -> Array:
        arguments = self._table, self.sequences, query, (self.width, self.step), (tried, most_places)
        seeds = np.empty((_SEEDS_EXPECTED, SEED_WIDTH), np.int64)
        if (count := list_seeds(*arguments, seeds)) > len(seeds):
            seeds = np.empty((count, SEED_WIDTH), np.int64)
            list_seeds(*arguments, seeds)
        return seeds[:count]

    def _scanned(self, query: Packed) -> Array:
        """The seeds of a query that is too short for the index, from a pass over every base."""
        width = min(int(query.lengths[0]), BASES_PER_WORD)
        wanted = _words_at(query.words, query.starts.astype(np.uint64), width)
        found = [np.zeros((0, SEED_WIDTH), np.int64)]
        for places, words in _words(self.sequences, width, 1):
            rows, strands = np.nonzero(words[:, None] == wanted)
            positions = places[rows].astype(np.int64)
            owners = (np.searchsorted(self.sequences.starts, positions, "right") - 1).clip(0)
            found.append(
                np.column_stack([owners, strands, positions - self.sequences.starts[owners], 0 * rows])
            )
        return np.concatenate(found)

    def _compared(self, query: Packed, seeds: Array, shortest: int, mismatches: int) -> Array:
        # A vertex and a diagonal each fit 32 bits.
        diagonals = ((2 * seeds[:, 0] + seeds[:, 1]) << 32) + seeds[:, 2]
        seeds = seeds[np.unique(diagonals, return_index=True)[1]]
        hits = no_hits(len(seeds))
        hits = hits[: compare_seeds(self.sequences, query, seeds, shortest, mismatches, hits)]
        return _on_forward_strand(hits, int(query.lengths[0]))


def _span(sequences: Packed) -> int:
    return int(sequences.starts[-1] + sequences.lengths[-1]) if len(sequences.starts) else 0


def _words(sequences: Packed, width: int, step: int) -> Iterator[tuple[Array, Array]]:
    """In blocks: numbers from 0, and the word that starts `step` times each number into the packed bases."""

    def block(chunk: tuple[int, int]) -> tuple[Array, Array]:
        numbers = np.arange(*chunk, dtype=np.uint64)
        return numbers, _words_at(sequences.words, numbers * np.uint64(step), width)

    return each_in_threads(block, ranges(-(-_span(sequences) // step), _WORDS_PER_TASK))


def _words_at(words: Array, positions: Array, width: int) -> Array:
    """As `packed.window`, for many positions, and cut to `width` bases."""
    rows, shifts = (positions >> 5).astype(np.int64), (positions & 31) * 2
    windows: Array = words[rows] << shifts | words[rows + 1] >> 1 >> (63 - shifts)
    return windows >> np.uint64(64 - 2 * width)


def _both_strands(text: bytes) -> Packed:
    letters = np.frombuffer(bytearray(text + reverse_complement(text)), np.uint8)
    return pack_letters(letters, np.array([0, len(text), 2 * len(text)]))


def _on_forward_strand(hits: Array, query_length: int) -> Array:
    turned = hits[:, STRAND] == 1
    hits[turned, QUERY_START:EDITS] = query_length - hits[turned][:, [QUERY_STOP, QUERY_START]]
    return hits


def _longest_of_each(hits: Array) -> Array:
    """One hit for each strand of each sequence, in the order in which they start on the query."""
    hits = hits[np.lexsort((hits[:, EDITS], hits[:, START] - hits[:, STOP]))]
    hits = hits[np.unique(2 * hits[:, SEQUENCE] + hits[:, STRAND], return_index=True)[1]]
    ordered: Array = hits[np.lexsort((hits[:, QUERY_STOP], hits[:, QUERY_START]))]
    return ordered
