import random

import pytest
from dna import canonical, random_dna, reverse_complement
from mixtures import drawn, spelled
from polishing import swapped

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.reads import Reads
from assemblyframe.stages.simplifying.local_depth import LocalDepth
from assemblyframe.stages.sketching.counted import Counted


def cleaned(molecules):
    """Each molecule is read whole, as often as its depth says."""
    reads = [text for text, depth in molecules for _ in range(depth)]
    graph = LocalDepth().simplify(Counted().sketch(Reads.of(reads), 31).unitigs())
    return sorted(canonical(text.decode()) for text in graph.sequences)


def test_transcripts_that_share_a_leader_leave_the_genome_whole():
    rng = random.Random(1)
    leader, motif, genes = random_dna(rng, 62), random_dna(rng, 8), [random_dna(rng, 700) for _ in range(5)]
    transcripts = [leader + motif + motif.join(genes[first:]) for first in range(5)]
    assert cleaned(zip(transcripts, [20, 10, 40, 90, 900], strict=True)) == [canonical(transcripts[0])]


def test_an_end_that_segments_share_stays_with_each():
    sizes = {"end": (60, 90), "to_a": (30, 60), "to_b": (30, 30), "a": (900, 60), "b": (900, 30)}
    graph, texts = drawn(random.Random(2), sizes, ["end to_a a", "end to_b b"])
    expected = {canonical(spelled(texts, way)) for way in ("end", "to_a a", "to_b b")}
    assert {canonical(text.decode()) for text in clean(graph).sequences} == expected


@pytest.mark.parametrize("place", [0, 8, 22])
def test_a_deep_primer_with_a_mismatch_does_not_end_the_contig(place):
    design = random_dna(random.Random(3), 720)
    virus = swapped(design, 320 + place)
    assert cleaned([(virus[:400], 10), (reverse_complement(design[320:]), 300)]) == [canonical(virus)]


def test_a_molecules_own_end_is_no_primer():
    rng = random.Random(4)
    molecule = random_dna(rng, 900)
    chimera = random_dna(rng, 400) + molecule[20:]
    assert any(
        molecule[:45] in text or molecule[:45] in reverse_complement(text)
        for text in cleaned([(molecule, 300), (chimera, 10)])
    )
