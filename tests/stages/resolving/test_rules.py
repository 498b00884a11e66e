"""Each rule that turns walks into contigs, on a graph drawn by hand."""

import random

import numpy as np
import pytest
from dna import canonical, occurs_in, paired_reads
from mixtures import drawn, spelled

from assemblyframe.cleaning.alleles import leftover_alleles
from assemblyframe.core.composition import Composition
from assemblyframe.core.reads import Reads
from assemblyframe.strategies import PathExtension

DIPLOID = Composition("diploid")


def resolved(segments, ways, read_from, sample=None, **library):
    """`read_from` gives each molecule's way and depth."""
    rng = random.Random(1)
    graph, texts = drawn(rng, segments, ways, sample)
    reads = [
        read for way, depth in read_from for read in paired_reads(rng, spelled(texts, way), depth, **library)
    ]
    graph = PathExtension(close_gaps=False).resolve(graph, Reads.of(reads, paired=True))
    return graph, [graph.sequences[i].decode() for i in np.flatnonzero(~graph.connectors)], texts


def flanks(names, depth=40):
    return dict.fromkeys(names, (2000, depth))


def test_contigs_that_end_in_one_repeat_are_linked_through_a_hub():
    ways = [f"{left} r {right}" for left, right in zip("abcde", "fghij", strict=True)]
    segments = flanks("abcdefghij") | {"r": (250, 200)}
    graph, _, _ = resolved(
        segments, ways, [(f"{left} r", 40) for left in "abcde"] + [(name, 40) for name in "fghij"]
    )
    assert len(graph.links.sources) <= 2 * 10


def test_the_middle_of_a_long_repeat_is_one_contig():
    """Its copies differ too far from their flanks for any read to tell which is which."""
    segments = flanks("abcd") | dict.fromkeys("rs", (260, 80)) | dict.fromkeys("vwxy", (31, 40))
    segments |= {"p": (900, 80), "q": (900, 80)}
    ways = ["a p v r x s q b", "c p w r y s q d"]
    _, contigs, texts = resolved(segments, ways, [(way, 40) for way in ways])
    holding = [text for text in contigs if occurs_in(texts["r"][30:-30], text)]
    assert len(holding) == 1 and len(holding[0]) == len(spelled(texts, "v r x"))


def test_a_short_segment_that_two_ends_claim_is_a_repeat_after_all():
    segments = flanks("abcd", 60) | {"r": (31, 120), "m": (120, 80), "s": (31, 120)}
    ways = ["a r m s b", "c r m s d"]
    _, contigs, texts = resolved(segments, ways, [(way, 60) for way in ways])
    assert set(map(canonical, contigs)) == {canonical(spelled(texts, way)) for way in ways}


def test_a_contig_runs_on_through_a_microsatellite_but_not_round_a_long_loop():
    segments = {"a": (3000, 40), "b": (3000, 40), "c": (3000, 40)}
    for turn, whole in ((31, True), (150, False)):
        way = "a u u v p"
        loops = {"u": (turn, 80), "v": (60, 120), "p": (60, 120)}
        _, contigs, texts = resolved(segments | loops, [way, "b v", "c v"], [(way, 60)], length=200)
        assert any(occurs_in(spelled(texts, "a u u")[:-1], text) for text in contigs) == whole


@pytest.mark.parametrize(
    ("sample", "expected"),
    [(DIPLOID, ["allele"]), (Composition("strains", 2_000_000, minor_share=0.3), ["allele", "apart"])],
)
def test_which_contigs_are_leftover_alleles(sample, expected):
    segments = flanks("ab") | {"allele": (500, 14), "apart": (500, 14)}
    graph, _ = drawn(random.Random(2), segments, ["a allele b"], sample)
    assert [name for name, gone in zip(segments, leftover_alleles(graph), strict=True) if gone] == expected


def test_among_alleles_two_long_claimants_refuse_a_join():
    """Reads show one way into `b`, but `c` has no other, so one of the two is misled."""
    segments = flanks("abc") | {"r": (60, 45)}
    found = {}
    for sample in (None, DIPLOID):
        _, contigs, texts = resolved(segments, ["a r b", "c r"], [("a r b", 40), ("c", 40)], sample)
        found[sample] = any(occurs_in(spelled(texts, "a r b"), text) for text in contigs)
    assert found == {None: True, DIPLOID: False}
