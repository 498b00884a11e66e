"""Codons and open reading frames on a circle."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assemblyframe.core.letters import reverse_complement
from assemblyframe.native.jit import Array

# The standard code, in the order AAA, AAC, AAG, AAT, ACA and so on. `u` is TGA: a stop in most bacteria, but
# tryptophan in mycoplasmas and in most mitochondria.
_AMINO_ACIDS = b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSSuCWCLFLF".ljust(256)
_CODE_OF_LETTER = bytes(max(0, b"ACGT".find(letter)) for letter in range(256))
_IS_START = bytes(codon in (0b001110, 0b101110, 0b111110) for codon in range(256))  # ATG, GTG and TTG
STOPS, SURE_STOPS = b"*u", b"*"
_MARGIN = 30_000  # bases; longer than nearly any gene


class Strand(NamedTuple):
    """One strand of a circle, unrolled past both ends so that a gene across the cut is whole."""

    letters: bytes
    margin: int  # where the circle's first base is
    size: int  # of the circle
    codons: bytes  # the one that starts at each base, from 0 to 63
    amino_acids: bytes  # likewise

    @classmethod
    def of(cls, circle: bytes) -> Strand:
        margin = min(len(circle), _MARGIN)
        letters = circle[len(circle) - margin :] + circle + circle[:margin]
        codes = np.frombuffer(letters.translate(_CODE_OF_LETTER), np.uint8)
        codons = (16 * codes[:-2] + 4 * codes[1:-1] + codes[2:]).tobytes()
        return cls(letters, margin, len(circle), codons, codons.translate(_AMINO_ACIDS))

    def holds(self, place: int | Array) -> bool | Array:
        """Whether a place is in the circle itself, and not in a margin."""
        return (self.margin <= place) & (place < self.margin + self.size)

    def circle_from(self, place: int) -> bytes:
        start = self.margin + (place - self.margin) % self.size
        return self.letters[start : self.margin + self.size] + self.letters[self.margin : start]

    def is_start(self, place: int) -> bool:
        return 0 <= place < len(self.codons) and bool(_IS_START[self.codons[place]])

    def open_frames(self, stops: bytes) -> tuple[Array, Array]:
        """Where each open reading frame starts, at its first start codon, and its length in bases."""
        is_stop = bytes(letter in stops for letter in range(256))
        starts, lengths = [], []
        for frame in range(3):
            ends = np.flatnonzero(np.frombuffer(self.amino_acids[frame::3].translate(is_stop), bool))
            firsts = np.flatnonzero(np.frombuffer(self.codons[frame::3].translate(_IS_START), bool))
            after_each_stop = np.append(firsts, len(self.codons))[np.searchsorted(firsts, ends[:-1])]
            starts.append(3 * after_each_stop + frame)
            lengths.append(3 * (ends[1:] + 1 - after_each_stop))
        start, length = np.concatenate(starts), np.concatenate(lengths)
        kept = self.holds(start) & (length > 0)
        return start[kept], length[kept]


def strands_of(circle: bytes) -> Iterator[Strand]:
    """The forward strand, then the other."""
    yield Strand.of(circle)
    yield Strand.of(reverse_complement(circle))
