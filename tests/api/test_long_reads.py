"""Long reads alone, and beside short ones, from reads to contigs."""

import random

import attrs
import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement
from gapped_dna import edit_distance
from long_dna import are_circles, fragments, long_run, miscalled
from long_range import with_snps

from assemblyframe import AssemblyGraph, InputError, ReadSet
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.runtime.settings import using
from assemblyframe.strategies import LongPileup


def opened(rng, circle, count):
    return fragments(rng, circle, count, (len(circle), len(circle)))


def step(result, stage):
    return next(step for step in result.steps if step.stage == stage)


@pytest.fixture(scope="module")
def isolate():
    """A chromosome with three copies of a repeat that reads span, and a plasmid that they read whole."""
    rng = random.Random(1)
    repeat = random_dna(rng, 1200)
    chromosome, plasmid = "".join(repeat + random_dna(rng, 9000) for _ in range(3)), random_dna(rng, 2000)
    return chromosome, plasmid, fragments(rng, chromosome, 30) + opened(rng, plasmid, 25)


@pytest.mark.parametrize("errors", [0.001, 0.015, 0.07])
def test_auto_gives_exact_circles(isolate, errors):
    *circles, texts = isolate
    assembly = long_run(random.Random(2), texts, errors).assemble()
    assert step(assembly, "recipe").parameters["name"] == "long"
    assert are_circles(assembly, *circles)
    assert [contig.depth for contig in assembly] == pytest.approx([30, 25], rel=0.1)
    assert any("noisy" in warning for warning in assembly.warnings) == (errors > 0.05)


def test_the_chain_needs_no_strategy_and_threads_change_nothing(isolate):
    *circles, texts = isolate
    reads, results = long_run(random.Random(3), texts), []
    for threads in 1, 3:
        with using(threads=threads):
            graph = reads.index().overlaps().reduce()
            assembly = graph.unitigs().simplify().resolve().scaffold().polish().contigs()
        results.append((graph.to_gfa(), assembly.to_fasta()))
    assert results[0] == results[1]
    assert are_circles(assembly, *circles)
    assert len(graph.to_gfapy().dovetails) == len(graph) > 5


def test_paf_has_every_match_on_the_reads_as_given(isolate):
    reads = ReadSet.from_sequences(isolate[2][:100])
    texts, lines = list(reads), [line.split("\t") for line in reads.index().overlaps().to_paf().splitlines()]
    assert len(lines) > 1000
    for query, length, begin, end, strand, target, _, start, stop, *_ in lines:
        ours, theirs = (texts[int(name.removeprefix("read_")) - 1] for name in (query, target))
        match = ours[int(begin) : int(end)]
        assert len(ours) == int(length)
        assert (match if strand == "+" else reverse_complement(match)) == theirs[int(start) : int(stop)]


def test_chimeras_folds_and_junk_join_nothing():
    rng = random.Random(4)
    circles = random_dna(rng, 20_000), random_dna(rng, 12_000)
    texts = fragments(rng, circles[0], 30) + fragments(rng, circles[1], 30)
    texts += [rng.choice(texts) + rng.choice(texts) for _ in range(25)]
    texts += [text + reverse_complement(text)[:1200] for text in texts[:10]] + ["ACGTTCA" * 500] * 8
    assert are_circles(long_run(rng, texts).assemble(), *circles)


def test_a_plasmid_is_spelled_once_though_its_longest_reads_are_dimers_and_chimeras():
    rng = random.Random(5)
    chromosome, plasmid = random_dna(rng, 30_000), random_dna(rng, 1800)
    texts = [
        text + whole
        for text, whole in zip(fragments(rng, chromosome, 5), opened(rng, plasmid, 200), strict=False)
    ]
    texts += fragments(rng, chromosome, 25) + opened(rng, plasmid, 400) + opened(rng, plasmid * 2, 1)
    assert are_circles(long_run(rng, texts).assemble(), chromosome, plasmid)


def test_an_inversion_in_half_of_the_reads_does_not_double_a_circle():
    rng = random.Random(6)
    rest, turned = random_dna(rng, 20_000), random_dna(rng, 3000)
    circles = rest + turned, rest + reverse_complement(turned)
    assembly = long_run(
        rng, [text for one in circles for text in fragments(rng, one, 20, (3000, 22_000))]
    ).assemble()
    assert any(are_circles(assembly, circle) for circle in circles)


def is_nearly(contig, molecule, slack=40):
    return (
        occurs_in(contig.sequence[3:-3], molecule)
        and len(contig) > len(molecule) - slack
        and not contig.circular
    )


def test_a_hairpin_ends_a_linear_plasmid():
    rng = random.Random(7)
    plasmid = random_dna(rng, 15_000)
    (contig,) = long_run(rng, fragments(rng, plasmid + reverse_complement(plasmid), 20)).assemble()
    assert is_nearly(contig, plasmid, 150)


def test_barcodes_are_cut_and_the_ends_of_amplicons_are_not():
    rng = random.Random(8)
    barcode, products = random_dna(rng, 60), [random_dna(rng, length) for length in (5000, 4000, 3000)]
    texts = [rng.choice([text, reverse_complement(text)]) for text in products * 40]
    for given in texts, [barcode + text + reverse_complement(barcode) for text in texts]:
        assembly = long_run(rng, given).assemble()
        assert all(is_nearly(contig, product) for contig, product in zip(assembly, products, strict=True))


def test_a_repeat_that_no_read_spans_ends_contigs():
    rng = random.Random(9)
    repeat = random_dna(rng, 9000)
    chromosome = repeat + random_dna(rng, 15_000) + repeat + random_dna(rng, 20_000)
    assembly = long_run(rng, fragments(rng, chromosome, 30)).assemble()
    assert len(assembly) > 1
    assert not any(contig.circular for contig in assembly)
    assert all(occurs_in(contig.sequence[50:-50], chromosome * 2) for contig in assembly)
    assert 44_000 - 500 < assembly.length < len(chromosome)


def test_errors_of_one_strand_and_of_homopolymers_are_learned():
    rng = random.Random(10)
    parts = [random_dna(rng, 150).replace("GATCA", "") for _ in range(120)]
    chromosome = "".join(
        part + ("C" + "A" * 9 + "G", "GATCA")[number % 2] for number, part in enumerate(parts)
    )

    def biased(text):
        for true, choices in (
            ("GATCA", ["GGTCA"] * 4),
            ("A" * 9, ["A" * 8] * 2 + ["A" * 10]),
            ("T" * 9, ["T" * 8] * 2 + ["T" * 10]),
        ):
            first, *others = text.split(true)
            text = first + "".join(rng.choice([*choices, true, true]) + other for other in others)
        return text

    assert are_circles(
        long_run(rng, list(map(biased, fragments(rng, chromosome, 45))), 0.005).assemble(), chromosome
    )


def test_a_diploid_is_one_mosaic_with_phased_variants():
    rng = random.Random(11)
    first, places = random_dna(rng, 20_000), set(range(250, 20_000, 400))
    second = with_snps(first, places)
    assembly = long_run(rng, fragments(rng, first, 20) + fragments(rng, second, 20)).assemble()
    (contig,) = assembly
    assert (len(contig), assembly.composition.kind) == (len(first), "diploid")
    assert len(assembly.variants) >= len(places) - 1
    assert len({variant.phase_set for variant in assembly.variants}) == 1
    letters = list(contig.sequence)
    for variant in assembly.variants:
        letters[variant.position] = variant.alleles[variant.genotype[0]]
    assert any(occurs_in("".join(letters)[200:-200], one * 2) for one in (first, second))


def test_low_depth_warns_and_no_overlap_is_refused():
    rng = random.Random(12)
    warnings = long_run(rng, fragments(rng, random_dna(rng, 40_000), 5)).assemble().warnings
    assert any("low depth, about 5x" in warning or "low depth, about 6x" in warning for warning in warnings)
    with pytest.raises(InputError, match="no overlap was found among the 30 long reads"):
        ReadSet.from_sequences(random_dna(rng, 3000) for _ in range(30)).assemble()


def test_correction_removes_most_errors():
    rng = random.Random(13)
    texts = fragments(rng, random_dna(rng, 8000), 25, (1600, 2000))
    corrected = list(ReadSet.from_sequences(miscalled(rng, text, 0.03) for text in texts).correct())
    assert len(corrected) == len(texts)
    assert (
        sum(
            edit_distance(ours[:300], theirs[:300])
            for ours, theirs in zip(corrected[:12], texts, strict=False)
        )
        < 20
    )


def hybrid(rng, circles, long_texts, lines=()):
    reads = [read for one in circles for read in paired_reads(rng, one, 30, circular=True)]
    reads += [read for one in lines for read in paired_reads(rng, one, 30)]
    short = ReadSet.from_sequences(reads, paired=True)
    long = Reads.of(miscalled(rng, text, 0.02) for text in long_texts)
    return attrs.evolve(short, columns=attrs.evolve(short.columns, long=long)).assemble()


def test_deep_long_reads_lay_out_and_short_ones_add_the_plasmid_that_they_miss(isolate):
    rng, (chromosome, plasmid, _) = random.Random(14), isolate
    all_but_a_gap = chromosome[5500:] + chromosome[:5000]
    assembly = hybrid(rng, [plasmid], fragments(rng, chromosome, 35), [all_but_a_gap])
    assert step(assembly, "scaffold").parameters["layout"] == "long reads"
    assert are_circles(assembly, chromosome, plasmid)


def test_the_short_reads_spell_the_circles_where_their_graph_has_the_same(isolate):
    rng, (chromosome, plasmid, _) = random.Random(14), isolate
    assembly = hybrid(rng, [chromosome, plasmid], fragments(rng, chromosome, 35))
    assert "the same circles" in step(assembly, "scaffold").parameters["reason"]
    assert are_circles(assembly, chromosome, plasmid)


def test_long_reads_of_a_relative_do_not_lay_out(isolate):
    rng, chromosome = random.Random(15), isolate[0]
    relative = chromosome[:5000] + random_dna(rng, 1500) + chromosome[5000:]
    assembly = hybrid(rng, [chromosome], fragments(rng, relative, 35))
    assert step(assembly, "scaffold").parameters["layout"] == "short reads"
    assert all(occurs_in(contig.sequence, chromosome * 2) for contig in assembly)


def test_a_terminal_repeat_closes_no_circle():
    rng = random.Random(16)
    repeat = random_dna(rng, 1500)
    phage = repeat + random_dna(rng, 20_000) + repeat
    assembly = long_run(rng, fragments(rng, phage, 35, circular=False)).assemble()
    assert is_nearly(*assembly, phage)
    assert any("terminal repeat" in warning for warning in assembly.warnings)


def test_spanning_reads_join_ends_across_a_repeat_and_a_gap():
    rng = random.Random(17)
    repeat, one, two, lost = (random_dna(rng, length) for length in (2000, 8000, 9000, 300))
    chromosome = repeat + one + repeat + two[:4000] + lost + two[4000:]
    links = [(0, 2, 0), (2, 0, 0), (0, 4, 0), (6, 0, 0)]
    graph = attrs.evolve(Graph.of([repeat, one, two[:4000], two[4000:]], 30, links), read_length=4000)
    assembly = (
        AssemblyGraph(graph).resolve(reads=long_run(rng, fragments(rng, chromosome, 30))).polish().contigs()
    )
    assert are_circles(assembly, chromosome)
    assert [join.evidence for join in assembly.graph.columns.joins] == ["long reads"] * 3


def test_a_repeat_near_both_ends_of_a_linear_molecule_closes_no_circle():
    rng = random.Random(18)
    repeat = random_dna(rng, 1500)
    molecule = random_dna(rng, 2400) + repeat + random_dna(rng, 15_000) + repeat + random_dna(rng, 100)
    texts = [molecule[max(0, at) : at + 2600] for at in range(-2000, len(molecule) - 500, 100)]
    assembly = long_run(rng, texts, 0.003).assemble()
    assert all(occurs_in(contig.sequence[50:-50], molecule) and not contig.circular for contig in assembly)
    assert assembly.length > 18_000


def test_a_genome_of_few_g_and_c_keeps_its_depth_and_its_plasmids():
    rng = random.Random(19)
    circles = ["".join(rng.choices("ACGT", (4, 1, 1, 4), k=length)) for length in (30_000, 3300, 3000)]
    assembly = long_run(rng, [text for one in circles for text in fragments(rng, one, 30)], 0.02).assemble()
    assert are_circles(assembly, *circles)
    assert not assembly.warnings


@pytest.mark.parametrize("copied", [700, 1500])
def test_polishing_removes_a_stretch_that_the_draft_has_twice(copied):
    rng = random.Random(20)
    circle = random_dna(rng, 30_000)
    graph = Graph.of([circle[: 8000 + copied] + circle[8000:]], 30, [(0, 0, 0)])
    reads = long_run(rng, fragments(rng, circle, 30, (4000, 7000)))
    assert are_circles(AssemblyGraph(graph).polish(LongPileup(), reads=reads).contigs(), circle)


def test_long_reads_of_a_colony_that_lost_a_stretch_do_not_lay_out():
    rng = random.Random(21)
    repeat, kept, lost = random_dna(rng, 1200), random_dna(rng, 20_000), random_dna(rng, 4000)
    assembly = hybrid(rng, [kept + repeat + lost + repeat], fragments(rng, kept + repeat, 35))
    assert step(assembly, "scaffold").parameters["layout"] == "short reads"


def test_a_circle_that_the_long_reads_spell_otherwise_is_not_written_twice():
    rng = random.Random(22)
    chromosome = random_dna(rng, 20_000)
    assembly = hybrid(rng, [chromosome], fragments(rng, chromosome + random_dna(rng, 1300), 35))
    assert are_circles(assembly, chromosome)


def test_a_circle_of_junk_that_only_other_junk_resembles_is_set_aside():
    rng = random.Random(23)
    chromosome, junk = random_dna(rng, 20_000), random_dna(rng, 2000)

    def garbled(text):
        """Its seeds chain, but little between them matches."""
        return "".join(text[at : at + 60] + random_dna(rng, 140) for at in range(0, len(text), 200))

    texts = [miscalled(rng, text, 0.05) for text in fragments(rng, chromosome, 30)]
    reads = ReadSet.from_sequences([*texts, *(garbled(junk) for _ in range(4))])
    graph = Graph.of([chromosome, junk], 30, [(0, 0, 0), (2, 2, 0)])
    assert are_circles(AssemblyGraph(graph).polish(LongPileup(), reads=reads).contigs(), chromosome)


def test_long_reads_that_share_only_a_plasmid_do_not_lay_out():
    rng = random.Random(24)
    own, other, plasmid = (random_dna(rng, length) for length in (20_000, 20_000, 8000))
    assembly = hybrid(rng, [own, plasmid], fragments(rng, other, 35) + fragments(rng, plasmid, 35))
    assert are_circles(assembly, own, plasmid)


def test_a_few_reads_that_end_together_open_no_circle():
    rng = random.Random(25)
    circle = random_dna(rng, 30_000)
    piles = [
        text for size in range(2000, 5000, 500) for text in (circle[5000:][:size], circle[:14_000][-size:])
    ]
    assert are_circles(long_run(rng, fragments(rng, circle, 40) + piles).assemble(), circle)
