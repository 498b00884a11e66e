import random

import numpy as np
import pytest
from dna import canonical, occurs_in, paired_reads, random_dna, reverse_complement

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.errors import UsageError
from assemblyframe.native.bloom import added_to, held_in, make_bloom
from assemblyframe.runtime.settings import using
from assemblyframe.stages.sketching.gap_sampled import strategy as gap_sampled
from assemblyframe.stages.sketching.gap_sampled import streaming as gap_streaming
from assemblyframe.stages.sketching.gap_sampled.sampling import trust_kmers
from assemblyframe.stages.sketching.gap_sampled.strategy import choose_gap, thresholds
from assemblyframe.strategies import Counted, GapSampled, LocalDepth


def segments(graph):
    return sorted(canonical(text.decode()) for text in graph.sequences)


@pytest.mark.parametrize("rate", [0.01, 0.0005])
def test_filter_keeps_every_key_and_its_rate(rate):
    keys, others = np.random.default_rng(1).integers(2, 1 << 64, (2, 300_000), np.uint64)
    bloom = make_bloom(len(keys), rate)
    assert added_to(bloom, keys).mean() > 1 - rate
    assert held_in(bloom, keys ^ np.uint64(1)).all()
    assert rate / 2 < held_in(bloom, others).mean() < 1.5 * rate


def test_gaps_and_thresholds_are_the_papers():
    assert [choose_gap(depth, 0.01, depth) for depth in (25, 35, 75, 140, 280)] == [3, 4, 8, 15, 25]
    assert [choose_gap(depth, 0.03, depth) for depth in (25, 35, 75, 140, 280)] == [6, 8, 15, 20, 33]
    assert (choose_gap(4000, 0.01, 3000), choose_gap(5, 0.03, 3)) == (250, 2)
    # At p = 0.034, P(X <= 1) = 0.71 and P(X <= 2) = 0.91; and 31 // 4 k-mers are the read's own.
    assert thresholds(31, 4, 0.1)[[1, 2, 16, 31]].tolist() == [0, 1, 5, 9]


def test_position_test_against_a_plain_one():
    rng, k = np.random.default_rng(2), 7
    limits = thresholds(k, 3, 0.1)
    keys = np.concatenate(
        [[1] * size + [0] * rng.integers(k - 1, k + 2) for size in rng.integers(1, 30, 200)]
    )
    sampled = (rng.random(len(keys)) < 0.6) & (keys > 0)
    covering = [slice(max(0, at - k + 1), at + 1) for at in range(len(keys))]
    passed = [sampled[kmers].sum() > limits[keys[kmers].sum()] for kmers in covering]
    places = np.empty(len(keys), np.int32)
    found = places[: trust_kmers(keys.astype(np.uint64), sampled, limits, places)].tolist()
    assert found == [at for at in np.flatnonzero(keys) if all(passed[at : at + k])]
    assert 0 < len(found) < keys.sum()


@pytest.mark.parametrize("k", [21, 63])
def test_clean_reads_give_the_counted_graph(k):
    rng = random.Random(k)
    repeat, arm = random_dna(rng, 150), random_dna(rng, 80)
    hairpin = arm + reverse_complement(arm)
    genome = "".join(random_dna(rng, 700) + part for part in (repeat, "A" * 70, repeat, hairpin, "AT" * 40))
    sequences = paired_reads(rng, genome, 120, circular=True)
    sequences[5] = sequences[5][:40] + "N" + sequences[5][41:]
    reads = Reads.of(sequences, paired=True)
    light, counted = GapSampled(gap=4).sketch(reads, k).unitigs(), Counted().sketch(reads, k).unitigs()
    assert segments(light) == segments(counted) and len(light) > 5
    assert (light.links.targets == light.links.sources ^ 1).sum() >= 2  # at the hairpin, and in the ATs
    assert np.array_equal(light.links.targets, counted.links.targets)
    assert light.depths == pytest.approx(counted.depths, rel=0.3)


def test_a_circle_without_a_fork_is_found():
    rng = random.Random(3)
    graph = (
        GapSampled()
        .sketch(Reads.of(paired_reads(rng, random_dna(rng, 900), 60, circular=True)), 31)
        .unitigs()
    )
    assert graph.circular.tolist() == [True] and graph.lengths[0] == 930


@pytest.fixture(scope="module")
def noisy():
    rng = random.Random(4)
    genome = random_dna(rng, 12_000)
    return genome, Reads.of(paired_reads(rng, genome, 50, errors=0.005), paired=True)


def test_estimates_and_assembly(noisy, monkeypatch):
    genome, reads = noisy
    monkeypatch.setattr(gap_streaming, "_BASES_PER_TASK", 20_000)
    with recording("sketch") as notes, using(threads=1):
        graph = GapSampled().sketch(reads, 31).unitigs()
    assert notes.parameters["genome_size"] == pytest.approx(12_000, rel=0.06)
    assert notes.parameters["error_rate"] == pytest.approx(0.005, rel=0.1)
    assert notes.parameters["trusted_kmers"] < 20_000  # of some 70,000 in the reads
    longest = max(segments(LocalDepth().simplify(graph)), key=len)
    assert len(longest) > 11_800 and occurs_in(longest, genome)
    with using(threads=3):
        threaded = GapSampled().sketch(reads, 31).unitigs()
    assert segments(threaded) == segments(graph) and np.array_equal(threaded.depths, graph.depths)


def test_too_small_a_genome_size_costs_only_time(noisy, monkeypatch):
    monkeypatch.setattr(gap_sampled, "_LEAST_KMERS", 100)
    graph = GapSampled(genome_size=2000, gap=4, error_rate=0.001).sketch(noisy[1], 31).unitigs()
    assert LocalDepth().simplify(graph).lengths.max() > 11_800


@pytest.mark.parametrize("sequences", [[], ["ACGT"], ["N" * 99]])
def test_no_kmers(sequences):
    assert len(GapSampled().sketch(Reads.of(sequences), 31).unitigs()) == 0


def test_refusals():
    with pytest.raises(UsageError, match="limit of 63"):
        GapSampled().sketch(Reads.of(["ACGT"]), 65)
    with pytest.raises(UsageError, match="gap"):
        GapSampled(gap=1)
