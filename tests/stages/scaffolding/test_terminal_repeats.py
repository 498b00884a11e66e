import random

import pytest
from dna import occurs_in, random_dna, reverse_complement
from long_range import are_closed, around, contigs, graph_of, libraries, scaffolded, short_reads


def mates(rng, fragments):
    return [
        read for text in fragments for read in rng.sample([text[:100], reverse_complement(text)[:100]], 2)
    ]


def sheared(rng, molecule, depth):
    """Fragments of a linear molecule, which pile up at its ends."""
    starts = (rng.randrange(-300, len(molecule)) for _ in range(len(molecule) * depth // 200))
    fragments = (molecule[max(start, 0) : start + rng.randint(250, 350)] for start in starts)
    return mates(rng, [text for text in fragments if len(text) >= 40])


@pytest.mark.parametrize("size", [160, 1000])
def test_a_phage_is_linear_with_both_repeats(size):
    rng = random.Random(size)
    repeat = random_dna(rng, size)
    phage = repeat + random_dna(rng, 11_000) + repeat
    reads = libraries(sheared(rng, phage, 60))
    graph = graph_of(reads)
    result, notes = scaffolded(graph, reads)
    (found,) = contigs(result)
    assert graph.circular.all() and not result.circular.any()
    assert (
        len(found) == len(phage)
        and occurs_in(found, phage)
        and notes.parameters["terminal_repeats"] == [size]
    )


@pytest.mark.parametrize("amplicons", [0, 1, 4])
def test_a_circle_stays_one_beside_piles_of_other_causes(amplicons):
    """Copies of one fragment, as PCR makes them, or of several."""
    rng = random.Random(1)
    circle = random_dna(rng, 12_000)
    piles = [around(circle, 2500 * number, 2500 * number + 300) for number in range(amplicons)] * 25
    reads = libraries(short_reads(rng, circle, depth=40) + mates(rng, piles))
    assert are_closed(scaffolded(graph_of(reads), reads)[0], circle)
