"""Each rule of the vote, on one site with two alleles."""

import re

import numpy as np
import pytest

from assemblyframe.core.texts import Texts
from assemblyframe.stages.polishing.alleles import Alleles
from assemblyframe.stages.polishing.calling import consensus, genotypes, variant_scores
from assemblyframe.stages.polishing.errors import ErrorRates
from assemblyframe.stages.polishing.tallies import COUNTS_SHAPE

RATES = ErrorRates(0.001, np.linspace(0, 0.075, 16), False, 60)


def site(own, other, texts=(b"A", b"C")):
    """`3+g` is three anchored forward reads of good quality. Qualities are `epfg`, with e for a read's end;
    a last b marks reads with only a best place, and x ambiguous ones.
    """
    counts = np.zeros((2, *COUNTS_SHAPE), np.int32)
    for allele, reads in enumerate((own, other)):
        for count, strand, quality, kind in re.findall(r"(\d+)([+-])([epfg])([bx]?)", reads):
            counts[allele, ["", "b", "x"].index(kind), "+-".index(strand), "epfg".index(quality)] = count
    return Alleles(np.zeros(2, np.int32), Texts.of(texts), counts, [])


@pytest.mark.parametrize(
    ("own", "other", "place", "wins"),
    [
        ("1+g", "2-g", "unique", True),
        ("2+g", "4-g", "unique", False),
        ("1+g", "1-g", "unique", False),
        ("1+f", "1-g", "unique", True),
        ("1+p", "1-e", "unique", True),
        ("1+e", "1-g", "unique", False),
        ("", "1+g", "unique", False),
        ("", "1+g", "repeat", True),
        ("1+gb 9+gx", "4+gb", "repeat", True),
        ("1+gb 9+gx", "4+gb", "collapsed", False),
        ("2+gb", "5+gb", "repeat", False),
        ("1+gx", "25+gx", "repeat", True),
        ("3+gx", "25+gx", "repeat", False),
        ("1+g", "25+gb", "repeat", False),
    ],
)
def test_which_allele_wins(own, other, place, wins):
    chosen = consensus(site(own, other), np.array([place == "unique"]), np.array([place == "collapsed"]))
    assert chosen.tolist() == [wins]


@pytest.mark.parametrize(
    ("own", "other", "is_variant"),
    [
        ("40+g 40-g", "5+g 5-g", True),
        ("40+g 40-g", "5+g 5-g 9+p 9-p", False),
        ("40+g", "20+g", True),
        ("80+g", "10+g", False),
    ],
)
def test_which_allele_is_a_variant(own, other, is_variant):
    assert (variant_scores(site(own, other), np.zeros(1, int), RATES, 0.03)[1] > 0) == is_variant


@pytest.mark.parametrize(
    ("own", "other", "units", "text", "is_heterozygous"),
    [
        ("300+g 300-g", "160+g 160-g", 0, b"CAAG", True),
        ("300+g 300-g", "90+g 90-g", 0, b"CAAG", False),
        ("6+g 6-g", "5+g 5-g", 15, b"CAAAG", True),
        ("8+g 8-g", "3+g 3-g", 15, b"CAAAG", False),
        ("8+g 8-g", "3+g 3-g", 15, b"CATG", True),
    ],
)
def test_which_site_is_heterozygous(own, other, units, text, is_heterozygous):
    pairs, scores = genotypes(site(own, other, (b"CAAG", text)), np.array([units]), RATES)
    assert (pairs.tolist(), scores[0] > 0) == ([[0, 1]], is_heterozygous)
