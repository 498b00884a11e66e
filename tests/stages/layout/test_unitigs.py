"""Reduction that bears errors, layout, consensus and depth."""

import random

import numpy as np
import pytest
from dna import canonical, occurs_in, pack_codes, random_dna, reverse_complement, with_errors
from overlap_oracle import overlaps_of

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.native.packed import POOR
from assemblyframe.stages.layout.paths import UnitigPaths
from assemblyframe.stages.layout.unitigs import unitig_graph
from assemblyframe.strategies import IncrementalHash, Pigeonhole, Transitive


def sampled(rng, genome, step=5, lengths=(100, 100), errors=0.0):
    starts = [*range(0, len(genome) - lengths[1], step)]
    reads = [genome[start : start + rng.randint(*lengths)] for start in starts] + [genome[-lengths[1] :]]
    reads = [with_errors(rng, read, errors) for read in reads]
    rng.shuffle(reads)
    return [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]


def unitigs(reads, strategy):
    return unitig_graph(strategy.index(Reads.of(reads), 40).irreducible_overlaps())


def texts(graph):
    return [text.decode() for text in graph.sequences]


def test_copies_and_contained_reads_count_in_the_depth():
    rng = random.Random(1)
    genome = random_dna(rng, 40_000)
    reads = sampled(rng, genome, lengths=(50, 100))
    graph = unitigs(reads + reads[:2000], IncrementalHash())
    assert [canonical(text) for text in texts(graph)] == [canonical(genome)]
    assert graph.depths[0] == pytest.approx(sum(map(len, reads + reads[:2000])) / len(genome))
    assert 70 < graph.read_length < 90


def test_a_circle_links_to_itself():
    rng = random.Random(2)
    genome = random_dna(rng, 1000)
    graph = unitigs(sampled(rng, genome + genome[:100]), IncrementalHash())
    assert graph.circular.tolist() == [True]
    assert graph.lengths[0] - graph.links.overlaps[0] == len(genome)
    assert occurs_in(texts(graph)[0], genome * 3)
    assert graph.depths[0] == pytest.approx(20, rel=0.01)


def test_links_at_a_repeat_have_true_overlaps_and_the_repeat_is_twice_as_deep():
    rng = random.Random(3)
    repeat = random_dna(rng, 603)
    genome = repeat.join(random_dna(rng, 999) for _ in range(3))
    graph = unitigs(sampled(rng, genome), IncrementalHash())
    assert all(occurs_in(text, genome) for text in texts(graph))
    assert np.sort(graph.depths) == pytest.approx([20, 20, 20, 40], rel=0.06)
    assert len(graph.links.sources) == 8
    for source, target, overlap in zip(*graph.links[1:4], strict=True):
        assert graph.spell(source)[-overlap:] == graph.spell(target)[:overlap]


def test_the_vote_corrects_errors():
    rng = random.Random(4)
    genome = random_dna(rng, 5000)
    (text,) = texts(unitigs(sampled(rng, genome, errors=0.005), Pigeonhole(mismatches=7)))
    assert len(text) == len(genome) and occurs_in(genome[20:-20], text)


def test_one_good_base_outvotes_two_poor_ones_and_no_call_gives_n():
    genome = random_dna(random.Random(5), 100)
    wrong = genome[:50] + reverse_complement(genome[50]) + genome[51:]
    reads = Reads.of(["N" + wrong[1:80], reverse_complement(wrong[10:90]), genome[20:]])
    classes = np.array([0] + [POOR] * 159 + [3] * 80, np.uint8)
    pack_codes(classes, reads.packed.quality)
    assert texts(unitig_graph(ReadGraph.of(reads, [(0, 3, 70), (3, 4, 70)]))) == ["N" + genome[1:]]


@pytest.mark.parametrize("first_strand", [0, 1])  # the draft takes the ends with errors one way round
def test_gapped_reads_vote_their_insertions_and_deletions_away(first_strand):
    rng = random.Random(6)
    genome = random_dna(rng, 3000)
    starts, reads, growth = range(0, 2701, 50), [], []
    for start in starts:
        place, change = rng.randrange(255, 290), rng.choice([-2, -1, 1, 2, 3]) * (start < 2600)
        read = genome[start : start + 300]
        reads.append(read[:place] + random_dna(rng, max(change, 0)) + read[place - min(change, 0) :])
        growth.append(change)
    strands = [first_strand, *(rng.randrange(2) for _ in reads[1:])]
    reads = [
        reverse_complement(read) if strand else read for read, strand in zip(reads, strands, strict=True)
    ]
    rows = [
        (
            2 * one + strands[one],
            2 * (one + gap) + strands[one + gap],
            span + growth[one],
            span,
            abs(growth[one]),
        )
        for gap, span in ((1, 250), (2, 200), (3, 150))
        for one in range(len(reads) - gap)
    ]
    reduced = Transitive().reduce(ReadGraph.of(Reads.of(reads), rows))
    assert len(reduced) == len(reads) - 1
    assert [canonical(text) for text in texts(unitig_graph(reduced))] == [canonical(genome)]


def test_a_gapped_link_is_fitted_to_the_consensus():
    genome, other = (random_dna(random.Random(seed), 600) for seed in (7, 8))
    reads = Reads.of(
        [genome[:200], genome[100:300], genome[250:450], genome[120:200] + other[:120], other[70:270]]
    )
    rows = [(0, 2, 100, 102, 2), (2, 4, 50, 50, 0), (0, 6, 81, 79, 2), (6, 8, 50, 50, 0)]
    graph = unitig_graph(ReadGraph.of(reads, rows))
    assert sorted(graph.links.overlaps.tolist()) == [80, 80, 100, 100]


def test_reduction_follows_long_paths_and_keeps_overlaps_that_lie_elsewhere():
    reads = Reads.of(["A" * 100] * 5)
    chain = [(2 * read, 2 * read + 2, 90) for read in range(4)]
    reduced = Transitive().reduce(ReadGraph.of(reads, [*chain, (0, 8, 60), (2, 6, 50)]))
    assert overlaps_of(reduced) == overlaps_of(ReadGraph.of(reads, [*chain, (2, 6, 50)]))


@pytest.mark.parametrize("gapped", [False, True])
def test_no_reads_give_an_empty_graph(gapped):
    assert len(unitig_graph(ReadGraph.of(Reads.of(["", ""]), [], gapped=gapped))) == 0


def test_reads_that_errors_keep_apart_are_folded_in_and_still_vote():
    rng = random.Random(8)
    genome = random_dna(rng, 5000)
    reads = sampled(rng, genome, step=2, errors=0.008)
    string_graph = Pigeonhole(mismatches=3).index(Reads.of(reads), 40).irreducible_overlaps()
    assert len(UnitigPaths.of(string_graph)) > 200
    graph = unitig_graph(string_graph)
    longest = int(graph.lengths.argmax())
    assert occurs_in(genome[30:-30], texts(graph)[longest])
    assert graph.depths[longest] == pytest.approx(49, rel=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_the_end_of_a_unitig_is_corrected_by_the_reads_beyond_its_fork(seed):
    rng = random.Random(seed)
    repeat = random_dna(rng, 400)
    genome = repeat.join(random_dna(rng, 400) for _ in range(3))
    reads = [read[:-1] + with_errors(rng, read[-1], 0.7) for read in sampled(rng, genome, step=3)]
    graph = unitigs(reads, Pigeonhole(mismatches=3))
    (between_the_copies,) = [text for text in texts(graph) if occurs_in(genome[900:1100], text)]
    assert occurs_in(between_the_copies, genome)


def test_a_chimera_that_is_folded_in_has_no_vote():
    genome = random_dna(random.Random(10), 300)
    reads = Reads.of([genome[:100], genome[50:150], genome[110:210], genome[55:100] + "A" * 55])
    rows = [(0, 2, 50, 50, 0), (2, 4, 40, 40, 0), (0, 6, 45, 45, 1)]
    assert texts(unitig_graph(ReadGraph.of(reads, rows))) == [genome[:210]]


def test_a_repeat_shorter_than_the_reads_makes_no_fork():
    rng = random.Random(9)
    genome = random_dna(rng, 60).join(random_dna(rng, 500) for _ in range(3))
    assert [canonical(text) for text in texts(unitigs(sampled(rng, genome), IncrementalHash()))] == [
        canonical(genome)
    ]
