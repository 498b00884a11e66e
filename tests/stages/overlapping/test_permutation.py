import random

import numpy as np
import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors
from gapped_dna import edit_distance, spelled
from overlap_oracle import judge, overlaps_of

from assemblyframe import strategies as st
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.errors import UsageError
from assemblyframe.runtime.settings import using


def search(reads, min_overlap, paired=False, **options):
    with recording("overlaps") as notes:
        graph = st.Permutation(**options).index(Reads.of(reads, paired), min_overlap).overlaps()
    return graph, notes


def noisy_reads(seed, count=500, length=100):
    rng = random.Random(seed)
    genome, repeat = random_dna(rng, 2000), random_dna(rng, 150)
    genome = genome[:500] + repeat + genome[500:1300] + reverse_complement(repeat) + genome[1300:]
    starts = [rng.randrange(len(genome) - length) for _ in range(count)]
    reads = [with_errors(rng, genome[start : start + length], 0.01) for start in starts]
    return [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]


def brute_force(reads, kept, min_overlap, mismatches):
    """Every pair at every length, for reads of one length: matches are counted by a matrix product."""
    vertices = np.flatnonzero(np.repeat(kept, 2))
    bases = np.array(
        [[[b == letter for letter in "ACGT"] for b in spelled(reads, v)] for v in vertices], np.float32
    )
    found = {}
    for span in range(min_overlap, len(reads[0])):
        differing = (
            span - bases[:, -span:].reshape(len(bases), -1) @ bases[:, :span].reshape(len(bases), -1).T
        )
        for i, j in np.argwhere(differing <= mismatches).tolist():
            if i >> 1 != j >> 1:
                found[vertices[i], vertices[j]] = (span, int(differing[i, j]))
    return found


@pytest.mark.parametrize(("seed", "min_overlap", "mismatches"), [(0, 40, 5), (1, 30, 3), (2, 80, 4)])
def test_finds_99_percent_of_the_overlaps_and_no_false_one(seed, min_overlap, mismatches):
    reads = noisy_reads(seed)
    graph, _ = search(reads, min_overlap, mismatches=mismatches)
    found, true = overlaps_of(graph), brute_force(reads, graph.kept, min_overlap, mismatches)
    assert found.items() <= true.items()
    assert len(found) >= 0.99 * len(true) > 1000
    for read, container, start, span, edits in np.column_stack(graph.containments).tolist():
        assert judge(reads[read], spelled(reads, container)[start : start + span], mismatches) == edits


def test_a_smaller_miss_chance_takes_more_permutations_and_finds_more():
    reads = noisy_reads(3)
    (few, quick), (many, careful) = (
        search(reads, 40, mismatches=5, miss_chance=chance) for chance in (0.5, 1e-4)
    )
    assert quick.parameters["permutations"] < careful.parameters["permutations"]
    assert len(few) < len(many)


def test_the_seed_decides_the_result_and_threads_do_not():
    reads, results = noisy_reads(4, count=12_000), []
    for seed, threads in [(0, 1), (0, 3), (1, 1)]:
        with using(threads=threads):
            results.append(
                np.column_stack(search(reads, 60, seed=seed, miss_chance=0.5)[0].overlaps).tobytes()
            )
    assert results[0] == results[1] != results[2]


def test_contained_reads_of_any_length_and_no_calls():
    genome = random_dna(random.Random(5), 300)
    reads = [
        genome[:200],
        reverse_complement(genome[30:100]),
        genome[120:170] + "N" + genome[171:],
        "",
        "ACGT",
    ]
    graph, _ = search(reads, 40, mismatches=1)
    assert np.column_stack(graph.containments).tolist() == [[1, 1, 100, 70, 0]]
    assert np.column_stack(graph.overlaps).tolist() == [[0, 4, 80, 80, 1]]


def test_in_a_crowded_list_the_nearest_are_taken_and_the_user_is_told():
    rng = random.Random(6)
    shared = random_dna(rng, 64)
    crowd = [with_errors(rng, shared, 0.05) + random_dna(rng, 40) for _ in range(400)]
    own = with_errors(rng, shared, 0.1)
    reads = [random_dna(rng, 40) + own, own + random_dna(rng, 40), *crowd]
    graph, notes = search(reads, 64, mismatches=0, max_candidates=10)
    assert overlaps_of(graph)[0, 2] == (64, 0)
    assert "max_candidates" in notes.warnings[0]


@pytest.mark.parametrize("best_edges", [None, 64])
@pytest.mark.parametrize(("mate_filter", "differing"), [("all", 0), ("inexact", 1)])
def test_the_mate_filter_parts_the_copies_of_a_repeat(mate_filter, differing, best_edges):
    rng = random.Random(7)
    repeat = random_dna(rng, 160)
    other_copy = repeat[:80] + reverse_complement(repeat[80]) * differing + repeat[80 + differing :]
    first, second = repeat + random_dna(rng, 300), other_copy + random_dna(rng, 300)
    fragments = [first[:400], first[20:430], second[40:420]]
    reads = [mate for fragment in fragments for mate in (fragment[:100], reverse_complement(fragment[-100:]))]

    def pairs(**options):
        graph, _ = search(reads, 40, paired=True, mismatches=2, best_edges=best_edges, **options)
        return set(zip(graph.overlaps.sources >> 1, graph.overlaps.targets >> 1, strict=True))

    assert pairs() == {(0, 2), (1, 3), (0, 4), (2, 4)}
    assert pairs(mate_filter=mate_filter) == {(0, 2), (1, 3)}


def test_best_edges_holds_each_end_s_best_overlap():
    rng = random.Random(8)
    reads = paired_reads(rng, random_dna(rng, 2000), 20, errors=0.004)
    every, best = (
        overlaps_of(search(reads, 40, miss_chance=1e-6, best_edges=count)[0]) for count in (None, 2)
    )

    def top_scores(overlaps):
        scores = {}
        for (source, _), (span, mismatches) in overlaps.items():
            scores[source] = max(scores.get(source, -99), span - 24 * mismatches)
        return scores

    assert len(best) < len(every) / 2
    assert best.items() <= every.items()
    assert top_scores(best) == top_scores(every)


def test_compression_finds_overlaps_across_wrong_homopolymer_lengths():
    rng = random.Random(9)
    genome = random_dna(rng, 1500)

    def flowed(text):
        return "".join(base * (2 if rng.random() < 0.03 else 1) for base in text)

    reads = [flowed(genome[start : start + 200]) for start in range(0, 1301, 100)] + [flowed(genome[220:380])]
    reads[1::2] = map(reverse_complement, reads[1::2])
    assert len(search(reads, 60, mismatches=2)[0]) < 5
    graph, _ = search(reads, 60, mismatches=2, compress_homopolymers=True)
    assert (graph.overlaps.targets >> 1).tolist() == list(range(1, 14))
    for source, target, leaving, entering, edits in np.column_stack(graph.overlaps).tolist():
        assert (
            edit_distance(spelled(reads, source)[-leaving:], spelled(reads, target)[:entering]) == edits < 15
        )
    ((read, container, start, span, edits),) = np.column_stack(graph.containments).tolist()
    assert edit_distance(reads[read], spelled(reads, container)[start : start + span]) == edits < 20


@pytest.mark.parametrize(
    "option", [{"mate_filter": True}, {"miss_chance": 0}, {"mismatches": -1}, {"best_edges": 0}]
)
def test_bad_options_are_named(option):
    with pytest.raises(UsageError, match=next(iter(option))):
        st.Permutation(**option)
