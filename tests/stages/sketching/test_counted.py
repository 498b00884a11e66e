import random
import types
from collections import Counter

import numpy as np
import pytest
from dna import canonical, paired_reads, random_dna, reverse_complement

from assemblyframe.core.graph_edits import merge_chains
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.counting import choose_k, partitions
from assemblyframe.counting.graph import record_spectrum
from assemblyframe.coverage.spectrum import SPECTRUM_BINS, choose_cutoff, genome_size
from assemblyframe.errors import UsageError
from assemblyframe.runtime.settings import using
from assemblyframe.stages.sketching.counted import Counted


def kmers_of(sequences, k):
    every = (sequence[i : i + k] for sequence in sequences for i in range(len(sequence) - k + 1))
    return Counter(canonical(kmer) for kmer in every if "N" not in kmer)


def awkward_reads(seed):
    rng = random.Random(seed)
    repeat, arm = random_dna(rng, 90), random_dna(rng, 70)
    parts = [repeat, "A" * 120, "ACG" * 40, arm + reverse_complement(arm), repeat, "AT" * 50]
    genome = "".join(random_dna(rng, 700) + part for part in parts)
    reads = paired_reads(rng, genome, 35, length=130, errors=0.01)
    reads = [read[: rng.randrange(len(read))] if rng.random() < 0.2 else read for read in reads]
    reads = [read[:70] + "N" + read[71:] if rng.random() < 0.1 else read for read in reads]
    circle = random_dna(rng, 150)
    return [*reads, genome, circle * 4, ""]


def as_text(graph):
    return list(graph.sequences), graph.depths.tolist(), [column.tolist() for column in graph.links]


@pytest.mark.parametrize(("k", "cutoff"), [(3, 1), (7, 2), (21, 1), (31, 2), (31, 3), (33, 2), (63, 1)])
def test_graph_holds_exactly_the_solid_kmers_and_their_solid_steps(k, cutoff):
    reads = awkward_reads(k + cutoff)
    sketch = Counted(cutoff=cutoff).sketch(Reads.of(reads), k)
    graph, counts = sketch.unitigs(), kmers_of(reads, k)
    segments = [text.decode() for text in graph.sequences]
    assert kmers_of(segments, k) == {kmer: 1 for kmer, count in counts.items() if count >= cutoff}
    assert sketch.spectrum.tolist() == np.bincount(list(counts.values()), minlength=SPECTRUM_BINS).tolist()

    links = zip(graph.links.sources.tolist(), graph.links.targets.tolist(), strict=True)
    ends = [(graph.spell(source)[-k:].decode(), graph.spell(target)[:k].decode()) for source, target in links]
    assert all(tail[1:] == head[:-1] for tail, head in ends)
    # A step that is its own twin is seen from both of its sides.
    steps = kmers_of(reads, k + 1).items()
    solid = {step for step, count in steps if count * (1 + (step == reverse_complement(step))) >= cutoff}
    assert set(kmers_of(segments + [tail + head[-1] for tail, head in ends], k + 1)) == solid
    assert len(merge_chains(graph)) == len(graph)

    means = [np.mean([counts[kmer] for kmer in kmers_of([segment], k)]) for segment in segments]
    assert graph.depths / graph.depths[0] == pytest.approx(np.array(means) / means[0])


def test_threads_and_shares_leave_no_trace(monkeypatch):
    reads = Reads.of(awkward_reads(1))
    with using(threads=1):
        expected = as_text(Counted().sketch(reads, None).unitigs())
    monkeypatch.setattr(partitions, "_TEXT_BYTES", 10_000)
    with using(threads=3):
        assert as_text(Counted().sketch(reads, None).unitigs()) == expected


def test_depth_is_read_depth():
    rng = random.Random(2)
    reads = paired_reads(rng, random_dna(rng, 6000), 40, errors=0.005, circular=True)
    sketch = Counted(cutoff=5).sketch(Reads.of(reads, paired=True), None)
    assert sketch.unitigs().depths.tolist() == pytest.approx([40], rel=0.03)
    assert genome_size(sketch.spectrum) == pytest.approx(6000, rel=0.06)


def test_counts_past_sixteen_bits_keep_their_links():
    read = random_dna(random.Random(3), 40)
    graph = Counted().sketch(Reads.of([read] * (1 << 16)), 31).unitigs()
    assert [canonical(text.decode()) for text in graph.sequences] == [canonical(read)]


@pytest.mark.parametrize("reads", [[], [""], ["ACGT"], ["N" * 100]])
def test_no_kmers_give_an_empty_graph(reads):
    assert len(Counted().sketch(Reads.of(reads), 31).unitigs()) == 0


@pytest.mark.parametrize("k", [1, 32, 65])
def test_a_bad_k_is_refused_by_naming_the_limit(k):
    with pytest.raises(UsageError, match="63"):
        Counted().sketch(Reads.of(["ACGT"]), k)


@pytest.mark.parametrize(("depth", "expected"), [(8, 2), (35, 2), (400, 5)])
def test_the_cutoff_rises_only_when_errors_would_swamp_the_graph(depth, expected):
    rng = np.random.default_rng(0)
    counts = np.concatenate([rng.poisson(depth, 5000), rng.poisson(depth / 500, 5000 * 93)])
    spectrum = np.bincount(counts[counts > 0], minlength=SPECTRUM_BINS) * 1000
    assert choose_cutoff(spectrum) == expected


@pytest.mark.parametrize(
    ("size", "depth", "length", "k"),
    [(30_000, 50, 150, 61), (30_000, 50, 100, 41), (40_000, 11, 150, 31), (8_000, 200, 150, 31)],
)
def test_only_a_large_genome_that_is_deep_enough_gets_a_long_k(monkeypatch, size, depth, length, k):
    monkeypatch.setattr(choose_k, "_LARGE_GENOME", 16_000)
    rng = random.Random(size)
    reads = Reads.of(paired_reads(rng, random_dna(rng, size), depth, length=length, errors=0.002))
    assert Counted().sketch(reads, None).k == k


@pytest.mark.parametrize(
    ("size", "depth", "in_order", "tried"),
    [(4_000, 200, False, [31]), (30_000, 50, False, [61]), (30_000, 50, True, [31, 61])],
)
def test_the_likelier_k_is_tried_first_and_sorted_reads_only_cost_a_pass(
    monkeypatch, size, depth, in_order, tried
):
    monkeypatch.setattr(choose_k, "_LARGE_GENOME", 16_000)
    rng = random.Random(size)
    genome, starts = random_dna(rng, size), rng.choices(range(size - 150), k=size * depth // 150)
    reads = Reads.of([genome[start : start + 150] for start in (sorted(starts) if in_order else starts)])
    passes, counter_of = [], partitions.PartitionedCounter.of
    monkeypatch.setattr(
        partitions.PartitionedCounter, "of", lambda some, k: passes.append((some, k)) or counter_of(some, k)
    )
    assert Counted().sketch(reads, None).k == tried[-1]
    assert [k for some, k in passes if some is reads] == tried


def reads_of_length(length):
    return types.SimpleNamespace(typical_length=length)


@pytest.mark.parametrize(("length", "depth", "k"), [(150, 10, 61), (150, 8, 49), (150, 6, 31), (100, 7, 31)])
def test_a_large_genome_gets_the_longest_k_that_keeps_its_graph_connected(length, depth, k):
    spectrum = np.bincount(np.random.default_rng(0).poisson(depth, 10**5), minlength=SPECTRUM_BINS) * 10**3
    spectrum[1] += 10**8
    assert choose_k.large_genome_k(reads_of_length(length), spectrum) == k


def test_a_community_keeps_the_short_k_and_shows_its_deep_members():
    rng = np.random.default_rng(0)
    deep = rng.poisson(400, 100)
    spectrum = np.bincount(deep, minlength=SPECTRUM_BINS) * 10**6
    assert choose_k.large_genome_k(reads_of_length(150), spectrum) == 61
    spectrum = np.bincount(deep, minlength=SPECTRUM_BINS) * 10**4
    spectrum[1:200] += 10**8 // np.arange(1, 200)
    assert choose_k.large_genome_k(reads_of_length(150), spectrum) == 31
    with recording("sketch") as notes:
        record_spectrum(spectrum, 20)
    assert len(notes.series["spectrum"]) > 400
