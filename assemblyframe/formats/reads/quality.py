"""Which scale a FASTQ file's quality characters are on."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.reads import LONG_READ
from assemblyframe.formats.reads.columns import Records
from assemblyframe.formats.reads.read_text import HIGHEST_SCORE
from assemblyframe.native.jit import Array

LOWEST_SOLEXA = 64 - 5
_HIGHEST_SHORT_READ = 33 + 55  # no short-read instrument reports more
_HIGHEST_SANGER_READ = 33 + 68  # base callers stop in the low 60s
_ODDS = 10 ** ((np.arange(256) - 64) / 10)
_PHRED_OF_SOLEXA = np.rint(10 * np.log10(1 + _ODDS)).astype(np.uint8)


@attrs.frozen
class Scale:
    offset: int = 33
    solexa: bool = False
    placeholder: bool = False  # every character is the same, so they say nothing

    def phred(self, scores: Array) -> Array:
        # A Solexa file may show its first score below zero late.
        floor = np.uint8(self.offset)
        values: Array = _PHRED_OF_SOLEXA[scores] if self.solexa else np.maximum(scores, floor) - floor
        return values


@attrs.define
class Evidence:
    """The characters seen so far.

    Phred+64 needs positive proof, a character too high for Phred+33: taking good Phred+33 reads for
    Phred+64 would have them all trimmed away, while the other mistake only trims too little.
    """

    lowest: int = 255
    highest: int = 0
    at_ceiling: int = 0
    bases: int = 0
    reads: int = 0

    def add(self, records: Records) -> None:
        if records.scores is not None and records.bases:
            scores = records.scores[: records.bases]
            self.lowest, self.highest = (
                min(self.lowest, int(scores.min())),
                max(self.highest, int(scores.max())),
            )
            self.at_ceiling += int(np.count_nonzero(scores == HIGHEST_SCORE))
            self.bases, self.reads = self.bases + records.bases, self.reads + len(records.letters)

    @property
    def conclusive(self) -> bool:
        return self.lowest < self.highest and (self.lowest < LOWEST_SOLEXA or self._is_offset_64)

    def scale(self, chosen_offset: int | None) -> Scale:
        offset = chosen_offset or (64 if self._is_offset_64 else 33)
        return Scale(offset, offset == 64 and self.lowest < 64, self.lowest == self.highest)

    @property
    def _is_offset_64(self) -> bool:
        is_long = self.bases >= LONG_READ * self.reads
        plausible = _HIGHEST_SANGER_READ if is_long else _HIGHEST_SHORT_READ
        # HiFi reads and merged mates reach the highest character.
        is_consensus = self.at_ceiling > (0 if is_long else self.bases // 2)
        return LOWEST_SOLEXA <= self.lowest < self.highest > plausible and not is_consensus
