import random
from collections import defaultdict

import attrs
import numpy as np
import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors
from polishing import polish, swapped, with_gaps

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Library, Reads
from assemblyframe.core.steps import recording
from assemblyframe.formats.vcf import vcf_lines
from assemblyframe.mapping.contigs.placing import place_reads
from assemblyframe.stages.polishing.pileup import Pileup


def diploid_reads(rng, one, other, depth=20):
    return [read for copy in (one, other) for read in paired_reads(rng, copy, depth, errors=0.002)]


def slipped_reads(rng, left, unit, right, shares):
    return [
        read
        for units, depth in shares.items()
        for read in paired_reads(rng, left + unit * units + right, depth)
    ]


def haplotypes(contig, variants):
    """The two sequences that the genotypes spell."""
    spelled = [contig, contig]
    for variant in reversed(variants):
        at, own = variant.position, variant.alleles[0]
        assert contig[at:].startswith(own)
        spelled = [
            text[:at] + variant.alleles[allele] + text[at + len(own) :]
            for text, allele in zip(spelled, variant.genotype, strict=True)
        ]
    return set(spelled)


@pytest.mark.parametrize("seed", range(3))
def test_a_diploids_mosaic_stays_and_its_phased_genotypes_spell_both_haplotypes(seed):
    rng = random.Random(seed)
    flanks = [random_dna(rng, 500), *(random_dna(rng, rng.randint(20, 170)) for _ in range(60))]
    kinds = [("A", "C"), ("G", "T"), ("C", "T"), ("", "TG"), ("CAT", "")]
    alleles, tail = [rng.sample(rng.choice(kinds), 2) for _ in flanks], random_dna(rng, 500)

    def spelled(choose):
        return "".join(flank + choose(pair) for flank, pair in zip(flanks, alleles, strict=True)) + tail

    one, other, mosaic = spelled(lambda pair: pair[0]), spelled(lambda pair: pair[1]), spelled(rng.choice)
    contigs, polished = polish([swapped(mosaic, 350)], diploid_reads(rng, one, other, 25), kind="diploid")
    assert contigs == [mosaic]
    assert haplotypes(mosaic, polished.variants) == {one, other}
    assert {variant.phase_set for variant in polished.variants} == {polished.variants[0].position}
    assert polished.graph.composition.heterozygosity == pytest.approx(61 / len(mosaic), rel=0.06)


def test_phase_sets_end_where_no_fragment_spans_two_sites_and_reach_the_vcf():
    rng = random.Random(1)
    one = random_dna(rng, 5000)
    other = swapped(one, 600, 820, 2000, 3500, 3530)
    _, polished = polish([swapped(one, 820)], diploid_reads(rng, one, other), kind="diploid")
    lines = list(vcf_lines(polished.variants, {0: ("c", 5000)}, "plate 1,\tB"))
    assert lines[-6].endswith("FORMAT\tplate_1__B\n")
    fields = [dict(zip(*(part.split(":") for part in line.split()[8:]), strict=True)) for line in lines[-5:]]
    assert [(field["GT"], field.get("PS")) for field in fields] == [
        *(("0|1", "601"), ("1|0", "601"), ("0/1", None), ("0|1", "3501"), ("0|1", "3501"))
    ]
    segment, position, alleles, allele_depths, depth, _ = polished.variants[2]
    assert (segment, position, alleles, sum(allele_depths)) == (0, 2000, (one[2000], other[2000]), depth)


def test_one_fragment_or_fragments_that_disagree_give_no_phase():
    rng = random.Random(2)
    one = random_dna(rng, 3000)
    copies = [one, swapped(one, 500, 2000), swapped(one, 540, 2700), swapped(one, 500, 540, 2000, 2700)]
    reads = [read for copy in copies for read in paired_reads(rng, copy, 15)]
    _, polished = polish([one], [*reads, one[1950:2750]], paired=False, kind="diploid")
    assert [(variant.position, variant.phase_set) for variant in polished.variants] == [
        (position, None) for position in (500, 540, 2000, 2700)
    ]


def test_a_diploid_gets_no_genotype_from_a_rare_allele_or_from_one_strand():
    rng = random.Random(3)
    genome = random_dna(rng, 2000)
    reads = paired_reads(rng, genome, 90) + paired_reads(rng, swapped(genome, 600), 12)
    misread = swapped(genome, 1200)
    reads = [
        misread[at : at + 100] if (at := genome.find(read)) in range(1101, 1201) else read for read in reads
    ]
    assert polish([genome], reads, kind="diploid")[1].variants == ()


def test_a_diploids_sites_are_called_inside_a_repeat_but_not_on_a_collapsed_one():
    rng = random.Random(4)
    repeat, spacers = random_dna(rng, 1400), [random_dna(rng, 4000) for _ in range(3)]
    relative, lost = swapped(repeat, *range(10, 1400, 60)), random_dna(rng, 1400)
    one = spacers[0] + repeat + spacers[1] + relative + spacers[2][:2000] + lost + spacers[2][2000:]
    reads = diploid_reads(rng, one, swapped(one, 4700))
    reads += paired_reads(rng, swapped(lost, 700), 40)
    _, polished = polish([one, random_dna(rng, 300)], reads, [(0, 2, 0)], kind="diploid")
    assert [variant.position for variant in polished.variants] == [4700]


@pytest.mark.parametrize("kind", ["clonal", "diploid"])
@pytest.mark.parametrize(("unit", "units"), [("A", 18), ("CA", 16)])
def test_a_slipping_repeat_gets_the_commonest_length_and_no_variant(kind, unit, units):
    rng = random.Random(5)
    flanks = [f"G{random_dna(rng, 400)}G" for _ in range(13)]
    repeats = [(unit, units), *[("A", 17)] * 11]
    reads = []
    for _ in range(100):
        slipped = [base * (count + rng.choice([0, 0, 0, 0, 0, 0, 0, -1, -1, 1])) for base, count in repeats]
        reads += paired_reads(rng, "".join(map(str.__add__, flanks, [*slipped, ""])), 1)
    genome = "".join(map(str.__add__, flanks, [*(base * count for base, count in repeats), ""]))
    contigs, polished = polish([genome[:402] + genome[402 + len(unit) :]], reads, kind=kind)
    assert contigs == [genome]
    assert polished.variants == ()


@pytest.mark.parametrize(("reads_of_each", "shorter"), [([30] * 6, [22] * 6), ([40], [15])])
def test_alleles_in_homopolymers_do_not_pass_for_the_rate_of_slippage(reads_of_each, shorter):
    rng, genome, reads = random.Random(11), "", []
    for own, other in zip(reads_of_each, shorter, strict=True):
        left, right = random_dna(rng, 43) + "G", "G" + random_dna(rng, 43)
        genome += left + "A" * 12 + right
        reads += [left + "A" * 12 + right] * own + [left + "A" * 11 + right] * other
    reads[::2] = map(reverse_complement, reads[::2])
    assert len(polish([genome], reads, paired=False, kind="diploid")[1].variants) == len(shorter)


def test_a_substitution_next_to_an_indel_is_one_variant_that_never_mixes_the_haplotypes():
    rng = random.Random(12)
    left, right = random_dna(rng, 600), random_dna(rng, 600)
    one, other = left + "GACTGGTAT" + right, left + "GATGGTCT" + right
    (contig,), polished = polish([left + "GATGGTAT" + right], diploid_reads(rng, one, other), kind="diploid")
    assert len(polished.variants) == 1
    assert contig in haplotypes(contig, polished.variants) == {one, other}


def test_a_heterozygous_microsatellite_has_two_lengths_whatever_the_draft_says():
    rng = random.Random(6)
    left, right = random_dna(rng, 600) + "G", "G" + random_dna(rng, 600)
    reads = slipped_reads(rng, left, "CA", right, {10: 40, 9: 4, 13: 40, 12: 5})
    (contig,), polished = polish([left + "CA" * 12 + right], reads, kind="diploid")
    assert contig in haplotypes(contig, polished.variants) == {left + "CA" * n + right for n in (10, 13)}


@pytest.mark.parametrize("distance", [0.02, 0.1])
def test_a_contig_gets_and_keeps_the_major_strains_bases(distance):
    rng = random.Random(7)
    major = random_dna(rng, 6000)
    minor = (
        major[:500]
        + with_gaps(rng, with_errors(rng, major[500:-500], distance), distance / 20)
        + major[-500:]
    )
    reads = paired_reads(rng, major, 60, 150, errors=0.002) + paired_reads(rng, minor, 15, 150, errors=0.002)
    for draft in (major, minor):
        contigs, polished = polish([draft], reads, kind="strains")
        assert contigs == [major]
        assert len(polished.variants) > 0.8 * distance * 5000


@pytest.mark.parametrize("seed", range(3))
def test_a_long_reads_consensus_is_corrected_inside_repeats_as_far_as_mates_anchor(seed):
    rng = random.Random(seed)
    repeat, spacers = random_dna(rng, 500), [random_dna(rng, 1200) for _ in range(13)]
    genome = repeat.join(spacers)
    draft = genome[:1000] + with_gaps(rng, genome[1000:6000], 0.02) + genome[6000:]
    reads = paired_reads(rng, genome, 36, 150, 450, errors=0.002)
    reads += paired_reads(rng, swapped(genome, 2200, 12_500), 12, 150, 450)
    with recording("polish") as notes:
        contigs, polished = polish([draft], reads)
    assert contigs == [genome]
    assert [variant.position for variant in polished.variants] == [2200, 12_500]
    assert notes.parameters["rounds"] > 1


def test_a_few_lone_corrections_take_one_round():
    rng = random.Random(8)
    genome = random_dna(rng, 6000)
    with recording("polish") as notes:
        assert polish([swapped(genome, *range(400, 5800, 300))], paired_reads(rng, genome, 30))[0] == [genome]
    assert notes.parameters["rounds"] == 1


def test_mate_pairs_that_face_outward_anchor_reads_deep_inside_a_repeat():
    rng = random.Random(9)
    repeat, spacers = random_dna(rng, 2000), [random_dna(rng, 5000) for _ in range(3)]
    genome = repeat.join(spacers)
    jumps = list(map(reverse_complement, paired_reads(rng, genome, 20, 60, 3500, 300)))
    reads = jumps + paired_reads(rng, genome, 6, 60)
    assert polish([swapped(genome, 6000)], reads)[0] == [genome]
    found = place_reads(Graph.of([genome], 1.0), Reads.of(reads, True))
    assert (found.copies[: len(jumps)] == 1).mean() > 0.97


def test_each_librarys_depth_has_the_mean_and_variance_of_a_plain_pileup():
    rng = random.Random(10)
    contigs, reads, piles = [random_dna(rng, 9000), random_dna(rng, 4000)], [], defaultdict(list)
    for library, counts in enumerate([(2000, 100), (0, 0), (300, 1500)]):
        for contig, count in zip(contigs, counts, strict=True):
            pile = np.zeros(len(contig))
            for start in (int((len(contig) - 100) * rng.random() ** 0.5) for _ in range(count)):
                reads.append(contig[start : start + 100])
                pile[start : start + 100] += 1
            piles[library].append(pile[75:-75])
    libraries = Library(0, 2100, False), Library(2100, 2100, False), Library(2100, 4000, False)
    reads = attrs.evolve(Reads.of([*reads, *[random_dna(rng, 100), ""] * 50]), libraries=libraries)
    with recording("polish") as notes:
        Pileup().polish(Graph.of(contigs, 1.0), reads)
    for name, figure in (("depth_means", np.mean), ("depth_variances", np.var)):
        expected = np.array([list(map(figure, piles[library])) for library in range(3)])
        assert np.array(notes.series[name]) == pytest.approx(expected, rel=0.08)
    assert notes.series["read_shares"] == pytest.approx([2300 / 3950, 1600 / 3950])


def amplicon_reads(amplicons):
    """Both ends of each, as often as its depth says."""
    mates = [(text[:250], reverse_complement(text)[:250]) * depth for text, depth in amplicons]
    return [read for reads in mates for read in reads]


@pytest.mark.parametrize("shift", range(0, 32, 8))
@pytest.mark.parametrize("draft_has_primer", [False, True])
def test_the_reads_that_run_through_a_primer_overrule_it(shift, draft_has_primer):
    design = random_dna(random.Random(7), 720 + shift)
    start = 320 + shift
    virus = swapped(design, start + 20)
    reads = amplicon_reads([(virus[: start + 80], 12), (design[start:], 400)])
    contigs, polished = polish([design if draft_has_primer else virus], reads)
    assert contigs == [virus] and not polished.variants


def test_a_minor_allele_near_an_amplicons_end_is_still_a_variant():
    major = random_dna(random.Random(8), 720)
    minor = swapped(major, 350)
    reads = amplicon_reads([(major[:400], 14), (minor[:400], 6), (major[320:], 280), (minor[320:], 120)])
    contigs, polished = polish([major], reads)
    assert contigs == [major]
    assert [(variant.position, variant.depth) for variant in polished.variants] == [(350, 420)]
