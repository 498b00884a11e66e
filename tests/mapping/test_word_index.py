"""Searches by sequence, against plain scans."""

import random
from itertools import pairwise

import pytest
from dna import random_dna, reverse_complement, with_errors

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.graph_search import GraphSearch
from assemblyframe.mapping.word_index import WordIndex


def plain_matches(sequences, query, shortest, mismatches):
    found = []
    for row, sequence in enumerate(sequences):
        for strand, text in enumerate((query, reverse_complement(query))):
            for diagonal in range(-len(text), len(sequence)):
                start, stop = max(0, diagonal), min(len(sequence), diagonal + len(text))
                if stop - start >= shortest:
                    first, last = start - diagonal, stop - diagonal
                    edits = sum(a != b for a, b in zip(sequence[start:stop], text[first:last], strict=True))
                    span = (len(text) - last, len(text) - first) if strand else (first, last)
                    if edits <= mismatches:
                        found.append([row, strand, start, stop, *span, edits])
    return found


def pieces(rng, genome, count, errors=0.0):
    cut = (genome[start : start + rng.randrange(90)] for start in rng.choices(range(len(genome)), k=count))
    return [with_errors(rng, rng.choice([text, reverse_complement(text)]), errors) for text in cut]


@pytest.mark.parametrize("shortest", [1, 5, 13, 21, 31, 63])
def test_every_occurrence_is_found(shortest):
    rng = random.Random(shortest)
    genome = random_dna(rng, 100) + "AC" * 20 + "NN" + "A" * 30 + random_dna(rng, 100)
    sequences = pieces(rng, genome, 25)
    index = WordIndex.of(Reads.of(sequences).packed, shortest)
    for query in filter(None, [*pieces(rng, genome, 25), "ACGT", "A" * 32, "NNA", genome]):
        wanted = plain_matches(sequences, query, len(query), 0)
        if query == reverse_complement(query):
            wanted = [hit for hit in wanted if hit[1] == 0]
        assert sorted(index.occurrences(query.encode()).tolist()) == sorted(wanted)


def test_an_index_of_nothing_finds_nothing():
    for sequences in ([], [""]):
        index = WordIndex.of(Reads.of(sequences).packed, 21)
        assert not len(index.occurrences(b"ACGT" * 10)) and not len(index.occurrences(b"A"))


@pytest.mark.parametrize("mismatches", [0, 1, 2])
def test_every_overlap_within_the_mismatches_is_found(mismatches):
    rng = random.Random(mismatches)
    genome = random_dna(rng, 200)
    sequences = pieces(rng, genome, 60, errors=0.02)
    index = WordIndex.of(Reads.of(sequences).packed, 40 // (mismatches + 1))
    found = 0
    for query in (text for text in pieces(rng, genome, 12) if len(text) >= 40):
        hits = index.overlaps(query.encode(), 40, mismatches).tolist()
        assert sorted(hits) == sorted(plain_matches(sequences, query, 40, mismatches))
        found += len(hits)
    assert found > 5


def test_gapped_overlaps_run_to_the_ends():
    rng = random.Random(1)
    genome = random_dna(rng, 900)
    with_indels = genome[300:380] + genome[383:450] + "GT" + genome[450:700]
    chimera = genome[300:450] + random_dna(rng, 200)
    index = WordIndex.of(Reads.of([chimera, reverse_complement(with_indels), genome[:320]]).packed, 17)
    ((row, strand, _, stop, *on_query, edits),) = index.gapped_overlaps(genome[290:600].encode(), 40, 0.03)
    assert (row, strand, stop, on_query, edits) == (1, 1, len(with_indels), [10, 310], 5)


@pytest.mark.parametrize("overlap", [0, 10, 30])
def test_a_sequence_is_found_along_just_the_walks_that_spell_it(overlap):
    rng = random.Random(overlap)
    genome, cuts = random_dna(rng, 400), [0, 100, 105, 200, 300, 400]
    spans = [(start, min(400, stop + overlap)) for start, stop in pairwise(cuts)]
    segments = [genome[start:stop] for start, stop in spans]
    segments[2] = reverse_complement(segments[2])
    side = genome[200 : 200 + overlap] + random_dna(rng, 50)
    links = [(0, 2, overlap), (2, 5, overlap), (5, 6, overlap), (6, 8, overlap), (5, 10, overlap)]
    search = GraphSearch.of(Graph.of([*segments, side], 1, links))
    for _ in range(100):
        start = rng.randrange(340)
        query = genome[start : start + rng.randrange(50, 200)]
        query = rng.choice([query, reverse_complement(query)])
        covered = set()
        for row, strand, first, last, query_start, query_stop, _ in search.hits(query.encode()).tolist():
            assert row < len(segments)
            spelled = segments[row][first:last]
            assert query[query_start:query_stop] == (reverse_complement(spelled) if strand else spelled)
            covered |= set(range(query_start, query_stop))
        assert len(covered) == len(query)
        wrong = query[:25] + reverse_complement(query[25]) + query[26:]
        assert not len(search.hits(wrong.encode()))
    assert search.hits(genome[20 : 100 + overlap].encode()).tolist() == [
        [0, 0, 20, 100 + overlap, 0, 80 + overlap, 0]
    ]
