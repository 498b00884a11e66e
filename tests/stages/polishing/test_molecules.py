"""Mates that overlap are one molecule."""

import random

from dna import random_dna, reverse_complement
from polishing import polish, swapped


def pairs_of(fragments):
    return [read for fragment in fragments for read in (fragment, reverse_complement(fragment))]


def test_one_molecule_read_twice_corrects_nothing():
    contig = random_dna(random.Random(1), 600)
    wrong = swapped(contig, 300)
    assert polish([contig], pairs_of([wrong[220:370]]))[0] == [contig]
    assert polish([contig], pairs_of([wrong[220:370], wrong[240:390], wrong[230:380]]))[0] == [wrong]


def test_a_variant_counts_molecules():
    contig = random_dna(random.Random(2), 600)
    texts = [swapped(contig, 300) if at % 10 < 3 else contig for at in range(60)]
    _, polished = polish([contig], pairs_of(text[195 + at : 345 + at] for at, text in enumerate(texts)))
    assert [(site.position, site.allele_depths) for site in polished.variants] == [(300, (42, 18))]
