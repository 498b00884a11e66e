"""Finds dnaA, the gene at which a bacterial chromosome starts by convention, by its protein's motifs."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.stages.finishing.genes import STOPS, SURE_STOPS, Strand

_P_LOOP = re.compile(rb"G.GK[TS]")  # which hundreds of a genome's proteins have: only those are looked at
_WALKER_A, _BEFORE_P_LOOP = b"NPLFIYGGVGLGKTHLL", 9
_MOTIFS = (
    *(b"DVLLIDDIQF", b"IIITSDRPP", b"ERLRSRFEWGL", b"NVRELEGAL"),  # Walker B, sensor I, box VII, sensor II
    *(
        b"RQIAMYLAREL",
        b"SLPEIGKEFGG",
        b"RDHTTVLHA",
    ),  # domain IV, which binds DNA, and which Hda and DnaC lack
)
_REACH = 1200  # bases after the P-loop. All three frames are searched, so a frameshift there does no harm.
_LEAST_SAME_IN_WALKER_A = 6  # residues
_LEAST_SCORE = 205  # of all motifs, by BLOSUM62. Other ATPases reach about 175, and distant DnaA 215.
# Codons from the gene's start to the P-loop: domain II varies in length.
_FEWEST_BEFORE, _USUALLY_BEFORE, _MOST_BEFORE = 80, 170, 450
_DOMAIN_I = re.compile(rb"[ILVMAF][Wu]..[VILCAFTM][LVIKQRC]..[LIVM]")  # its first helix
_MOST_BEFORE_DOMAIN_I = 25  # codons
_SHINE_DALGARNO = b"AAGGAGGT"
# In matching bases of the ribosome's binding site: what a rarer start codon costs, and each codon left out.
_COST_OF_START = {b"ATG": 0.0, b"GTG": 1.0, b"TTG": 1.5}
_COST_OF_CODON = 0.05


def dnaa_starts(strand: Strand) -> Iterator[int]:
    """The start codon of each dnaA on this strand."""
    for frame in range(3):
        protein = strand.amino_acids[frame::3]
        for found in re.finditer(rb"GK[TS]", protein):  # a pattern that starts with plain text is quicker
            loop = 3 * (found.start() - 2) + frame
            if strand.holds(loop) and _P_LOOP.match(protein, found.start() - 2) and _is_dnaa(strand, loop):
                yield _start_before(strand, loop)


def _is_dnaa(strand: Strand, loop: int) -> bool:
    around = strand.amino_acids[max(0, loop - 3 * _BEFORE_P_LOOP) : loop + _REACH]
    in_walker_a = sum(ours == theirs for ours, theirs in zip(_WALKER_A, around[::3], strict=False))
    if in_walker_a < _LEAST_SAME_IN_WALKER_A or len(around) < 3 * len(_WALKER_A):
        return False
    walker_a = _best_score(around[: 3 * len(_WALKER_A) - 2], _WALKER_A)
    return walker_a + sum(_best_score(around, motif) for motif in _MOTIFS) >= _LEAST_SCORE


def _best_score(amino_acids: bytes, motif: bytes) -> int:
    residues = np.frombuffer(amino_acids, np.uint8)
    windows = np.lib.stride_tricks.sliding_window_view(residues, 3 * len(motif) - 2)[:, ::3]
    return int(_blosum62()[windows, np.frombuffer(motif, np.uint8)].sum(axis=1).max())


@functools.cache
def _blosum62() -> Array:
    """Indexed by two letters' bytes."""
    from Bio.Align import substitution_matrices

    matrix, scores = substitution_matrices.load("BLOSUM62"), np.zeros((128, 128), np.int64)
    letters = list(matrix.alphabet.encode())
    scores[np.ix_(letters, letters)] = np.asarray(matrix)
    scores[ord("u")] = scores[ord("W")]
    return scores


def _start_before(strand: Strand, loop: int) -> int:
    """The likeliest start codon in the P-loop's frame. Without one, the gene's usual length tells."""
    rest = strand.amino_acids[loop : loop + _REACH // 2 : 3]
    stops = SURE_STOPS if b"u" in rest and b"*" not in rest else STOPS  # a mycoplasma reads through TGA
    first = loop
    while first >= max(3, loop - 3 * _MOST_BEFORE) and strand.amino_acids[first - 3] not in stops:
        first -= 3
    starts = [place for place in range(first, loop - 3 * _FEWEST_BEFORE, 3) if strand.is_start(place)]
    if not starts:
        return loop - 3 * _USUALLY_BEFORE
    # Where G and C abound, the frame stays open far upstream of the gene.
    if helix := _DOMAIN_I.search(strand.amino_acids[starts[0] : loop - 3 * _FEWEST_BEFORE : 3]):
        place = starts[0] + 3 * helix.start()
        starts = [start for start in starts if 0 <= place - start <= 3 * _MOST_BEFORE_DOMAIN_I] or starts

    def merit(start: int) -> float:
        cost = _COST_OF_START.get(strand.letters[start : start + 3], 0.0)
        return _binding_site(strand.letters, start) - cost - _COST_OF_CODON * (start - starts[0]) / 3

    return max(starts, key=merit)


def _binding_site(letters: bytes, start: int) -> int:
    """The longest piece of the Shine–Dalgarno sequence from 4 to 16 bases before a codon."""
    before = letters[max(0, start - 16) : max(0, start - 3)]
    sizes = range(len(_SHINE_DALGARNO), 2, -1)
    for size in sizes:
        if any(_SHINE_DALGARNO[at : at + size] in before for at in range(len(_SHINE_DALGARNO) - size + 1)):
            return size
    return 2  # as any place has
