"""Libraries of short inserts, in which many fragments go on along the other strand."""

import random

import numpy as np
import pytest
from dna import occurs_in, random_dna, reverse_complement
from mixtures import drawn, spelled

from assemblyframe import ReadSet
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.stages.resolving.chimeras import library
from assemblyframe.stages.resolving.chimeras.links import link_molecules
from assemblyframe.stages.resolving.chimeras.splits import cut_at_junctions, find_splits
from assemblyframe.stages.resolving.fragments import find_fragments


def mates_of(fragment):
    return [fragment[:150], reverse_complement(fragment)[:150]]


def amplified(seed, share, depth=16):
    rng = random.Random(seed)
    genome, reads = random_dna(rng, 30_000), []
    for _ in range(len(genome) * depth // 280):
        size, start = rng.randint(110, 170), rng.randrange(len(genome) - 170)
        fragment = genome[start : start + size]
        if rng.random() < share:
            turn, back = rng.randrange(size), min(max(size, start + rng.randint(-600, 600)), len(genome))
            fragment = fragment[:turn] + reverse_complement(genome[back - size + turn : back])
        reads += mates_of(fragment)
    return genome, ReadSet.from_sequences(reads, paired=True)


@pytest.mark.parametrize("seed", [1, 2])
def test_chimeras_are_counted_and_named_and_break_few_contigs(monkeypatch, seed):
    genome, reads = amplified(seed, 0.16)
    assembly = reads.assemble()
    (warning,) = (text for text in assembly.warnings if text.startswith("Chimeric reads"))
    assert 12 <= int(warning.split("About ")[1].split("%")[0]) <= 20
    assert all(occurs_in(contig.sequence[40:-40], genome) for contig in assembly)
    assert assembly.length > 0.97 * len(genome)
    monkeypatch.setattr(library, "_MANY_CHIMERAS", 1.0)
    assert assembly.n50 > 2 * reads.assemble().n50


def test_the_few_chimeras_of_any_library_get_no_warning():
    assert not any("Chimeric" in text for text in amplified(3, 0.003)[1].assemble().warnings)


def test_a_read_is_cut_at_its_junction_unless_it_closes_a_gap():
    rng = random.Random(4)
    left, gap, right = (random_dna(rng, size) for size in (1000, 20, 1000))
    inverted = left[200:280] + reverse_complement(left[500:570])
    past_an_end = left[-60:] + gap + reverse_complement(left[500:570])
    texts = [inverted, left[600:750], left[-60:] + gap + right[:70], past_an_end, left[:140] + "A" * 10]
    reads, numbers = Reads.of(texts), np.arange(len(texts))
    splits = find_splits(Threader.of(Graph.of([left, right], 20)), reads, numbers)
    assert splits.is_chimera.tolist() == [True, False, False, False, False]
    cut = cut_at_junctions(reads, numbers, splits)
    parts = [text for text in map(cut.sequence, range(len(cut))) if text]
    assert all(occurs_in(part, left + gap + right) for part in parts) and len(parts) == 7
    assert texts[2] in parts and any(part.startswith(left[-60:] + gap[:-4]) for part in parts[2:])


def test_two_mates_that_read_a_link_are_one_molecule():
    graph, texts = drawn(random.Random(5), dict.fromkeys("abc", (300, 20)), ["a b", "a c"])
    fragments = [spelled(texts, "a b")[start : start + 140] for start in (240, 250, 260)]
    reads = Reads.of(
        [mate for text in [*fragments, spelled(texts, "a c")[250:390]] for mate in mates_of(text)], True
    )
    molecules = link_molecules(graph, find_fragments(graph, Threader.of(graph), reads), reads.pairs)
    assert molecules.tolist() == [3, 1, 3, 1]
