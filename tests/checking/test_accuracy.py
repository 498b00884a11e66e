import random
from collections import Counter

import numpy as np
import pytest
from checked import evidence_of, noisy_reads
from dna import canonical, paired_reads, random_dna, reverse_complement, with_errors
from polishing import swapped

from assemblyframe import AssemblyGraph
from assemblyframe.checking.kmers import Picker, keys_at, pick_kmers
from assemblyframe.checking.support import SupportTally
from assemblyframe.checking.tails import repeated_tails
from assemblyframe.checking.witnesses import STRIDE, witnesses_of
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Mapper


@pytest.mark.parametrize("k", [5, 21, 31])
def test_picked_kmers_are_those_of_a_plain_count(k):
    rng = random.Random(k)
    texts = [random_dna(rng, rng.randrange(80)) for _ in range(40)]
    texts += [reverse_complement(texts[0]), texts[1][:40] + "N" + texts[2]]
    packed, letters = Reads.of(texts).packed, "".join(texts)
    words = [text[at : at + k] for text in texts for at in range(len(text) - k + 1)]
    words = [canonical(word) for word in words if "N" not in word]
    every = pick_kmers(packed, Picker.of(k, 1))
    assert [canonical(letters[at : at + k]) for at in every.positions] == words
    assert len(set(zip(every.keys.tolist(), words, strict=True))) == len(set(words)) == len(set(every.keys))

    wanted = np.unique(keys_at(packed, every.positions[::7], k)[0])
    some, counts = pick_kmers(packed, Picker.of(k, 4, wanted)), Counter(every.keys.tolist())
    assert np.bincount(some.wanted).tolist() == [counts[key] for key in wanted.tolist()]
    assert some.keys.tolist() == [key for key in every.keys.tolist() if key < 2**62]


def test_the_reads_that_spell_each_kmer_of_a_circle_are_those_of_a_plain_count():
    rng, k = random.Random(1), 31
    circle = random_dna(rng, 1003)
    mates = paired_reads(rng, circle, 20, errors=0.005, circular=True)
    reads = Reads.of(mates, True)
    layout = ContigPositions.of(Graph.of([circle], 1.0, [(0, 0, 0)]), reads)
    mapper, tally = Mapper.of(layout, reads), SupportTally(layout, k)
    for block in mapper.blocks(reads):
        tally.add(witnesses_of(mapper, block, *mapper.align_block(block), k))
    counts = Counter(canonical(mate[at : at + k]) for mate in mates for at in range(len(mate) - k + 1))
    expected = [counts[canonical((circle * 2)[at : at + k])] for at in range(0, len(circle), STRIDE)]
    exact = tally.of_short_reads(mapper, 100).exact
    assert exact[: len(expected)].tolist() == expected and not exact[len(expected) :].any()


def test_wrong_bases_are_counted_by_short_and_by_long_reads(genome, reads):
    long_reads = Reads.of(noisy_reads(random.Random(2), genome, 30))
    miscalled = swapped(genome, *range(250, 30_000, 499))
    for given, long in ((reads, False), (long_reads, True)):
        assert evidence_of([genome], given, True, long).wrong_bases.sum() == 0
        assert evidence_of([miscalled], given, True, long).wrong_bases.sum() == pytest.approx(60, rel=0.15)


def test_errors_of_very_deep_reads_do_not_bear_a_wrong_base_out():
    rng = random.Random(3)
    amplicon = random_dna(rng, 100)
    reads = Reads.of([with_errors(rng, amplicon, 0.01) for _ in range(3000)])
    assert round(evidence_of([swapped(amplicon, 50)], reads).wrong_bases.sum()) == 1


def test_long_reads_that_miscount_every_long_homopolymer_or_err_on_one_strand_condemn_no_base():
    rng = random.Random(4)
    circle = "".join(
        random_dna(rng, 400) + "CAAAAAAAAAC" + random_dna(rng, 100) + "GATCGATC" for _ in range(30)
    )
    reads = []
    for read in noisy_reads(rng, circle, 40, errors=0.002):
        for run in ("A" * 9, "T" * 9):
            parts = read.split(run)
            read = "".join(part + run[rng.random() < 0.7 :] for part in parts[:-1]) + parts[-1]
        reads.append(read.replace("GATCGATC", "GATCGGTC"))
    assert evidence_of([circle], Reads.of(reads), True, long=True).wrong_bases.sum() == 0


def test_completeness_and_what_is_lost(genome, reads):
    whole, part = evidence_of([genome], reads, True), evidence_of([genome[3000:]], reads)
    assert (whole.completeness, whole.lost_share) == (1, 0)
    assert (part.completeness, part.lost_share) == pytest.approx((0.9, 0.1), abs=0.03)


def test_very_noisy_reads_give_no_completeness(genome):
    evidence = evidence_of(
        [genome], Reads.of(noisy_reads(random.Random(7), genome, 20, errors=0.06)), True, True
    )
    assert (evidence.completeness, evidence.lost_share, evidence.suspects) == (None, 0, ())


def test_the_other_haplotype_lowers_completeness_but_is_not_lost(genome):
    rng = random.Random(5)
    haplotypes = genome, swapped(genome, *range(50, 30_000, 200))
    mates = [mate for one in haplotypes for mate in paired_reads(rng, one, 30, circular=True)]
    evidence = evidence_of([genome], Reads.of(mates, True), True)
    assert evidence.completeness < 0.9 and evidence.lost_share < 0.005


def test_repeated_tails():
    rng = random.Random(6)
    repeat, inner = random_dna(rng, 900), random_dna(rng, 500)
    texts = [
        random_dna(rng, 2000) + repeat,
        reverse_complement(repeat) + random_dna(rng, 900) + inner + random_dna(rng, 900),
        inner,
    ]
    assert repeated_tails(Graph.of(texts, 1.0, connectors=[0, 0, 1])).lengths == pytest.approx(
        [900, 0, 0, 900, 0, 0], abs=60
    )


def test_an_end_without_links_lies_at_a_repeat_only_if_another_contig_holds_it(put):
    rng = random.Random(7)
    repeat, terminal = random_dna(rng, 900), random_dna(rng, 300)
    texts = [
        random_dna(rng, 3000) + reverse_complement(repeat) + random_dna(rng, 3000),
        random_dna(rng, 4000) + repeat[:600],
        terminal + random_dna(rng, 2000) + terminal,
    ]
    gfa = put("parts.gfa", "".join(f"S\t{name}\t{text}\n" for name, text in enumerate(texts, 1)))
    ends = AssemblyGraph.from_gfa(gfa).contigs().to_pandas("ends")
    (at_repeat,) = ends[ends.cause != "no_reads"].itertuples()
    assert (at_repeat.contig, at_repeat.cause) == ("contig_2", "repeat")
    assert at_repeat.repeat_length == pytest.approx(600, abs=60)
