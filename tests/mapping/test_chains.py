import collections
import itertools
import random

import numpy as np
import pytest
from dna import random_dna, reverse_complement
from gapped_dna import edit_distance
from long_dna import fragments, miscalled

from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.mapper import align_long_reads
from assemblyframe.mapping.chains.profile import profile_long_reads
from assemblyframe.mapping.chains.search import Search, run_search
from assemblyframe.mapping.chains.seeds import Seeding, index_targets
from assemblyframe.mapping.chains.skew import seed_stretch
from assemblyframe.mapping.chains.thinning import reads_for_depth
from assemblyframe.native.alignment import DELETION, INSERTION, MATCH, MISMATCH
from assemblyframe.stages.polishing.long_reads.gaps import split_at_gaps


def seeds_of(text, seeding):
    index = index_targets(Reads.of([text]).packed, seeding, 1000)
    places = index.entries & (1 << index.place_bits) - 1
    return dict(zip((places >> 1).tolist(), (index.entries >> 20).tolist(), strict=True))


def test_seeds_are_the_compressed_k_mers_at_their_middles():
    text, k = random_dna(random.Random(1), 700), 14
    runs = [(base, len(list(run))) for base, run in itertools.groupby(text)]
    starts = [0, *itertools.accumulate(length for _, length in runs)]
    kmers = {
        starts[at + k // 2]: "".join(base for base, _ in runs[at : at + k]) for at in range(len(runs) - k + 1)
    }
    found = seeds_of(text, Seeding(k, 1))
    assert set(found) == {place for place, kmer in kmers.items() if kmer != reverse_complement(kmer)}
    mirrored = seeds_of(reverse_complement(text), Seeding(k, 1))
    assert found == {len(text) - place: value for place, value in mirrored.items()}
    assert set(found.values()) == set(seeds_of(text.replace("AA", "AAA"), Seeding(k, 1)).values())


def replayed(aligned, row, read, contig):
    """The operations of an alignment, each checked against the bases."""
    read = reverse_complement(read) if aligned.strands[row] else read
    used, place, runs = aligned.read_starts[row], aligned.starts[row], []
    for run in aligned.runs[aligned.firsts[row] : aligned.lasts[row]].tolist():
        operation, length = run & 3, run >> 2
        if operation in (MATCH, MISMATCH):
            assert all((read[used + i] == contig[place + i]) == (operation == MATCH) for i in range(length))
        used, place = used + length * (operation != DELETION), place + length * (operation != INSERTION)
        runs.append((operation, length))
    assert (used, place) == (aligned.read_stops[row], aligned.stops[row])
    return runs, read[aligned.read_starts[row] : used], contig[aligned.starts[row] : place]


@pytest.mark.parametrize("errors", [0.0, 0.02, 0.12])
def test_alignments_are_true_and_have_about_the_fewest_edits(errors):
    rng = random.Random(2)
    contig = random_dna(rng, 5000)
    reads = [miscalled(rng, text, errors) for text in fragments(rng, contig, 1, (500, 700), circular=False)]
    aligned = align_long_reads(Texts.of([contig.encode()]), Reads.of(reads), error_rate=errors)
    assert sorted(aligned.reads) == list(range(len(reads)))
    for row, read in enumerate(aligned.reads):
        _, ours, theirs = replayed(aligned, row, reads[read], contig)
        assert len(ours) >= 0.9 * len(reads[read])
        assert 0 <= aligned.edits[row] - edit_distance(ours, theirs) <= 2


def test_a_long_indel_is_one_run_a_chimera_two_rows_and_a_repeat_not_unique():
    rng = random.Random(3)
    left, repeat, right = (random_dna(rng, 3000) for _ in range(3))
    contig = left + repeat + right + repeat
    reads = [left[:1200] + left[1500:], left[:1000] + reverse_complement(right[:1000]), repeat[500:2500]]
    aligned = align_long_reads(Texts.of([contig.encode()]), Reads.of(reads), error_rate=0.01)
    assert np.bincount(aligned.reads).tolist() == [1, 2, 1]
    assert aligned.unique.tolist() == (aligned.reads != 2).tolist()
    runs = replayed(aligned, aligned.reads.tolist().index(0), reads[0], contig)[0]
    assert [run for run in runs if run[0] != MATCH] == [(DELETION, 300)]


@pytest.mark.parametrize("errors", [0.003, 0.05])
def test_errors_depth_and_genome_size_come_from_the_reads(errors):
    rng = random.Random(4)
    reads = Reads.of(miscalled(rng, text, errors) for text in fragments(rng, random_dna(rng, 60_000), 25))
    assert profile_long_reads(reads)[:3] == pytest.approx((errors, 25, 60_000), rel=0.25)


def test_a_deep_molecule_is_thinned_and_a_thin_one_is_not():
    rng = random.Random(5)
    large, small = random_dna(rng, 10_000), random_dna(rng, 1500)
    texts = fragments(rng, large, 150) + fragments(rng, small, 12)
    reads = Reads.of(miscalled(rng, text, 0.01) for text in texts)
    chosen = reads_for_depth(reads, 30)
    assert chosen[-12:].all()
    assert 20 < reads.packed.lengths[:-12][chosen[:-12]].sum() / len(large) < 45
    depths = align_long_reads(Texts.of([large.encode(), small.encode()]), reads, most_depth=30).depths
    assert depths == pytest.approx([150, 12], rel=0.1)


def test_the_copies_of_a_repeat_are_not_taken_for_errors():
    rng = random.Random(6)
    repeat = random_dna(rng, 1500)
    genome = "".join(miscalled(rng, repeat, 0.04) + random_dna(rng, 3000) for _ in range(100))
    reads = Reads.of(miscalled(rng, text, 0.002) for text in fragments(rng, genome, 5, (4000, 6000)))
    assert profile_long_reads(reads).error_rate < 0.004


@pytest.mark.parametrize("weights", [(1, 1, 1, 1), (2, 1, 1, 2), (1, 4, 4, 1)])
def test_stretched_seeds_match_by_chance_as_seldom_as_even_ones(weights):
    text = "".join(random.Random(7).choices("ACGT", weights, k=60_000))
    runs = "".join(base for base, _ in itertools.groupby(text))

    def shared(k):
        counts = collections.Counter(runs[at : at + k] for at in range(len(runs) - k))
        return sum(count * (count - 1) for count in counts.values())

    stretch = seed_stretch(Reads.of(text[at : at + 2000] for at in range(0, 60_000, 2000)).packed)
    assert (shared(4) / shared(8)) ** (stretch / 4) == pytest.approx(3, rel=0.05)


def test_alignments_split_at_long_gaps_are_true():
    rng = random.Random(8)
    contig = random_dna(rng, 5000)
    reads = [contig[:1200] + contig[1500:3000] + random_dna(rng, 200) + contig[3000:], contig[700:4000]]
    reads = [miscalled(rng, text, 0.02) for text in (*reads, reverse_complement(reads[0]))]
    parts = split_at_gaps(
        align_long_reads(Texts.of([contig.encode()]), Reads.of(reads), error_rate=0.02), 150
    )
    assert np.bincount(parts.reads).tolist() == [3, 1, 3]
    assert parts.starts.tolist() == sorted(parts.starts)
    for row, read in enumerate(parts.reads):
        edits = [
            size for operation, size in replayed(parts, row, reads[read], contig)[0] if operation != MATCH
        ]
        assert sum(edits) == parts.edits[row] < 150


def test_a_chain_runs_from_the_first_shared_seed_to_the_last():
    rng, seeding = random.Random(9), Seeding(16, 5)
    texts = [
        miscalled(rng, text, 0.02) for text in fragments(rng, random_dna(rng, 6000), 4, (900, 1500), False)
    ]
    seeds, packed = [seeds_of(text, seeding) for text in texts], Reads.of(texts).packed
    expected = {}
    for target, query in itertools.combinations(range(len(texts)), 2):
        theirs = {value: place for place, value in seeds[target].items()}
        shared = sorted((place, theirs[value]) for place, value in seeds[query].items() if value in theirs)
        if shared and shared[-1][0] - shared[0][0] >= 300:
            (begin, first), (end, last) = shared[0], shared[-1]
            expected[query, target] = (int(last < first), begin, end, min(first, last), max(first, last))
    rules = ChainRules(0.04, 300, among_targets=True)
    chains = run_search(Search(index_targets(packed, seeding, 100), packed, packed, rules))[0]
    fields = ["query", "target", "strand", "begin", "end", "start", "stop"]
    assert len(expected) > 30
    assert {row[:2]: row[2:] for row in chains[fields].tolist()} == expected
