import random

import pytest
from dna import paired_reads, random_dna
from mixtures import drawn, haplotype

from assemblyframe import ReadSet
from assemblyframe.core.composition import Composition
from assemblyframe.coverage.bubbles import Bubbles
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.coverage.sample import find_composition, with_genome_size
from assemblyframe.strategies import LocalDepth


def composition(rng, molecules, **given):
    reads = [
        read
        for text, depth in molecules
        for read in paired_reads(rng, text, depth, errors=0.003, circular=True)
    ]
    graph = ReadSet.from_sequences(reads, paired=True).sketch().unitigs()
    return graph.simplify(LocalDepth(**given)).columns.composition


@pytest.mark.parametrize("seed", range(3))
def test_a_diploid_is_told_from_two_strains_and_from_one(seed):
    rng = random.Random(seed)
    first = random_dna(rng, 20_000)
    second = haplotype(rng, first, 0.005)
    diploid = composition(rng, [(first, 20), (second, 20)])
    assert diploid.kind == "diploid" and 0.003 < diploid.heterozygosity < 0.007
    assert diploid.genome_size == pytest.approx(20_000, rel=0.02)
    strains = composition(rng, [(first, 45), (second, 15)])
    assert strains.kind == "strains" and strains.minor_share == pytest.approx(0.25, abs=0.04)
    assert composition(rng, [(first, 40)]) == Composition("clonal", pytest.approx(20_000, rel=0.01))


def test_the_copies_of_a_repeat_are_no_alleles():
    rng = random.Random(1)
    repeat = random_dna(rng, 3000)
    genome = random_dna(rng, 15_000) + repeat + random_dna(rng, 15_000) + haplotype(rng, repeat, 0.01)
    assert composition(rng, [(genome, 40)]).kind == "clonal"


def test_what_is_given_overrides_the_guess():
    rng = random.Random(2)
    first = random_dna(rng, 10_000)
    both = [(first, 20), (haplotype(rng, first, 0.005), 20)]
    assert composition(rng, both, ploidy=1).kind == "strains"
    assert composition(rng, both[:1], ploidy=2).kind == "diploid"
    assert composition(rng, both, community=True).kind == "community"


@pytest.mark.parametrize(("other", "kind"), [((150_000, 8), "community"), ((20_000, 400), "clonal")])
def test_a_second_genome_makes_a_community_and_a_plasmid_does_not(other, kind):
    graph, _ = drawn(random.Random(3), {"main": (300_000, 40), "other": other}, [])
    assert find_composition(graph).kind == kind


def test_bubbles_of_two_errors_beside_a_deep_plasmid_are_no_alleles():
    segments, ways = {"chromosome": (5000, 20), "p0": (40, 1500)}, ["chromosome p0"]
    for site in range(6):
        segments |= {f"a{site}": (31, 12), f"b{site}": (31, 6), f"p{site + 1}": (40, 1500)}
        ways += [f"p{site} {branch}{site} p{site + 1}" for branch in "ab"]
    assert find_composition(drawn(random.Random(4), segments, ways)[0]).kind == "clonal"


def test_in_a_community_one_copy_is_the_neighbours_depth():
    segments = {"a": (9000, 60), "b": (9000, 60), "c": (900, 6), "d": (900, 6), "e": (900, 6)}
    segments |= {"gene": (100, 66), "repeat": (100, 12), "virus": (50, 900), "error": (31, 9)}
    ways = ["a gene b", "c gene d repeat e repeat", "virus error"]
    graph, _ = drawn(random.Random(5), segments, ways, Composition("community"))
    single = dict(zip(segments, single_copy_depths(graph).tolist(), strict=True))
    assert [single[name] for name in ("a", "c", "gene", "repeat")] == [60, 6, 60, 6]
    assert single["error"] > 5 * 9


@pytest.mark.parametrize("seed", range(10))
def test_bubbles_are_the_segments_with_the_same_two_neighbours(seed):
    rng = random.Random(seed)
    segments = {f"s{number}": (40, rng.random()) for number in range(30)}
    hubs, ends = list(segments)[:3], {}
    for name in list(segments)[3:]:
        ends[name] = rng.choice(hubs), rng.choice(hubs)
    graph, _ = drawn(rng, segments, [f"{left} {name} {right}" for name, (left, right) in ends.items()])
    expected = set()
    for name in ends:
        alike = [other for other in ends if ends[other] == ends[name]]
        deepest = max(alike, key=lambda other: segments[other][1])
        expected |= {(int(name[1:]), int(deepest[1:]))} if deepest != name else set()
    found = Bubbles.of(graph)
    assert set(zip(found.minor.tolist(), found.major.tolist(), strict=True)) == expected


def test_two_distant_strains_of_a_large_genome_are_no_community():
    segments, ways = {"s0": (40, 57)}, []
    for site in range(900):
        segments |= {f"a{site}": (250, 45), f"s{site + 1}": (40, 57)}
        segments[f"b{site}"] = (250 + site % 2, 12)
        ways += [f"s{site} {branch}{site} s{site + 1}" for branch in "ab"]
    assert find_composition(drawn(random.Random(6), segments, ways)[0]).kind == "strains"


@pytest.mark.parametrize(
    ("major", "minor", "kind"), [(250, 253, "strains"), (900, 903, "community"), (28, 29, "clonal")]
)
def test_branches_of_unequal_length_are_alleles_unless_one_indel_explains_them(major, minor, kind):
    segments, ways = {"s0": (40, 60)}, []
    for site in range(100):
        segments |= {f"a{site}": (major + 2, 40), f"b{site}": (minor + 2, 20), f"s{site + 1}": (40, 60)}
        ways += [f"s{site} {branch}{site} s{site + 1}" for branch in "ab"]
    assert find_composition(drawn(random.Random(7), segments, ways)[0]).kind == kind


def test_a_plasmid_that_shares_a_repeat_with_the_chromosome_counts_once_in_the_genome_size():
    segments = {"chromosome": (100_000, 40), "plasmid": (10_000, 120), "repeat": (1000, 160)}
    graph, _ = drawn(random.Random(8), segments, ["chromosome repeat chromosome", "plasmid repeat plasmid"])
    assert with_genome_size(graph).composition.genome_size == 112_000
