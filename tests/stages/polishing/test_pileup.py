import random

import attrs
import numpy as np
import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors
from polishing import polish, swapped, with_classes, with_gaps

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.errors import UsageError
from assemblyframe.mapping.contigs import mapper
from assemblyframe.mapping.contigs.placing import place_reads
from assemblyframe.native.packed import FAIR, GOOD, POOR
from assemblyframe.runtime.settings import using
from assemblyframe.stages.polishing.pileup import Pileup


@pytest.mark.parametrize("seed", range(4))
def test_substitutions_and_gaps_are_corrected(seed):
    rng = random.Random(seed)
    genome = draft = random_dna(rng, 6000)
    for at in range(5600, 300, -230):
        size = rng.randint(1, 9)
        insertion, deletion = draft[:at] + random_dna(rng, size) + draft[at:], draft[:at] + draft[at + size :]
        draft = rng.choice([insertion, deletion, swapped(draft, at), swapped(draft, at, at + 1, at + 5)])
    contigs, polished = polish([draft], paired_reads(rng, genome, 30, errors=0.005))
    assert contigs == [genome]
    assert polished.variants == ()


@pytest.mark.parametrize("depth", [3, 8, 40])
def test_a_right_contig_stays_and_its_depth_is_measured(depth):
    rng = random.Random(depth)
    genome = random_dna(rng, 30_000)
    contigs, polished = polish(
        [genome], paired_reads(rng, genome, depth, errors=0.002, circular=True), [(0, 0, 0)]
    )
    wrong = sum(ours != theirs for ours, theirs in zip(contigs[0], genome, strict=True))
    assert wrong == 0
    assert polished.graph.depths[0] == pytest.approx(depth, rel=0.01)
    assert polished.variants == ()


def test_the_length_of_a_tandem_repeat_is_corrected():
    rng = random.Random(1)
    left, right = random_dna(rng, 1000), random_dna(rng, 1000)
    for unit, true, drafted in [("A", 11, 9), ("CA", 12, 13), ("GATTC", 7, 6)]:
        genome = left + unit * true + right
        assert polish([left + unit * drafted + right], paired_reads(rng, genome, 40))[0] == [genome]


def test_a_circle_is_corrected_on_both_sides_of_its_origin():
    rng = random.Random(2)
    genome = random_dna(rng, 2000)
    draft = swapped(genome, 0, 1999)
    reads = paired_reads(rng, genome, 30, circular=True)
    assert polish([draft[:40] + draft[42:]], reads, [(0, 0, 0)])[0] == [genome]


def test_each_copy_of_a_repeat_gets_its_own_bases_from_the_mates():
    rng = random.Random(3)
    repeat, spacers = random_dna(rng, 400), [random_dna(rng, 1500) for _ in range(4)]

    def joined(copies):
        return "".join(spacer + copy for spacer, copy in zip(spacers, [*copies, ""], strict=True))

    other = swapped(repeat, 100, 290)
    genome = joined([repeat, other, other])
    contigs, polished = polish([joined([other, repeat, other])], paired_reads(rng, genome, 40, errors=0.003))
    assert contigs == [genome]
    assert polished.variants == ()


def test_copies_that_the_contigs_lack_neither_outvote_nor_count_as_variants():
    rng = random.Random(4)
    repeat, spacers = random_dna(rng, 1200), [random_dna(rng, 4000) for _ in range(5)]
    other = swapped(repeat, 30, 150, 600, 1100)
    genome = spacers[0] + repeat + other.join(spacers[1:])
    right = [spacers[0] + repeat + spacers[1], *spacers[2:], other]
    links = [link for spacer in range(3) for link in [(2 * spacer, 8, 0), (8, 2 * spacer + 2, 0)]]
    graph = attrs.evolve(Graph.of(right, 7.0, links), connectors=np.arange(5) == 4)
    polished = Pileup().polish(graph, Reads.of(paired_reads(rng, genome, 40, errors=0.003), True))
    assert [text.decode() for text in polished.graph.sequences] == right
    assert polished.variants == ()
    assert polished.graph.depths[4] == 7.0
    assert polished.graph.depths[1:3] == pytest.approx(40, rel=0.12)


def test_bases_in_a_links_overlap_stay():
    rng = random.Random(5)
    genome = random_dna(rng, 3000)
    draft = swapped(genome, 1485)
    drafts = [swapped(draft, 700)[:1500], draft[1470:]]
    assert polish(drafts, paired_reads(rng, genome, 30), [(0, 2, 30)])[0] == [draft[:1500], draft[1470:]]


def test_a_dead_ends_wrong_tail_is_cut_and_a_right_one_stays():
    rng = random.Random(6)
    genome = random_dna(rng, 3000)
    wrong = swapped(genome, *range(480, 500))
    contigs, _ = polish([wrong[480:2500]], paired_reads(rng, genome, 30, errors=0.003))
    assert contigs == [genome[500:2500]]


def test_minor_variants_come_with_their_depths_at_the_polished_positions():
    rng = random.Random(7)
    genome = random_dna(rng, 1000) + "CTTTTG" + random_dna(rng, 1000)
    minor = swapped(genome, 500)
    reads = paired_reads(rng, genome, 450, errors=0.004)
    reads += paired_reads(rng, minor[:1001] + minor[1002:], 50, errors=0.004)
    contigs, polished = polish([genome[:300] + genome[303:]], reads)
    assert contigs == [genome]
    found = [(variant.position, variant.alleles) for variant in polished.variants]
    assert found == [(500, (genome[500], minor[500])), (1000, ("CT", "C"))]
    for variant in polished.variants:
        assert variant.allele_depths[1] / variant.depth == pytest.approx(0.1, abs=0.04)
        assert 0.95 * variant.depth < sum(variant.allele_depths) <= variant.depth
    assert polish([genome], reads, min_fraction=0.2)[1].variants == ()


@pytest.mark.parametrize("share", [0.2, 0.8])
def test_errors_on_one_strand_neither_win_nor_count_as_variants(share):
    rng = random.Random(8)
    genome = random_dna(rng, 1500)
    misread = swapped(genome, 400, 700, 1000)
    reads = []
    for start in rng.choices(range(1400), k=1500):
        if rng.random() < 0.3:
            reads.append(reverse_complement(genome[start : start + 100]))
        else:
            reads.append((misread if rng.random() < share else genome)[start : start + 100])
    contigs, polished = polish([genome], [with_errors(rng, read, 0.003) for read in reads], paired=False)
    assert contigs == [genome]
    assert polished.variants == ()


def test_among_error_free_reads_one_read_makes_a_variant():
    rng = random.Random(9)
    genome = random_dna(rng, 60_000)
    spans = [(start, start + rng.randint(50, 1500)) for start in rng.choices(range(58_000), k=300)]
    reads, planted = [genome[start:stop] for start, stop in spans], set()
    for read in rng.sample(range(300), 25):
        offset = rng.choice([0, len(reads[read]) - 1, rng.randrange(len(reads[read]))])
        if sum(start <= spans[read][0] + offset < stop for start, stop in spans) > 1:
            reads[read] = swapped(reads[read], offset)
            planted.add(spans[read][0] + offset)
    _, polished = polish([genome], reads, paired=False)
    assert len(planted) > 20
    assert {variant.position for variant in polished.variants} == planted


def test_a_read_too_short_for_any_seed_still_shows_its_variant():
    genome = random_dna(random.Random(14), 20_000)
    short = [swapped(genome[at : at + 21], 10) for at in (0, 3000, 19_979)]
    _, polished = polish([genome], [genome, *short[:2], reverse_complement(short[2])], paired=False)
    assert [variant.position for variant in polished.variants] == [10, 3010, 19_989]


def test_long_reads_with_gaps_correct_a_draft_with_gaps():
    rng = random.Random(10)
    genome = random_dna(rng, 4000)
    reads = [with_gaps(rng, (genome * 2)[start : start + 400], 0.01) for start in range(0, 4000, 16)]
    reads[::2] = map(reverse_complement, reads[::2])
    draft = genome[:50] + with_gaps(rng, genome[50:-50], 0.005) + genome[-50:]
    contigs, polished = polish([draft], reads, [(0, 0, 0)], paired=False)
    assert contigs == [genome]
    assert polished.variants == ()


def test_of_two_reads_the_better_quality_wins_and_a_tie_keeps():
    genome = random_dna(random.Random(11), 600)
    draft = swapped(genome, 200, 400)
    classes = np.full((2, 600), GOOD)
    classes[0, 200], classes[1, 0] = POOR, FAIR
    reads = with_classes([draft, reverse_complement(genome)], classes)
    assert polish([draft], reads)[0] == [swapped(genome, 400)]


@pytest.mark.parametrize("seed", range(3))
def test_placements_equal_a_search_of_every_position(seed):
    rng = random.Random(seed)
    repeat = random_dna(rng, 150)
    contigs = [
        random_dna(rng, 200) + repeat + random_dna(rng, 100),
        reverse_complement(repeat) + random_dna(rng, 300),
    ]
    sources = [contigs[0], contigs[1] + contigs[1][:79]]
    reads = [random_dna(rng, 80), "", "N" * 50]
    for source in rng.choices(sources, k=60):
        start = rng.randrange(len(source) - 79)
        read = swapped(source[start : start + 80], rng.randrange(80))
        reads.append(rng.choice([read, reverse_complement(read)]))
    found = place_reads(Graph.of(contigs, 1.0, [(2, 2, 0)]), Reads.of(reads))
    assert found.segments[:3].tolist() == [-1] * 3
    for index, read in list(enumerate(reads))[3:]:
        places = {
            (segment, start, start + 80, strand): sum(map(str.__ne__, turned, source[start : start + 80]))
            for segment, source in enumerate(sources)
            for strand, turned in enumerate([read, reverse_complement(read)])
            for start in range(len(source) - 79)
        }
        fewest = min(places.values())
        best = [place for place, mismatches in places.items() if mismatches == fewest]
        assert tuple(column[index] for column in found[:4]) in best
        assert found.copies[index] == len(best)


def test_the_mate_finds_its_copy_among_very_many():
    rng = random.Random(12)
    repeat = random_dna(rng, 200)
    genome = repeat.join(random_dna(rng, 1000) for _ in range(61))
    starts = range(800, 60 * 1200, 1200)
    reads = [mate for at in starts for mate in (reverse_complement(repeat[50:150]), genome[at : at + 100])]
    found = place_reads(
        Graph.of([genome], 1.0), Reads.of([*reads, repeat[:100], reverse_complement(repeat[100:])], True)
    )
    assert found.starts[:-2:2].tolist() == [at + 250 for at in starts]
    assert found.copies.tolist() == [1] * 120 + [255] * 2


def test_threads_and_blocks_change_nothing(monkeypatch):
    rng = random.Random(13)
    genome = random_dna(rng, 3000)
    reads = paired_reads(rng, genome, 60, errors=0.01) + paired_reads(
        rng, swapped(genome, 900), 40, errors=0.01
    )
    with using(threads=1):
        contigs, whole = polish([swapped(genome, 2000)], reads)
    monkeypatch.setattr(mapper, "_BLOCK_BASES", 10_000)
    with using(threads=2):
        again, split = polish([swapped(genome, 2000)], reads)
    assert len(whole.variants) == 1
    assert (again, split.variants, split.graph.depths[0]) == (contigs, whole.variants, whole.graph.depths[0])


@pytest.mark.parametrize("contigs", [[], ["ACG"], ["ACGTN" * 40]])
@pytest.mark.parametrize("reads", [[], ["", ""], ["A" * 60, "TTGCA"]])
def test_nothing_to_place_changes_nothing(contigs, reads):
    assert polish(contigs, reads)[0] == contigs


@pytest.mark.parametrize("options", [{"min_fraction": 0}, {"min_fraction": 3}, {"error_rate": -1}])
def test_impossible_options_are_refused(options):
    with pytest.raises(UsageError, match=next(iter(options))):
        Pileup(**options)


def test_a_minor_variant_is_found_where_its_count_is_past_what_a_tally_holds():
    genome = random_dna(random.Random(15), 300)
    reads = [genome[100:200]] * 1500 + [swapped(genome, 150)[100:200]] * 700
    _, polished = polish([genome], reads, paired=False)
    assert [(variant.position, variant.allele_depths) for variant in polished.variants] == [
        (150, (1500, 700))
    ]


def test_a_few_anchored_reads_correct_a_collapsed_repeat_against_the_other_copies():
    rng = random.Random(16)
    repeat, flanks = random_dna(rng, 1500), [random_dna(rng, 60_000) for _ in range(2)]
    genome, other = repeat.join(flanks), swapped(repeat, 150)
    reads = paired_reads(rng, other, 100) + [
        read for flank in flanks for read in paired_reads(rng, flank, 10)
    ]
    for start in range(59_760, 59_800, 10):
        reads += [genome[start : start + 100], reverse_complement(genome[start + 330 : start + 430])]
    contigs, _ = polish([other.join(flanks), random_dna(rng, 300)], reads, [(0, 2, 0)], error_rate=0.008)
    assert contigs[0] == genome


def test_a_repeat_that_few_reads_span_is_corrected_however_often_repeats_slip():
    rng = random.Random(17)
    left, right, slippery = random_dna(rng, 600) + "G", "G" + random_dna(rng, 600), random_dna(rng, 600)
    reads = paired_reads(rng, left + "CAT" * 26 + right, 120)
    for length in (19, 19, 20, 20, 20, 21, 21):
        reads += paired_reads(rng, slippery[:300] + "A" * length + slippery[300:], 30)
    drafts = [left + "CAT" * 25 + right, slippery[:300] + "A" * 20 + slippery[300:]]
    assert polish(drafts, reads)[0][0] == left + "CAT" * 26 + right


def test_reads_from_a_forks_other_side_neither_outvote_nor_count_as_variants():
    rng = random.Random(18)
    genome, beyond, elsewhere = random_dna(rng, 3000), random_dna(rng, 500), random_dna(rng, 500)
    sibling = swapped(genome, 2900, 2970)
    reads = [(genome + beyond)[start : start + 100] for start in range(0, 3400, 4)]
    reads += [(sibling + elsewhere)[start : start + 100] for start in range(2810, 2850, 5)]
    reads[::2] = map(reverse_complement, reads[::2])
    contigs, polished = polish([genome, beyond], reads, [(0, 2, 0)], paired=False, error_rate=0.001)
    assert (contigs[0], polished.variants) == (genome, ())

    reads = [(genome + beyond)[start : start + 100] for start in range(0, 2860, 4)]
    reads += [(sibling + elsewhere)[start : start + 100] for start in (2925, 2930, 2935, 2940)]
    reads += [genome[2920:] + beyond[:20], reverse_complement(genome[2930:] + beyond[:30])]
    reads[-3] = reverse_complement(reads[-3])
    assert polish([genome, beyond], reads, [(0, 2, 0)], paired=False, error_rate=0.001)[0][0] == genome


@pytest.mark.parametrize(
    ("length", "links", "called"), [(3000, [], True), (3000, [(0, 2, 0)], False), (11_000, [(0, 2, 0)], True)]
)
def test_only_a_short_linked_contig_is_too_deep_to_have_variants(length, links, called):
    rng = random.Random(19)
    deep, usual = random_dna(rng, length), random_dna(rng, 30_000)
    reads = (
        paired_reads(rng, deep, 40)
        + paired_reads(rng, swapped(deep, 1500), 20)
        + paired_reads(rng, usual, 15)
    )
    assert len(polish([deep, usual], reads, links, error_rate=0.001)[1].variants) == called


def test_an_unlinked_contigs_deep_amplicon_has_variants():
    rng = random.Random(20)
    genome = random_dna(rng, 5000)
    reads = paired_reads(rng, genome, 20) + paired_reads(rng, genome[2000:3500], 200)
    reads += paired_reads(rng, swapped(genome, 2750)[2000:3500], 50)
    assert [variant.position for variant in polish([genome], reads)[1].variants] == [2750]


def test_a_linked_segment_shorter_than_a_read_keeps_the_graphs_depth():
    rng = random.Random(21)
    genome = random_dna(rng, 2030)
    graph = Graph.of([genome[:1000], genome[1000:1030], genome[1030:]], 33.0, [(0, 2, 0), (2, 4, 0)])
    assert Pileup().polish(graph, Reads.of(paired_reads(rng, genome, 30), True)).graph.depths[1] == 33.0


def test_a_dead_end_stays_where_some_reads_break_off_and_more_go_across():
    rng = random.Random(22)
    genome = random_dna(rng, 1000)
    chimeras = [swapped(genome, *range(40))[20:120]] * 3
    assert polish([genome], [genome[:100]] * 2 + chimeras, paired=False)[0] == [genome]
    assert polish([genome], [genome[:100], *chimeras], paired=False)[0] == [genome[40:]]


@pytest.mark.parametrize(("stopping", "across", "start"), [(30, 2, 30), (10, 2, 0), (30, 3, 0)])
def test_a_lone_fragment_past_a_molecules_end_is_cut(stopping, across, start):
    genome = random_dna(random.Random(23), 1000)
    reads = [genome[:100]] * across + [genome[30:130]] * stopping
    assert polish([genome], reads, paired=False)[0] == [genome[start:]]
