"""The ungapped strategies against brute force."""

import os
import pickle
import random

import attrs
import pytest
from dna import random_dna, reverse_complement, with_errors
from overlap_oracle import all_overlaps, contained_reads, irreducible, judge, overlaps_of, strands

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.errors import UsageError
from assemblyframe.runtime import spill
from assemblyframe.runtime.settings import using
from assemblyframe.runtime.spill import parked
from assemblyframe.stages.overlapping import search
from assemblyframe.stages.overlapping.incremental_hash import irreducible as passes
from assemblyframe.stages.overlapping.incremental_hash.strategy import IncrementalHash
from assemblyframe.stages.overlapping.pigeonhole.strategy import Pigeonhole
from assemblyframe.stages.overlapping.prefix_tree.strategy import PrefixTree
from assemblyframe.stages.reducing.transitive import Transitive

SEEDS = range(int(os.environ.get("OVERLAP_SEEDS", 16)))
EXACT = [IncrementalHash(), Pigeonhole(mismatches=0), PrefixTree(mismatches=0)]
# Nearly every fingerprint collides, and the filter lets nearly everything through.
CROWDED = [
    IncrementalHash(modulus=7, filter_bits=0.1),
    IncrementalHash(modulus=2),
    IncrementalHash(modulus=257),
]


def awkward_reads(seed, errors=0.0):
    """Reads of repeats, tandem repeats and palindromes, with copies, no-calls and unequal lengths."""
    rng = random.Random(seed)
    size = rng.choice([12, 24, 50, 90])
    repeat, arm, unit = (
        random_dna(rng, size),
        random_dna(rng, size),
        random_dna(rng, rng.randint(1, size // 3)),
    )
    parts = [repeat, repeat, arm + reverse_complement(arm), unit * (size // len(unit)), "AT" * (size // 3)]
    parts = rng.sample(parts, rng.randint(1, 4))
    genome = "".join(random_dna(rng, rng.randint(0, size // 2)) + part for part in parts) + random_dna(
        rng, size
    )
    spread, reads = rng.choice([0, 0, size // 8, size // 2]), []
    for _ in range(26):
        length = size - rng.randint(0, spread)
        start = rng.randint(0, len(genome) - length)
        read = with_errors(rng, genome[start : start + length], errors / size)
        if seed % 3 == 0 and rng.random() < 0.3:
            place = rng.randrange(length)
            read = read[:place] + "N" + read[place + 1 :]
        reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
    reads += [reads[0], reverse_complement(reads[1])] + (["", "ACG", "CGT", ""] if spread else [])
    rng.shuffle(reads)
    return reads, rng.randint(size // 3, size * 3 // 4)


def check_containments(graph, reads, expected, **rule):
    assert graph.containments.reads.tolist() == sorted(expected)
    for read, container, start, span, edits in zip(*graph.containments, strict=True):
        assert judge(strands(reads)[container][start : start + span], reads[read], **rule) == edits
        assert (len(reads[container >> 1]), read) > (len(reads[read]), container >> 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_graphs_equal_brute_force(seed):
    reads, min_overlap = awkward_reads(seed)
    inside = contained_reads(reads, min_overlap)
    expected = all_overlaps(reads, min_overlap, inside)
    reduced = irreducible(reads, expected)
    for strategy in EXACT + CROWDED:
        index = strategy.index(Reads.of(reads), min_overlap)
        graph = index.overlaps()
        check_containments(graph, reads, inside)
        assert overlaps_of(graph) == expected
        assert overlaps_of(index.irreducible_overlaps()) == reduced
    assert overlaps_of(Transitive().reduce(graph)) == reduced


@pytest.mark.parametrize("seed", SEEDS)
def test_following_next_reads_gives_the_reduced_graph(seed, monkeypatch):
    rng = random.Random(seed)
    size = rng.choice([20, 60, 400])
    repeat, arms = (
        random_dna(rng, size * 3 // 4),
        [random_dna(rng, rng.randint(size // 3, size)) for _ in range(4)],
    )
    parts = [repeat] * 3 + [arm + reverse_complement(arm) for arm in arms] + [repeat[: size // 5] * 6]
    genome = "".join(part + random_dna(rng, size) for part in parts)
    starts = rng.sample(range(len(genome) - size), len(genome) // size * rng.choice([3, 8]))
    texts = [
        with_errors(rng, genome[start:][: size - rng.randint(0, seed % 3)], 0.02 / size) for start in starts
    ]
    texts = [reverse_complement(text) if rng.random() < 0.5 else text for text in texts]
    reads, min_overlap = Reads.of(texts), rng.randint(size // 4, size // 2)
    expected = irreducible(texts, overlaps_of(IncrementalHash().index(reads, min_overlap).overlaps()))
    # With so few keys, many first windows match a read that they do not overlap.
    for strategy in IncrementalHash(filter_bits=rng.choice([2, 12])), IncrementalHash(modulus=2003):
        assert overlaps_of(strategy.index(reads, min_overlap).irreducible_overlaps()) == expected
    monkeypatch.setattr(spill, "SMALLEST_SPILLED", 16)
    monkeypatch.setattr(passes, "_MOST_STORED_CANDIDATES", rng.choice([20, 10**6]))
    with using(spill=True):
        reads = attrs.evolve(reads, packed=reads.packed._make(map(parked, reads.packed)))
        index = strategy.index(reads, min_overlap)
        assert spill.is_spilled(index.job.finder.table.entries)
        assert overlaps_of(index.irreducible_overlaps()) == expected


def test_a_false_first_window_on_the_right_read_hides_no_overlap():
    """Only one twin is checked against the bases, so the other must be of the same length to count."""
    for seed in range(400):
        rng = random.Random(seed)
        genome = random_dna(rng, 26)
        texts = [genome[6:], genome[3:20] + random_dna(rng, 3), genome[:20]]
        index = IncrementalHash(modulus=31).index(Reads.of(texts), 10)
        assert overlaps_of(index.irreducible_overlaps()) == irreducible(texts, overlaps_of(index.overlaps()))


@pytest.mark.parametrize("seed", SEEDS)
def test_graphs_with_mismatches_equal_brute_force(seed):
    reads, min_overlap = awkward_reads(seed + 1000, errors=1.5)
    rng = random.Random(seed)
    rule = {"mismatches": rng.randint(1, 3)}
    rule |= rng.choice(
        [{}, {}, {"mask": "011"}, {"substitutions": "AG,CT"}, {"mask": "0010", "substitutions": "ACG"}]
    )
    inside = contained_reads(reads, min_overlap, **rule)
    expected = all_overlaps(reads, min_overlap, inside, **rule)
    for strategy in Pigeonhole(**rule), PrefixTree(**rule):
        index = strategy.index(Reads.of(reads), min_overlap)
        graph = index.overlaps()
        check_containments(graph, reads, inside, **rule)
        assert overlaps_of(graph) == expected


def test_a_mask_and_a_subset_seed_allow_only_their_mismatches():
    def overlap_count(second, **seed):
        reads = Reads.of(["GGGGGGACGCTATTG", second + "CCCCCCC"])
        return len(Pigeonhole(mismatches=1, **seed).index(reads, 9).overlaps())

    assert overlap_count("ACGTTATTG", mask="011") == 1
    assert overlap_count("ACGCAATTG", mask="011") == 0
    assert overlap_count("ACGTTATTG", substitutions="ag, ct") == 1
    assert overlap_count("ACGATATTG", substitutions="AG,CT") == 0


@pytest.mark.parametrize("strategy", [IncrementalHash(), Pigeonhole(), PrefixTree()], ids=repr)
def test_threads_tasks_and_batches_do_not_change_the_graph(strategy, monkeypatch):
    rng = random.Random(1)
    genome = random_dna(rng, 3000)
    texts = [
        with_errors(rng, genome[at : at + rng.randint(70, 80)], 0.004)
        for at in rng.choices(range(2900), k=600)
    ]

    def columns():
        index = strategy.index(Reads.of(texts), 30)
        graphs = index.overlaps(), index.irreducible_overlaps()
        return [column.tolist() for graph in graphs for column in (*graph.overlaps, *graph.containments)]

    with using(threads=1):
        expected = columns()
    monkeypatch.setattr(search, "_BASES_PER_TASK", 5000)
    monkeypatch.setattr(search, "_CANDIDATES_PER_BATCH", 4)
    with using(threads=3):
        assert columns() == expected
    with using(executor=PicklingExecutor()):
        assert columns() == expected


class PicklingExecutor:
    """Passes work and results as a cluster does."""

    workers = 2

    def map(self, task, shared, items):
        assert b"numba" not in pickle.dumps(shared), "a pickled kernel would be compiled again by each worker"
        task, shared = pickle.loads(pickle.dumps((task, shared)))
        return (pickle.loads(pickle.dumps(task(shared, item))) for item in items)


@pytest.mark.parametrize("kind", [IncrementalHash, Pigeonhole, PrefixTree])
def test_a_shared_repeat_is_capped_with_a_warning(kind):
    rng = random.Random(2)
    genome, tail = random_dna(rng, 100), "A" * 40
    crowd = [random_dna(rng, 30) + tail for _ in range(150)] + [
        tail + random_dna(rng, 30) for _ in range(150)
    ]
    reads = Reads.of([genome[:70], genome[30:], *crowd, *["A" * 70] * 5000])
    with recording("index") as notes:
        graph = kind(max_candidates=20).index(reads, 30).overlaps()
    assert list(overlaps_of(graph)) == [(0, 2), (3, 1)]
    assert len(graph.containments.reads) == 4999
    assert "more than 20 reads share" in notes.warnings[0]
    assert len(kind().index(reads, 30).overlaps()) >= 150 * 150


@pytest.mark.parametrize("strategy", EXACT, ids=repr)
@pytest.mark.parametrize("reads", [[], [""], ["ACGT"], ["N" * 40] * 3])
def test_nothing_to_overlap(strategy, reads):
    graph = strategy.index(Reads.of(reads), 20).irreducible_overlaps()
    assert len(graph) == len(graph.containments.reads) == 0


@pytest.mark.parametrize(
    "settings",
    [{"mismatches": -1}, {"mismatches": 1.5}, {"mask": "1x"}, {"mask": ""}, {"substitutions": "A-G"}],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(UsageError, match=next(iter(settings))):
        Pigeonhole(**settings)
