import random
from itertools import pairwise

import numpy as np
import pytest
from dna import random_dna, reverse_complement
from gapped_dna import edit_distance, with_indels

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.long_reads import LongMapper
from assemblyframe.native.packed import pack_letters


def mapper_of(texts, links=()):
    graph = Graph.of(texts, 10, links)
    return LongMapper.of(graph, pack_letters(graph.sequences.data, graph.sequences.offsets))


@pytest.mark.parametrize("errors", [0, 0.05, 0.15])
def test_hits_are_exact_seeds_in_the_reads_order(errors):
    rng = random.Random(1)
    texts = [random_dna(rng, 3000) for _ in range(3)]
    mapper = mapper_of(texts)
    read = with_indels(
        rng, texts[2][1000:] + random_dna(rng, 500) + reverse_complement(texts[0])[:2000], errors
    )
    hits = mapper.hits(Reads.of([random_dna(rng, 3000), read, "ACGT", ""]).packed, np.arange(4))
    assert hits[["read", "vertex"]].tolist() == [(1, 4), (1, 1)]
    for _, vertex, begin, end, start, stop, _ in hits.tolist():
        text, k = mapper.graph.spell(vertex).decode(), mapper.index.k
        assert (read[begin:][:k], read[end:][:k]) == (text[start:][:k], text[stop:][:k])
        assert stop - start > 1500


@pytest.mark.parametrize("seed", range(12))
def test_the_walk_has_the_fewest_edits_of_all(seed):
    rng = random.Random(seed)
    first, last = random_dna(rng, 30), random_dna(rng, 30)
    bubbles = [[random_dna(rng, rng.randint(1, 8)) for _ in range(2)] for _ in range(4)]
    texts = [first, *(text for bubble in bubbles for text in bubble), last]
    layers = [[0], *([2 * i + 1, 2 * i + 2] for i in range(4)), [9]]
    links = [(2 * a, 2 * b, 0) for one, other in pairwise(layers) for a in one for b in other]
    walks = [
        first + "".join(bubble[n >> i & 1] for i, bubble in enumerate(bubbles)) + last for n in range(16)
    ]
    query = with_indels(rng, rng.choice(walks)[:-20], 0.1) + last[-20:]
    spelled = mapper_of(texts, links).respell(query.encode(), (0, 0), (18, 30))
    assert spelled.is_walk and spelled.text.decode() in walks
    assert edit_distance(query, spelled.text.decode()) == min(edit_distance(query, walk) for walk in walks)


def test_what_the_graph_lacks_keeps_the_querys_bases():
    rng = random.Random(2)
    left, missing, island, right = (random_dna(rng, 600) for _ in range(4))
    parts = [left, missing, island, missing[::-1], right]
    query = "".join(
        part[:50] + with_indels(rng, part[50:-50], 0.05 * (i % 2 == 0)) + part[-50:]
        for i, part in enumerate(parts)
    )
    spelled = mapper_of([left, island, right]).respell(query.encode(), (0, 0), (4, 600))
    assert (spelled.text.decode(), spelled.is_walk) == ("".join(parts), False)
    assert [one.bases - sum(one.rests) for one in spelled.departures] == [len(missing)] * 2
    assert spelled.segments == [0, 1, 2]
