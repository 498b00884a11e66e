import random

import attrs
import numpy as np
import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement
from long_range import are_closed, are_true, contigs, graph_of, libraries, scaffolded, short_reads, with_snps

from assemblyframe import ReadSet
from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.walks import Walks
from assemblyframe.errors import UsageError
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.joins import gap_join
from assemblyframe.stages.scaffolding.long_range import LongRange, walks_of_itself
from assemblyframe.stages.scaffolding.pairs import thread_pairs
from assemblyframe.stages.scaffolding.walk_joins import _Search


def mate_pairs(rng, genome, insert, depth=10, outward=True):
    """With a quarter of ordinary pairs among them, and some chimeras."""
    jumps = paired_reads(rng, genome, depth, 60, insert, insert // 10, circular=True)
    near = paired_reads(rng, genome, depth / 3, 60, circular=True)
    return [reverse_complement(read) if outward else read for read in jumps] + near + rng.sample(jumps, 60)


@pytest.mark.parametrize(("insert", "outward"), [(3000, True), (3000, False), (12_000, True)])
def test_mate_pairs_close_a_circle(insert, outward):
    rng = random.Random(1)
    repeat = random_dna(rng, 1500)
    genome = "".join(repeat + random_dna(rng, size * insert) for size in (2, 3, 2))
    reads = libraries(short_reads(rng, genome, depth=20), mate_pairs(rng, genome, insert, 5, outward))
    result, notes = scaffolded(graph_of(reads), reads)
    assert are_closed(result, genome)
    assert notes.parameters["mate_pair_orientations"] == ["outward" if outward else "inward"]
    assert notes.parameters["mate_pair_inserts"] == [pytest.approx(insert, rel=0.03)]


@pytest.mark.parametrize("differences", [(), (2000, 2500, 3000)])
def test_mate_pairs_cross_a_longer_repeat_only_by_its_copies_differences(differences):
    rng = random.Random(2)
    repeat = random_dna(rng, 5000)
    genome = repeat + random_dna(rng, 9000) + with_snps(repeat, differences) + random_dna(rng, 10_000)
    reads = libraries(short_reads(rng, genome), mate_pairs(rng, genome, 3000, 20))
    result, _ = scaffolded(graph_of(reads), reads)
    assert (
        are_true(result, genome) and are_closed(result, genome) == bool(differences) and not len(result.gaps)
    )


def test_the_last_copy_of_a_repeat_is_spanned_by_elimination():
    rng = random.Random(3)
    repeat = random_dna(rng, 5000)
    genome = "".join(
        with_snps(repeat, places) + random_dna(rng, 9000) for places in ((), (2300, 2600), (2400, 2700))
    )
    reads = libraries(short_reads(rng, genome), mate_pairs(rng, genome, 3500, 15))
    graph = graph_of(reads, resolve=False)
    result, notes = scaffolded(graph, reads)
    assert are_true(result, genome) and (notes.parameters["joins"], notes.parameters["gaps"]) == (2, 1)
    assert result.lengths[0] + result.gaps[0, 2] == len(genome)


@pytest.mark.parametrize("size", [20, 150])
def test_a_gap_is_estimated_from_ordinary_pairs(size):
    rng = random.Random(4)
    genome = random_dna(rng, 8000)
    hole = {genome[at : at + 12] for at in range(4000 - 11, 4000 + size)}
    mates = paired_reads(rng, genome, 60, 75, 450, 60)
    lost = [any(word in read or reverse_complement(word) in read for word in hole) for read in mates]
    reads = libraries([read for i, read in enumerate(mates) if not (lost[i] or lost[i ^ 1])])
    result, _ = scaffolded(graph_of(reads), reads)
    ((source, target, bases),) = result.gaps.tolist()
    left, right = result.spell(source).decode(), result.spell(target).decode()
    genome = genome if left in genome else reverse_complement(genome)
    assert bases == pytest.approx(genome.index(right) - genome.index(left) - len(left), abs=20)


def tandem_sample(seed, array, depth=60):
    rng = random.Random(seed)
    genome = random_dna(rng, 5000) + array(rng) + random_dna(rng, 5000)
    reads = libraries(paired_reads(rng, genome, depth, 100, 450, 30))
    return genome, graph_of(reads, resolve=False), reads


@pytest.mark.parametrize(("period", "turns"), [(70, 4), (110, 3), (2500, 2)])
def test_a_tandem_repeat_is_settled_by_insert_sizes_or_depth(period, turns):
    genome, graph, reads = tandem_sample(5, lambda rng: random_dna(rng, period) * turns)
    (found,) = contigs(scaffolded(graph, reads)[0])
    assert occurs_in(found, genome) and len(found) > len(genome) - 100


def test_a_tandem_repeat_whose_units_differ_is_ordered_by_the_pairs():
    def array(rng):
        unit = random_dna(rng, 140)
        return "".join(with_snps(unit, places) for places in ((), (30,), (), (90,), (30, 120)))

    genome, graph, reads = tandem_sample(6, array)
    (found,) = contigs(scaffolded(graph, reads)[0])
    assert occurs_in(found, genome) and len(found) > len(genome) - 100


def test_a_tandem_repeat_in_doubt_is_spanned_by_a_gap_of_about_its_length():
    genome, graph, reads = tandem_sample(7, lambda rng: random_dna(rng, 60) * 20)
    result, notes = scaffolded(graph, reads)
    ((source, target, bases),) = result.gaps.tolist()
    assert notes.parameters["joins"] == 0
    assert bases + result.lengths[[source >> 1, target >> 1]].sum() == pytest.approx(len(genome), abs=250)


def test_ordinary_pairs_merge_nothing_in_a_mixed_sample():
    _, graph, reads = tandem_sample(5, lambda rng: random_dna(rng, 110) * 3)
    mixed = attrs.evolve(graph, composition=Composition("community"))
    assert scaffolded(mixed, reads)[1].parameters["joins"] == 0


def test_what_lies_between_two_copies_of_a_repeat_is_no_circle():
    rng = random.Random(8)
    repeat = random_dna(rng, 2500)
    genome = repeat + random_dna(rng, 3000) + with_snps(repeat, (100, 300, 500, 2000, 2200, 2400))
    genome += random_dna(rng, 12_000)
    reads = libraries(short_reads(rng, genome, depth=40))
    assert are_true(scaffolded(graph_of(reads, resolve=False), reads)[0], genome)


def test_a_search_does_not_circle_a_tandem_for_as_long_as_it_has_room(monkeypatch):
    """The junction between two units is single-copy, so each turn seemed to bring the walk further."""
    rng = random.Random(15)
    genome = random_dna(rng, 15_000) + random_dna(rng, 800) * 2 + random_dna(rng, 15_000)
    reads = libraries(paired_reads(rng, genome, 40, 100, 200), mate_pairs(rng, genome, 3000, 20))
    found, walks_from = [], _Search._walks_from
    monkeypatch.setattr(_Search, "_walks_from", lambda *at: found.append(walks_from(*at)) or found[-1])
    assert are_true(scaffolded(graph_of(reads, resolve=False), reads)[0], genome)
    assert 0 < max(len(walk) for walks in found for walk in walks) < 100


def test_min_pairs_governs_the_joins_that_merge_sequence():
    _, graph, reads = tandem_sample(5, lambda rng: random_dna(rng, 110) * 3)
    longest = [LongRange(min_pairs=pairs).scaffold(graph, reads).lengths.max() for pairs in (5, 1000)]
    assert longest[0] > 10_000 > longest[1]


def test_mate_pairs_longer_than_every_segment_are_not_taken_for_ordinary_pairs():
    rng = random.Random(14)
    repeat = random_dna(rng, 700)
    genome = "".join(repeat + random_dna(rng, 2000) for _ in range(12))
    reads = libraries(short_reads(rng, genome), mate_pairs(rng, genome, 9000, 20)[: len(genome) // 3 + 400])
    result, notes = scaffolded(graph_of(reads), reads)
    assert are_true(result, genome) and not len(result.gaps)
    assert "library 2 make no join" in notes.warnings[0]


def test_counts_below_one_are_refused():
    with pytest.raises(UsageError, match="min_pairs"):
        LongRange(min_pairs=0)


def test_mate_pairs_that_read_into_their_junction_adapter_close_a_circle():
    rng = random.Random(9)
    repeat = random_dna(rng, 1500)
    genome = "".join(repeat + random_dna(rng, size) for size in (7000, 9000))
    junction = "CTGTCTCTTATACACATCTAGATGTGTATAAGAGACAG"
    jumps = [
        (read + junction + random_dna(rng, 100))[:100] if number % 4 == 0 else read
        for number, read in enumerate(mate_pairs(rng, genome, 3000))
    ]
    reads = ReadSet(libraries(short_reads(rng, genome), jumps)).trim().columns
    assert are_closed(scaffolded(graph_of(reads), reads)[0], genome)


@pytest.mark.parametrize("overlapping", [True, False])
def test_tails_are_cut_at_a_gap_only_if_they_do_overlap(overlapping):
    rng = random.Random(10)
    left, right, one, other = (random_dna(rng, size) for size in (3000, 3000, 500, 500))
    other = one if overlapping else other
    texts = [
        left,
        right,
        left[-30:] + one,
        other[: 500 * (not overlapping)] + one[-30:] * overlapping + right[:30],
    ]
    unresolved = attrs.evolve(
        Graph.of(texts, [10, 10, 30, 30], [(0, 4, 30), (6, 2, 30), *[(4, 6, 30)] * overlapping]), k=31
    )
    graph = attrs.evolve(Graph.of([left + one, other + right], 10), k=31)
    steps = Walks(np.array([0, 2, 4]), np.array([0, 4, 6, 2]), np.array([0, 2970, 0, 530 - len(texts[3])]))
    join = gap_join(Anchors.of(graph, unresolved, steps), 0, 2, -500)
    assert (sum(join.cuts), join.fill) == ((501, 1) if overlapping else (0, -500))


def test_short_and_poor_mate_pairs_are_still_placed():
    rng = random.Random(11)
    repeat = random_dna(rng, 1500)
    genome = "".join(repeat + random_dna(rng, size) for size in (7000, 9000))
    jumps = paired_reads(rng, genome, 4, 36, 3000, 300, errors=0.07, circular=True)
    reads = libraries(short_reads(rng, genome), list(map(reverse_complement, jumps)))
    assert are_closed(scaffolded(graph_of(reads), reads)[0], genome)


def test_detours_lead_from_a_walk_that_lacks_a_segment_to_the_true_one():
    def array(rng):
        unit = random_dna(rng, 140)
        return "".join(with_snps(unit, places) for places in ((), (70,), (), ()))

    genome, graph, reads = tandem_sample(12, array)
    walks = walks_of_itself(graph, reads)
    anchors = Anchors.of(graph, graph, walks.steps)
    search = _Search.of(anchors, *thread_pairs(walks.pairs, anchors), set())
    ((ends, sides),) = search.candidates().items()
    junction = search.junction(ends)
    best = junction.best_of(sides[0])
    (fork,) = (index for index, vertex in enumerate(best[1:-1]) if graph.depths[vertex >> 1] < 80)
    (sibling,) = search.walk_graph.onward(best[fork]).keys() - {best[fork + 1]}
    wrong = (*best[: fork + 1], sibling, *best[fork + 2 :])
    assert occurs_in(spell(graph, best), genome) and not occurs_in(spell(graph, wrong), genome)
    assert junction.lacks_a_segment(wrong) and not junction.lacks_a_segment(best)
    assert junction.improved(wrong, search.passable, 48) == best


def spell(graph, way):
    return (graph.spell(way[0]) + b"".join(graph.spell(vertex)[graph.k - 1 :] for vertex in way[1:])).decode()


@pytest.mark.parametrize(("contig_depth", "is_anchor"), [(40, False), (80, True)])
def test_a_deep_segment_is_an_anchor_only_in_a_deep_contig(contig_depth, is_anchor):
    rng = random.Random(40)
    unique, deep = random_dna(rng, 6000), random_dna(rng, 2000)
    graph = Graph.of([unique + deep[:30], deep], [40, 80], [(0, 2, 30)], k=31)
    anchors = Anchors.of(
        Graph.of([unique + deep], contig_depth, k=31),
        graph,
        Walks(np.array([0, 2]), np.array([0, 2]), np.array([0, 6000])),
    )
    assert anchors.chosen.tolist() == [True, is_anchor]
