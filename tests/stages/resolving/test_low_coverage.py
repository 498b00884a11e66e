import random
from operator import ne

import attrs
import numpy as np
import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement, with_errors

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.mapping.seeds import NOWHERE
from assemblyframe.native.jit import kernel
from assemblyframe.native.packed import pack_letters
from assemblyframe.runtime.settings import using
from assemblyframe.stages.resolving.fragments import find_fragments, follow_fragments
from assemblyframe.stages.resolving.gap_closing.dead_ends import find_dead_ends
from assemblyframe.stages.resolving.gap_closing.patches import Patch
from assemblyframe.stages.resolving.gap_closing.read_index import (
    KEY_LENGTH,
    entry_at,
    find_entries,
    index_reads,
)
from assemblyframe.stages.resolving.gap_closing.rounds import _as_mates_allow, find_patches
from assemblyframe.stages.resolving.path_extension import PathExtension
from assemblyframe.stages.simplifying.local_depth import LocalDepth
from assemblyframe.stages.sketching.counted import Counted

K = 31


def graph_of(texts, depths=5, links=()):
    return attrs.evolve(Graph.of(texts, depths, links), k=K, read_length=100)


def contigs(graph, reads, paired=False, **options):
    graph = PathExtension(**options).resolve(graph, Reads.of(reads, paired=paired))
    return sorted((graph.sequences[i].decode() for i in np.flatnonzero(~graph.connectors)), key=len)[::-1]


def tiled(genome, starts):
    reads = [genome[start : start + 100] for start in starts]
    return [reverse_complement(read) if i % 2 else read for i, read in enumerate(reads)]


def pair(genome, start, size=300):
    return [genome[start : start + 100], reverse_complement(genome[start + size - 100 : start + size])]


def is_whole(found, genome):
    return found[0] in (genome, reverse_complement(genome))


def fewest_mismatches(text, genome):
    return min(
        sum(map(ne, strand, genome[at - offset :]))
        for strand in (text, reverse_complement(text))
        for offset in range(0, len(text) - 100, 100)
        if (at := genome.find(strand[offset : offset + 100])) >= offset
    )


@kernel
def _reads_at(index, words, position, out):
    first, stop = find_entries(index, words, position)
    for entry in range(first, stop):
        out[entry - first, 0], out[entry - first, 1] = entry_at(index, entry)
    return stop - first


def test_the_read_index_finds_what_a_plain_search_does():
    rng = random.Random(0)
    genome = random_dna(rng, 300)
    texts = [genome[start:][: rng.randrange(80)] for start in rng.choices(range(300), k=60)]
    texts = [rng.choice([text, reverse_complement(text)]) for text in texts]
    index = index_reads(Reads.of(texts).packed, np.arange(0, 60, 2))
    words = pack_letters(np.frombuffer(genome.encode(), np.uint8), np.array([0, 300])).words
    out, seen = np.empty((200, 2), np.int64), 0
    for position in range(300 - KEY_LENGTH):
        expected = {
            (2 * number + strand, offset)
            for number in range(0, 60, 2)
            for strand, text in enumerate([texts[number], reverse_complement(texts[number])])
            for offset in (0, 16, 32)
            if text[offset : offset + KEY_LENGTH] == genome[position : position + KEY_LENGTH]
        }
        assert set(map(tuple, out[: _reads_at(index, words, position, out)].tolist())) == expected
        seen += len(expected)
    assert seen > 30


@pytest.mark.parametrize(("overlap", "closed"), [(22, True), (15, False)])
def test_single_reads_cross_a_long_gap_if_they_overlap_enough(overlap, closed):
    genome = random_dna(random.Random(1), 4000)
    reads = tiled(genome, range(950, 3000, 100 - overlap))
    assert is_whole(contigs(graph_of([genome[:1000], genome[2950:]]), reads), genome) == closed


def test_a_mate_joins_by_a_short_overlap():
    genome = random_dna(random.Random(2), 3000)
    reads = paired_reads(random.Random(2), genome[:1000], 20) + pair(genome, 750) + pair(genome, 838)
    found = contigs(graph_of([genome[:1000]]), reads, paired=True)
    assert is_whole(found, genome[:1138])


@pytest.mark.parametrize("linked", [True, False])
def test_ends_that_overlap_by_ten_bases_join_only_if_a_pair_links_them(linked):
    genome = random_dna(random.Random(3), 2000)
    reads = paired_reads(random.Random(3), genome[:1000], 20) + pair(genome, 700) + pair(genome, 850) * linked
    assert is_whole(contigs(graph_of([genome[:1000], genome[990:]]), reads, paired=True), genome) == linked


def test_two_extensions_that_barely_meet_are_joined_in_the_second_round():
    genome = random_dna(random.Random(14), 2100)
    reads = paired_reads(random.Random(14), genome[:900], 20) + pair(genome, 900)
    reads += [genome[955:1055], "", genome[1046:1146], ""]
    assert is_whole(contigs(graph_of([genome[:1000], genome[1100:]]), reads, paired=True), genome)


@pytest.mark.parametrize(("depth", "length"), [(5, 1060), (50, 1000)])
def test_a_lone_read_extends_a_contig_only_at_low_coverage(depth, length):
    genome = random_dna(random.Random(4), 1200)
    assert is_whole(contigs(graph_of([genome[:1000]], depth), tiled(genome, [960])), genome[:length])


@pytest.mark.parametrize(("true_reads", "length"), [([960], 1020), ([950, 955, 960], 1060)])
def test_an_extension_stops_where_reads_diverge_unless_one_way_prevails(true_reads, length):
    rng = random.Random(5)
    genome = random_dna(rng, 1200)
    chimera = genome[970:1020] + with_errors(rng, genome[1020:1070], 1)
    found = contigs(graph_of([genome[:1000]]), [*tiled(genome, true_reads), chimera])
    assert is_whole(found, genome[:length])


def test_a_consensus_grows_through_a_short_repeat_of_another_segment():
    rng = random.Random(6)
    genome = random_dna(rng, 2300)
    other = random_dna(rng, 500) + genome[1100:1145] + random_dna(rng, 500)
    reads = [*tiled(genome, [950, 1020, 1220, 1280]), genome[1080:1250]]
    found = contigs(graph_of([genome[:1000], genome[1300:], other]), reads)
    assert is_whole(found, genome) and is_whole(found[1:], other)


def test_a_wrong_start_is_replaced_by_the_patch():
    rng = random.Random(7)
    genome = random_dna(rng, 2100)
    start = genome[1100:1110] + with_errors(rng, genome[1110], 1) + genome[1111:]
    found = contigs(graph_of([genome[:1000], start]), tiled(genome, [950, 1020, 1085, 1090]))
    assert is_whole(found, genome) and len(found) == 1


def test_a_chimera_joins_nothing_if_the_far_side_leads_elsewhere():
    rng = random.Random(8)
    first, second = random_dna(rng, 1000), random_dna(rng, 1200)
    reads = [first[-40:] + second[190:250], *tiled(second, [150, 155, 160])]
    found = contigs(graph_of([first, second[200:]]), reads)
    assert not any(occurs_in(first[-100:], text) and occurs_in(second[300:400], text) for text in found)
    assert sum(map(len, found)) >= 2050


def test_a_chimera_joins_nothing_if_mates_lead_elsewhere():
    rng = random.Random(9)
    genome, other = random_dna(rng, 2050), random_dna(rng, 1000)
    reads = paired_reads(rng, genome[:900], 20) + pair(genome, 880) + [genome[950:1000] + other[:50], ""]
    found = contigs(graph_of([genome[:1000], genome[1050:], other]), reads, paired=True)
    assert len(found) == 3


@pytest.mark.parametrize(("way_back", "stands"), [(1, True), (5, False), (NOWHERE, False)])
def test_a_join_without_pairs_falls_if_the_way_back_stops_elsewhere(way_back, stands):
    rng = random.Random(13)
    graph, reads = graph_of([random_dna(rng, 500) for _ in range(3)]), Reads.of([random_dna(rng, 100)])
    fragments = find_fragments(graph, Threader.of(graph), reads)
    ends = find_dead_ends(graph, graph.degrees == 0, reads, fragments, chimeric=False)
    there, back = Patch(0, 2, 0, b"", replaces=True), Patch(3, way_back, 0, b"", way_back != NOWHERE)
    assert (there in _as_mates_allow(graph, [there, back], ends, fragments)) == stands


def test_pairs_that_lie_within_a_short_segment_do_not_keep_its_ends_open():
    genome = random_dna(random.Random(11), 2500)
    within = [read for start in range(1020, 1180, 20) for read in pair(genome, start)]
    within += paired_reads(random.Random(12), genome[:900], 20)
    reads = [*within, genome[960:1060], "", genome[1450:1550], ""]
    assert is_whole(contigs(graph_of([genome[:1000], genome[1030:1470], genome[1500:]]), reads, True), genome)


def test_following_fragments_finds_what_threading_all_reads_does():
    rng = random.Random(10)
    genome = random_dna(rng, 3000)
    reads = Reads.of(paired_reads(rng, genome, 10, errors=0.005), paired=True)
    pieces = graph_of([genome[:900], genome[1000:1900], genome[2200:]])
    earlier = find_fragments(pieces, Threader.of(pieces), reads)
    graph = graph_of([genome[:1950], genome[2200:]])
    threader = Threader.of(graph)
    followed, found = (
        follow_fragments(threader, reads, earlier.reads_near(None), earlier.paired),
        find_fragments(graph, threader, reads),
    )
    assert 0 < len(found.reads) < len(earlier.reads)
    for ours, theirs in zip(
        (followed.reads, followed.loose, *followed.paths),
        (found.reads, found.loose, *found.paths),
        strict=True,
    ):
        assert np.array_equal(ours, theirs)


def test_the_reads_near_dead_ends_are_enough_to_close_gaps():
    rng = random.Random(16)
    genome = random_dna(rng, 6000)
    reads = Reads.of(paired_reads(rng, genome, 10, errors=0.005), paired=True)
    texts = [genome[:1030], genome[1000:2030], genome[2000:3030], genome[3000:4000], genome[4100:]]
    graph = graph_of(texts, links=[(0, 2, K - 1), (2, 4, K - 1), (4, 6, K - 1)])
    threader = Threader.of(graph)
    every = find_fragments(graph, threader, reads)
    near = follow_fragments(threader, reads, every.reads_near(graph.degrees == 0), every.paired)
    assert len(near.reads) < len(every.reads)
    of_near, of_all = (find_patches(graph, threader, reads, some, chimeric=False) for some in (near, every))
    assert of_near == of_all != []


@pytest.mark.parametrize("depth", [6, 20])
def test_a_walk_does_not_follow_a_merge_into_another_copy_of_a_repeat(depth):
    """Both ends lead into the repeat, and the way on from the first is missing."""
    rng = random.Random(11)
    first, second, repeat, onward = (random_dna(rng, length) for length in (3000, 2000, 60, 200))
    texts = [first + repeat[: K - 1], second + repeat[: K - 1], repeat + onward]
    reads = paired_reads(rng, first + repeat, depth) + pair(first + repeat, 2760)
    reads += paired_reads(rng, second + repeat + onward, depth) + pair(second + repeat + onward, 1950)
    found = contigs(
        graph_of(texts, depth, [(0, 4, K - 1), (2, 4, K - 1)]), reads, paired=True, close_gaps=False
    )
    assert all(occurs_in(text, first + repeat) or occurs_in(text, second + repeat + onward) for text in found)
    assert any(occurs_in(second + repeat + onward, text) for text in found)


@pytest.mark.parametrize(
    ("length", "depth", "circular"), [(120, 90, False), (300, 6, False), (300, 90, True)]
)
def test_a_small_circle_needs_depth_to_be_believed(length, depth, circular):
    rng = random.Random(12)
    unit, genome = random_dna(rng, length), random_dna(rng, 3000)
    reads = paired_reads(rng, genome, 20) + paired_reads(rng, unit * 3, depth / 3)
    graph = graph_of([unit + unit[: K - 1], genome], [depth, 20], [(0, 0, K - 1)])
    assert PathExtension().resolve(graph, Reads.of(reads, paired=True)).circular.any() == circular


@pytest.mark.parametrize(("kind", "longest"), [("clonal", 3600), ("community", 3030)])
def test_an_unconfirmed_repeat_ends_a_contig_in_an_isolate_and_stands_apart_in_a_community(kind, longest):
    rng = random.Random(15)
    flank, repeat = random_dna(rng, 3000), random_dna(rng, 600)
    others = [random_dna(rng, 1000) + repeat[at : at + K - 1] for at in (0, 300)]
    texts = [flank + repeat[: K - 1], repeat[: 300 + K - 1], repeat[300:], *others]
    graph = graph_of(texts, [5, 30, 30, 5, 5], [(*ends, K - 1) for ends in [(0, 2), (2, 4), (6, 2), (8, 4)]])
    graph = attrs.evolve(graph, composition=Composition(kind))
    found = contigs(graph, tiled(flank + repeat, range(0, 3500, 20)), close_gaps=False)
    assert len(found[0]) == longest and any(occurs_in(repeat, text) for text in found)


def test_a_rare_member_of_a_community_is_assembled_without_wrong_joins_on_any_threads():
    rng = random.Random(13)
    repeats = [random_dna(rng, rng.randrange(35, 90)) for _ in range(12)]
    rare = "".join(random_dna(rng, 700) + rng.choice(repeats) for _ in range(90))
    texts = paired_reads(rng, rare, 4.5) + paired_reads(rng, random_dna(rng, 30_000), 60)
    graph = LocalDepth(community=True).simplify(Counted().sketch(Reads.of(texts, paired=True), K).unitigs())
    with using(threads=1):
        found = contigs(graph, texts, paired=True)
    with using(threads=3):
        assert contigs(graph, texts, paired=True) == found
    parts = [text for text in found[1:] if len(text) >= 300]
    assert sum(map(len, parts)) > 0.85 * len(rare)
    assert all(fewest_mismatches(text, rare) < 20 for text in parts)


@pytest.mark.parametrize(("depth", "longest"), [(45, 9000), (80, 6000)])
def test_no_contig_runs_through_a_long_segment_of_twice_its_neighbours_depth(depth, longest):
    rng = random.Random(30)
    before, repeat, after = (random_dna(rng, size) for size in (4000, 2000, 3000))
    texts = [before + repeat[:30], repeat, repeat[-30:] + after]
    graph = graph_of(texts, [40, depth, 40], [(0, 2, 30), (2, 4, 30)])
    found = contigs(graph, tiled(before + repeat + after, range(0, 8900, 3)))
    assert max(map(len, found)) == longest
