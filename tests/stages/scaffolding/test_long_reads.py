import random

import attrs
import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement, with_errors
from gapped_dna import edit_distance, with_indels
from long_range import (
    are_closed,
    are_true,
    around,
    contigs,
    graph_of,
    libraries,
    noisy,
    scaffolded,
    short_reads,
    with_snps,
)
from mixtures import drawn, spelled

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.core.texts import Texts
from assemblyframe.runtime.settings import using
from assemblyframe.stages.scaffolding.consensus import consensus
from assemblyframe.stages.scaffolding.long_range import LongRange

UNIT = 6000  # a repeat of 2,000 bases, and what follows it


@pytest.fixture(scope="module")
def sample():
    """A circle with three copies of a repeat, which differ in their middles."""
    rng = random.Random(1)
    repeat = random_dna(rng, 2000)
    genome = "".join(with_snps(repeat, {980 + 10 * copy}) + random_dna(rng, 4000) for copy in range(3))
    reads = libraries(short_reads(rng, genome))
    return genome, graph_of(reads), reads


def across(genome, copy, flank=1000):
    return around(genome, copy * UNIT - flank, copy * UNIT + 2000 + flank)


def swapped(genome, copy):
    """As read from a strain in which this copy is followed by what follows the next."""
    return across(genome, copy)[:2000] + across(genome, (copy + 1) % 3)[2000:]


@pytest.mark.parametrize("errors", [0.001, 0.05, 0.15])
def test_a_circle_closes_with_each_copys_own_bases(sample, errors):
    genome, graph, reads = sample
    long = noisy(random.Random(2), [across(genome, copy) for copy in range(3)] * 7, errors)
    assert not are_closed(scaffolded(graph, reads)[0], genome)
    closed, notes = scaffolded(graph, reads, long)
    assert are_closed(closed, genome) and notes.parameters["long_read_bases"] == 0
    with using(threads=3):
        assert contigs(scaffolded(graph, reads, long)[0]) == contigs(closed)


def test_chimeras_and_folded_reads_join_nothing(sample):
    genome, graph, reads = sample
    inside = around(genome, 2500, 5000) + around(genome, UNIT + 3000, UNIT + 5000)
    folded = across(genome, 1)[:2500] + reverse_complement(across(genome, 1)[:2500])
    result, notes = scaffolded(graph, reads, noisy(random.Random(3), [inside, folded] * 4))
    assert notes.parameters["long_read_joins"] == 0 and are_true(result, genome)


def test_one_read_is_one_witness_even_if_it_is_folded(sample):
    genome, graph, reads = sample
    folded = swapped(genome, 0) + reverse_complement(swapped(genome, 0))
    assert scaffolded(graph, reads, noisy(random.Random(4), [folded]))[1].parameters["long_read_joins"] == 0


@pytest.mark.parametrize(("strays", "joins"), [(0, 3), (4, 2)])
def test_one_read_is_believed_only_where_all_others_agree(sample, strays, joins):
    genome, graph, reads = sample
    long = [across(genome, 0)] + [across(genome, 1), across(genome, 2)] * 16 + [swapped(genome, 1)] * strays
    result, notes = scaffolded(graph, reads, noisy(random.Random(5), long, 0.001))
    assert notes.parameters["long_read_joins"] == joins and are_true(result, genome)


def test_ends_that_two_strains_contest_stay_open(sample):
    genome, graph, reads = sample
    long = [swapped(genome, 0)] * 4 + [across(genome, copy) for copy in range(3)] * 3
    result, notes = scaffolded(graph, reads, noisy(random.Random(6), long))
    assert are_true(result, genome) and notes.parameters["contested_ends"] == 2


def test_the_graph_decides_against_a_strain_with_an_insertion(sample):
    genome, graph, reads = sample
    rng = random.Random(7)
    inserted = across(genome, 0)[:2000] + random_dna(rng, 1500) + across(genome, 0)[2000:]
    long = [inserted] * 5 + [across(genome, copy) for copy in range(3)] * 4
    assert are_closed(scaffolded(graph, reads, noisy(rng, long))[0], genome)


def test_long_reads_of_another_organism_get_a_warning(sample):
    genome, graph, reads = sample
    result, notes = scaffolded(graph, reads, [random_dna(random.Random(8), 5000)])
    assert "another organism" in notes.warnings[0] and are_true(result, genome)
    assert not scaffolded(graph, reads, [across(genome, 0)])[1].warnings


@pytest.mark.parametrize(("divergence", "joins"), [(0, 3), (0.005, 0)])
def test_long_reads_of_a_relative_are_not_used(sample, divergence, joins):
    genome, graph, reads = sample
    rng = random.Random(14)
    relative = with_errors(rng, genome, divergence)
    long = noisy(rng, [around(relative, start, start + 7000) for start in range(0, len(genome), 500)])
    _, notes = scaffolded(graph, reads, long)
    assert notes.parameters["long_read_joins"] == joins
    assert any("another strain" in warning for warning in notes.warnings) == (not joins)


def test_long_reads_of_a_colony_with_a_deletion_drop_nothing_that_the_short_reads_cover(sample):
    genome, graph, reads = sample
    deleted = across(genome, 0, 3000)[:4000] + across(genome, 0, 3000)[5500:]
    long = noisy(random.Random(15), [deleted, across(genome, 1), across(genome, 2)] * 6, 0.02)
    result, notes = scaffolded(graph, reads, long)
    assert are_true(result, genome) and "short reads contradict" in notes.warnings[0]


def test_a_chimera_that_leaps_along_one_anchor_deletes_nothing(sample):
    genome, graph, reads = sample
    leaping = genome[2200:3000] + genome[UNIT - 600 : UNIT + 3000]
    long = noisy(random.Random(16), [leaping, *[across(genome, copy) for copy in range(3)] * 2], 0.01)
    assert are_closed(scaffolded(graph, reads, long)[0], genome)


@pytest.mark.parametrize(("names", "joins"), [(["a", "b", "c"], 1), (["a", "b", "a;b"], 0)])
def test_a_duplex_read_and_its_parents_are_one_witness(sample, names, joins):
    genome, graph, reads = sample
    long = Reads.of(noisy(random.Random(17), [swapped(genome, 0)] * 3, 0.01))
    long = attrs.evolve(long, names=Texts.of([name.encode() for name in names]))
    with recording("scaffold") as notes:
        LongRange().scaffold(graph, attrs.evolve(reads, long=long))
    assert notes.parameters["long_read_joins"] == joins


def test_chimeras_do_not_close_a_linear_molecule_where_most_reads_stop():
    rng = random.Random(18)
    linear = random_dna(rng, 8000)
    reads = libraries(paired_reads(rng, linear, 40))
    chimeras, stopping = [linear[-2500:] + linear[:2500]] * 3, [linear[:3000], linear[-3000:]] * 8
    assert scaffolded(graph_of(reads), reads, noisy(rng, chimeras))[0].circular.any()
    assert not scaffolded(graph_of(reads), reads, noisy(rng, chimeras + stopping))[0].circular.any()


def test_each_join_is_kept_with_its_place_and_its_witnesses(sample):
    genome, graph, reads = sample
    long = noisy(random.Random(19), [across(genome, copy) for copy in range(3) for _ in range(4 + copy)])
    closed, _ = scaffolded(graph, reads, long)
    joins = [join for join in closed.joins if join.evidence == "long reads"]
    assert sorted((join.support, join.against, join.bases) for join in joins) == [
        (support, 0, "graph") for support in (4, 5, 6)
    ]
    twice = closed.sequences[joins[0].segment].decode() * 2
    for join in joins:
        copy = across(genome, join.support - 4, flank=0)
        assert occurs_in(copy[100:-100], twice[join.start : join.end]) and join.end - join.start < 2100


def test_a_stretch_without_short_reads_is_filled_by_consensus():
    rng = random.Random(9)
    genome = random_dna(rng, 8000)
    reads = libraries(paired_reads(rng, genome[600:], 40))
    result, notes = scaffolded(graph_of(reads), reads, noisy(rng, [around(genome, -1500, 2000)] * 15))
    assert are_closed(result, genome) and 600 <= notes.parameters["long_read_bases"] < 800


def test_a_turn_that_the_graph_lacks_next_to_a_join_is_restored():
    rng = random.Random(10)
    left, unit, gap, right = (random_dna(rng, size) for size in (4000, 150, 300, 4000))
    reads = libraries(paired_reads(rng, left + unit + gap[:60], 80) + paired_reads(rng, right, 80))
    true = left[-1500:] + unit * 2 + gap + right[:1500]
    assert are_true_line(scaffolded(graph_of(reads), reads, noisy(rng, [true] * 12, 0.01))[0], true)


def are_true_line(graph, text):
    return any(text in contig or reverse_complement(text) in contig for contig in contigs(graph))


@pytest.fixture(scope="module")
def shared_stretch():
    """A circle with two copies of a long repeat, which has the length of an anchor."""
    rng = random.Random(11)
    repeat, first, second = (random_dna(rng, size) for size in (3000, 9000, 8000))
    genome = repeat + first + repeat + second
    reads = libraries(short_reads(rng, genome))
    return genome, graph_of(reads, resolve=False), reads


def test_a_deep_anchor_is_a_repeat_even_if_its_other_copy_has_no_witness(shared_stretch):
    """Reads enter one copy and leave the other, which would close a false circle."""
    genome, graph, reads = shared_stretch
    long = noisy(random.Random(1), [genome[1500:4500], genome[10_500:13_500]] * 3)
    assert are_true(scaffolded(graph, reads, long)[0], genome)


def test_a_deep_anchor_is_a_repeat_even_if_its_other_copy_is_outvoted(shared_stretch):
    genome, graph, reads = shared_stretch
    common = [genome[1500:4500], genome[10_500:13_500]]
    rare = [around(genome, -1500, 1500), genome[13_500:16_500]]
    assert are_true(scaffolded(graph, reads, noisy(random.Random(1), common * 10 + rare * 2))[0], genome)


def test_an_anchor_with_two_neighbours_at_one_end_is_a_repeat(shared_stretch):
    genome, graph, reads = shared_stretch
    long = noisy(random.Random(2), [around(genome, -1000, 4000), genome[11_000:16_000]] * 9)
    assert are_closed(scaffolded(graph, reads, long)[0], genome)


def test_a_repeat_as_shallow_as_one_copy_is_known_by_its_fork_and_its_witnesses():
    """As in a stretch that the library covers thinly."""
    rng = random.Random(20)
    segments = dict.fromkeys("ad", (20_000, 27)) | {"r": (1200, 55), "b": (4000, 27), "x": (60_000, 46)}
    graph, texts = drawn(rng, segments | dict.fromkeys("ghij", (31, 27)), ["a g r i b h r j d x"])
    genome = spelled(texts, "a g r i b h r j d")
    long = noisy(rng, [genome[18_000:23_000]] * 5 + [genome[23_000:28_000]] * 8, 0.01)
    assert are_true_line(scaffolded(graph, Reads.of([]), long)[0], genome)


def test_reads_that_meet_in_a_repeat_cross_it_by_its_copies_differences():
    rng = random.Random(12)
    repeat = random_dna(rng, 9000)
    genome = (
        repeat + random_dna(rng, 9000) + with_snps(repeat, range(3000, 6001, 1000)) + random_dna(rng, 9000)
    )
    reads = libraries(short_reads(rng, genome))
    halves = [around(genome, start + at, start + at + 8000) for start in (0, 18_000) for at in (-1500, 2500)]
    assert are_closed(scaffolded(graph_of(reads), reads, noisy(rng, halves * 5, 0.03))[0], genome)


def test_an_end_runs_on_up_to_the_repeat_that_no_read_spans():
    rng = random.Random(13)
    short, long, between = (random_dna(rng, size) for size in (1200, 6000, 40))
    unique = [random_dna(rng, 5000) for _ in range(4)]
    genome = unique[0] + short + between + long + unique[1] + short + unique[2] + long + unique[3]
    reads = libraries(short_reads(rng, genome))
    result, _ = scaffolded(graph_of(reads, resolve=False), reads, noisy(rng, [genome[3000:9000]] * 5))
    assert are_true_line(result, unique[0] + short + between) and are_true(result, genome)


def test_a_strain_with_fewer_turns_of_a_tandem_repeat_is_outvoted_even_by_poorer_reads():
    rng = random.Random(14)
    left, unit, right = (random_dna(rng, size) for size in (4000, 80, 4000))
    reads = libraries(paired_reads(rng, left + unit * 12 + right, 40))
    own, other = (left[-1000:] + unit * turns + right[:1000] for turns in (12, 11))
    long = noisy(rng, [other] * 2, 0.001) + noisy(rng, [own] * 5)
    assert are_true_line(scaffolded(graph_of(reads), reads, long)[0], own)


@pytest.mark.parametrize(("kind", "joins"), [("clonal", 1), ("strains", 0)])
def test_a_way_that_only_the_minor_strain_has_is_not_taken(kind, joins):
    rng = random.Random(15)
    left, inserted, right = (random_dna(rng, size) for size in (5000, 800, 5000))
    texts = [left, right, left[-30:] + inserted + right[:30], left[-30:] + right[:30]]
    graph = Graph.of(texts, [50, 50, 120, 10], [(0, 4, 30), (4, 2, 30), (0, 6, 30), (6, 2, 30)])
    graph = attrs.evolve(graph, k=31, composition=Composition(kind, minor_share=0.2))
    _, notes = scaffolded(graph, Reads.of([]), noisy(rng, [left[-1000:] + right[:1000]] * 4))
    assert notes.parameters["long_read_joins"] == joins


@pytest.mark.parametrize("seed", range(3))
def test_consensus_is_far_better_than_any_read(seed):
    rng = random.Random(seed)
    truth = random_dna(rng, 700)
    reads = [with_indels(rng, truth, 0.12).encode() for _ in range(12)]
    assert edit_distance(consensus(reads, reads[0]).decode(), truth) <= 14
