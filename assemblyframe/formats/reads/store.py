"""Columns of reads that grow as batches come in."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.formats.reads.batches import ASSUMED_PHRED, Batch, Keeping
from assemblyframe.formats.reads.read_packing import copy_bytes, copy_packed
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD, PADDING_WORDS, Packed, empty_words
from assemblyframe.runtime.spill import GrowingArray, release_pages

Rows: TypeAlias = slice | Array
_ROWS_AT_ONCE = 1 << 14  # so that spilled reads never come into memory whole


class Store:
    """Reads lie end to end without gaps, so the columns do not depend on how the input was cut up."""

    def __init__(self, keeping: Keeping) -> None:
        self.count = 0
        self._keeping = keeping
        self._bases = self._name_bytes = 0
        self._words = GrowingArray(np.uint64), GrowingArray(np.uint64)  # bases, and quality classes
        self._open_words = np.zeros(2, np.uint64)  # the last of each, which is not yet full
        self._starts, self._lengths = GrowingArray(np.int64), GrowingArray(np.int32)
        self._phred: GrowingArray | None = GrowingArray(np.uint8)
        self._names: tuple[GrowingArray, GrowingArray] | None = GrowingArray(np.uint8), GrowingArray(np.int64)

    def add(self, *parts: tuple[Batch, Rows]) -> None:
        """Append a read from each part in turn. Parts have equally many rows."""
        self._drop_unwanted()
        starts = [batch.packed.starts[rows] for batch, rows in parts]
        lengths = [batch.packed.lengths[rows] for batch, rows in parts]
        in_turn, places, size = _in_turn(lengths)
        lead = self._bases % BASES_PER_WORD
        full = (lead + size) // BASES_PER_WORD
        for column, words in enumerate(self._words):
            target = empty_words(lead + size)
            target[0] = self._open_words[column]
            for turn, (batch, _) in enumerate(parts):
                copy_packed(batch.packed[column], starts[turn], lengths[turn], target, places[:, turn] + lead)
            words.append(target[:full])
            self._open_words[column] = target[full]
        if self._phred is not None:
            self._phred.append(_gathered([batch.phred for batch, _ in parts], starts, lengths))
        if self._names is not None:
            self._add_names(*self._names, [(batch.names, rows) for batch, rows in parts if batch.names])
        self._starts.append(places.ravel() + self._bases)
        self._lengths.append(in_turn)
        self.count, self._bases = self.count + len(in_turn), self._bases + size

    def add_many(self, batch: Batch, rows: Array | None = None) -> None:
        """Append some or all reads of a batch of any size."""
        for first in range(0, batch.count if rows is None else len(rows), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            self.add((batch, some if rows is None else rows[some]))
            release_pages()

    def finish(self) -> Batch:
        self._drop_unwanted()
        for words, last in zip(self._words, self._open_words, strict=True):
            words.append(np.append(last, np.zeros(PADDING_WORDS, np.uint64)))
        bases, quality = (words.finish() for words in self._words)
        names = None
        if self._names is not None:
            self._names[1].append([self._name_bytes])
            names = Texts(self._names[0].finish(), self._names[1].finish())
        packed = Packed(bases, quality, self._starts.finish(), self._lengths.finish())
        phred = None if self._phred is None else self._phred.finish()
        return Batch(packed, names, phred, np.zeros(0, np.uint64), np.zeros(0, np.uint8))

    def _drop_unwanted(self) -> None:
        self._names = self._names if self._keeping.names else None
        self._phred = self._phred if self._keeping.phred else None

    def _add_names(self, data: GrowingArray, offsets: GrowingArray, parts: list[tuple[Texts, Rows]]) -> None:
        starts = [names.offsets[:-1][rows] for names, rows in parts]
        stops = [names.offsets[1:][rows] for names, rows in parts]
        lengths = [(stop - start).astype(np.int32) for start, stop in zip(starts, stops, strict=True)]
        _, places, size = _in_turn(lengths)
        data.append(_gathered([names.data for names, _ in parts], starts, lengths))
        offsets.append(places.ravel() + self._name_bytes)
        self._name_bytes += size


def _in_turn(lengths: Sequence[Array]) -> tuple[Array, Array, int]:
    """The lengths interleaved; where each stretch then starts, a column for each part; and their sum."""
    in_turn = np.stack(lengths, axis=1).ravel()
    offsets = offsets_of(in_turn)
    return in_turn, offsets[:-1].reshape(-1, len(lengths)), int(offsets[-1])


def _gathered(sources: Sequence[Array | None], starts: Sequence[Array], lengths: Sequence[Array]) -> Array:
    _, places, size = _in_turn(lengths)
    target = np.full(size, ASSUMED_PHRED, np.uint8)
    for turn, source in enumerate(sources):
        if source is not None:
            copy_bytes(source, starts[turn], lengths[turn], target, places[:, turn].copy())
    return target
