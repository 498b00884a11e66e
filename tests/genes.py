"""Made-up genes."""

import itertools

from Bio.Seq import translate
from dna import random_dna

_CODONS = {}
for _codon in map("".join, itertools.product("ACGT", repeat=3)):
    _CODONS.setdefault(translate(_codon), []).append(_codon)
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
# Those of the motifs that Bacillus has, and how far apart.
_ATPASE = (
    ("NPLFIYGGVGLGKTHLM", 46),
    ("DVLLIDDIQF", 20),
    ("IVISSDRPP", 6),
    ("DRLRSRFEWGL", 38),
    ("NIRELEGAL", 55),
)
_DNA_BINDING = "RQIAMYLSREMTDSSLPKIGEEFGGRDHTTVIHA"


def residues(rng, count):
    return "".join(rng.choices(AMINO_ACIDS.replace("W", ""), k=count))


def coding(rng, protein):
    return "".join(rng.choice(_CODONS[residue]) for residue in protein) + "TAA"


def dnaa_protein(rng, binds_dna=True):
    atpase = "".join(motif + residues(rng, after) for motif, after in _ATPASE)
    return f"MENILDLWNQALAQI{residues(rng, 130)}{atpase}{_DNA_BINDING * binds_dna}{residues(rng, 25)}"


def with_leader(rng, gene):
    """A gene behind stops in all frames of both strands, and a ribosome binding site."""
    return f"{random_dna(rng, 40)}{'TTAAC' * 6}AGGAGGCACACA{gene}{'TTAAC' * 6}"
