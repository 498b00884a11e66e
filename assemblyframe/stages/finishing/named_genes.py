"""Finds the genes that the user wants circles to start at, given as DNA or as protein."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.stages.finishing.genes import Strand

_FEWEST_SEEDS, _BAND = 2, 30  # two seeds within this many bases of one diagonal are worth an alignment
_MOST_ALIGNED = 8  # places, for each gene and strand
_SLACK = 90  # bases at either end of a place, for indels
_LEAST_SHARE_ALIGNED = 0.5


class Gene(NamedTuple):
    name: str
    sequence: bytes  # in upper case

    @property
    def is_protein(self) -> bool:
        return sum(map(self.sequence.count, b"ACGTN")) < 0.9 * len(self.sequence)


class _Alphabet(NamedTuple):
    step: int  # bases a letter
    seed: int  # letters; each seed is about 20 bits
    bits: int  # of a letter
    longest: int  # only so much of a gene's start is sought, so a whole genome may be given
    least_identity: float


_DNA, _PROTEIN = _Alphabet(1, 10, 2, 900, 0.7), _Alphabet(3, 4, 5, 300, 0.5)
SHORTEST_DNA, SHORTEST_PROTEIN = 30, 20  # shorter ones match by chance


def gene_starts(strands: Sequence[Strand], genes: Sequence[Gene]) -> tuple[str, list[tuple[Strand, int]]]:
    """The first of the genes that the circle has, and where its best copies start."""
    hits = {
        alphabet: [_Seeds(strand, alphabet, wanted) for strand in strands]
        for alphabet in (_DNA, _PROTEIN)
        if (wanted := [gene for gene in genes if _alphabet_of(gene) == alphabet])
    }
    for gene in genes:
        found = [
            (aligned[0], seeds.strand, aligned[1])
            for seeds in hits[_alphabet_of(gene)]
            for place in seeds.likely_starts(gene)
            if (aligned := _aligned(seeds.strand, gene, place)) is not None
        ]
        if found:
            best = max(score for score, _, _ in found)
            return gene.name, [(strand, start) for score, strand, start in found if score == best]
    return "", []


class _Seeds:
    """The places of a strand that share a seed with any of the genes, in the order of their seeds."""

    def __init__(self, strand: Strand, alphabet: _Alphabet, genes: Sequence[Gene]) -> None:
        self.strand, self._alphabet = strand, alphabet
        is_wanted = np.zeros(1 << alphabet.seed * alphabet.bits, bool)
        for gene in genes:
            is_wanted[_seeds(gene.sequence[: alphabet.longest], alphabet, 1)] = True
        seeds = _seeds(_text(strand, alphabet), alphabet, alphabet.step)
        places = np.flatnonzero(is_wanted[seeds])
        self._places = places[np.argsort(seeds[places])]
        self._seeds = seeds[self._places]

    def likely_starts(self, gene: Gene) -> list[int]:
        alphabet = self._alphabet
        seeds = _seeds(gene.sequence[: alphabet.longest], alphabet, 1)
        firsts, stops = (np.searchsorted(self._seeds, seeds, side) for side in ("left", "right"))
        diagonals = [
            self._places[first:stop] - alphabet.step * at
            for at, (first, stop) in enumerate(zip(firsts, stops, strict=True))
        ]
        starts = np.sort(np.concatenate(diagonals))
        votes = np.searchsorted(starts, starts + _BAND) - np.arange(len(starts))
        votes[(starts < self.strand.margin - _BAND) | (starts >= self.strand.margin + self.strand.size)] = 0
        likely: list[int] = []
        while len(likely) < _MOST_ALIGNED and votes.max(initial=0) >= _FEWEST_SEEDS:
            likely.append(int(starts[votes.argmax()]))
            votes[abs(starts - likely[-1]) < _SLACK] = 0
        return likely


def _alphabet_of(gene: Gene) -> _Alphabet:
    return _PROTEIN if gene.is_protein else _DNA


def _text(strand: Strand, alphabet: _Alphabet) -> bytes:
    return strand.amino_acids.replace(b"u", b"W") if alphabet == _PROTEIN else strand.letters


def _seeds(text: bytes, alphabet: _Alphabet, step: int) -> Array:
    """The number of the seed that starts at each place, whose letters lie `step` apart."""
    letters = np.frombuffer(text, np.uint8)
    codes = letters & 31 if alphabet == _PROTEIN else letters >> 1 & 3  # ASCII's bits tell the letters apart
    seeds = np.zeros(max(0, len(text) - step * (alphabet.seed - 1)), np.int32)
    for at in range(0, step * alphabet.seed, step):
        seeds <<= alphabet.bits
        seeds |= codes[at : at + len(seeds)]
    return seeds


def _aligned(strand: Strand, gene: Gene, place: int) -> tuple[float, int] | None:
    """The score and the start of the gene near a place, if enough of it is there."""
    alphabet = _alphabet_of(gene)
    query, step = gene.sequence[: alphabet.longest], alphabet.step
    first = max(place - _SLACK, place % step)
    text = strand.amino_acids if gene.is_protein else strand.letters
    target = text[first : place + step * len(query) + _SLACK : step].replace(b"u", b"W")
    alignment = next(iter(_aligner(gene.is_protein).align(target.decode(), query.decode())), None)
    if alignment is None:
        return None
    (target_start, query_start), (_, query_stop) = alignment.coordinates[:, [0, -1]].T.tolist()
    aligned = query_stop - query_start
    is_alike = alignment.counts().identities >= alphabet.least_identity * aligned
    if not is_alike or aligned < _LEAST_SHARE_ALIGNED * min(len(query), strand.size // step):
        return None
    return alignment.score, first + step * (target_start - query_start)


def _aligner(for_protein: bool) -> Any:
    """With BLAST's usual scores."""
    from Bio.Align import PairwiseAligner

    return PairwiseAligner("blastp" if for_protein else "blastn", mode="local")
