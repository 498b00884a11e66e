import random

import attrs
import numpy as np
import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement, with_errors

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Library, Reads
from assemblyframe.core.steps import recording
from assemblyframe.runtime.settings import using
from assemblyframe.stages.finishing.canonical import canonical
from assemblyframe.stages.resolving.path_extension import PathExtension
from assemblyframe.stages.simplifying.local_depth import LocalDepth
from assemblyframe.stages.sketching.counted import Counted


def resolved(reads, paired=True):
    reads = reads if isinstance(reads, Reads) else Reads.of(reads, paired=paired)
    graph = LocalDepth().simplify(Counted().sketch(reads, None).unitigs())
    graph = canonical(PathExtension().resolve(graph, reads))
    for source, target, overlap in zip(*(column.tolist() for column in graph.links[1:4]), strict=True):
        assert graph.spell(source).endswith(graph.spell(target)[:overlap])
    return graph


def contigs(graph):
    return [graph.sequences[i].decode() for i in np.flatnonzero(~graph.connectors & (graph.lengths >= 200))]


def spaced(rng, parts, spacing=1500):
    return "".join(random_dna(rng, spacing) + part for part in parts)


def is_whole_circle(graph, genome):
    found = contigs(graph)
    return (
        graph.circular[0]
        and [len(text) for text in found] == [len(genome)]
        and occurs_in(found[0], genome * 2)
    )


def with_snps(rng, sequence, places):
    return "".join(with_errors(rng, base, 1) if at in places else base for at, base in enumerate(sequence))


@pytest.mark.parametrize(("length", "paired"), [(60, False), (220, True)])
def test_repeats_that_reads_or_mates_span_are_crossed(length, paired):
    rng = random.Random(length)
    repeat = random_dna(rng, length)
    genome = spaced(rng, [repeat, reverse_complement(repeat), repeat])
    assert is_whole_circle(
        resolved(paired_reads(rng, genome, 50, errors=0.003, circular=True), paired), genome
    )


def test_a_long_repeat_is_crossed_by_the_differences_between_its_copies():
    rng = random.Random(1)
    repeat = random_dna(rng, 1200)
    genome = spaced(rng, [repeat, with_snps(rng, repeat, range(150, 1200, 180))], 4000)
    assert is_whole_circle(resolved(paired_reads(rng, genome, 50, errors=0.003, circular=True)), genome)


def test_a_repeat_that_nothing_spans_breaks_the_contigs_and_stands_once_for_each_copy():
    rng = random.Random(2)
    repeat = random_dna(rng, 900)
    genome = spaced(rng, [repeat] * 4, 3000)
    graph = resolved(paired_reads(rng, genome, 40, errors=0.003, circular=True))
    found = contigs(graph)
    assert len(found) == 4 and all(occurs_in(text, genome * 2) for text in found)
    assert sum(map(len, found)) == pytest.approx(len(genome), abs=4 * 31)
    assert graph.degrees.min() > 0 and not graph.circular.any()


def test_a_second_library_crosses_what_the_first_cannot():
    rng = random.Random(3)
    genome = spaced(rng, [random_dna(rng, 900)] * 3, 4000)
    near = paired_reads(rng, genome, 30, circular=True)
    far = paired_reads(rng, genome, 10, insert=1500, spread=100, circular=True)
    libraries = Library(0, len(near), True), Library(len(near), len(near) + len(far), True)
    assert is_whole_circle(resolved(Reads(Reads.of(near + far).packed, libraries)), genome)


def test_gaps_of_low_coverage_are_closed():
    rng = random.Random(4)
    genome = random_dna(rng, 30_000)
    with recording("resolve") as notes:
        graph = resolved(paired_reads(rng, genome, 12, circular=True))
    assert notes.parameters["gaps_closed"] >= 3
    assert notes.parameters["insert_sizes"] == [pytest.approx(300, abs=4)]
    assert is_whole_circle(graph, genome)


def test_deep_plasmids_that_share_a_stretch_with_the_chromosome_are_closed():
    rng = random.Random(5)
    shared = random_dna(rng, 120)
    chromosome, plasmid = random_dna(rng, 60_000) + shared, random_dna(rng, 2500) + shared
    reads = paired_reads(rng, chromosome, 25, circular=True) + paired_reads(rng, plasmid, 400, circular=True)
    graph = resolved(reads)
    assert [len(text) for text in contigs(graph)] == [len(chromosome), len(plasmid)]
    assert graph.circular[:2].all()


def test_a_minor_strain_does_not_break_the_major_one():
    rng = random.Random(6)
    major = random_dna(rng, 6000)
    minor = with_snps(rng, major, rng.sample(range(6000), 120))
    reads = paired_reads(rng, major, 150, circular=True) + paired_reads(rng, minor, 50, circular=True)
    assert is_whole_circle(resolved(reads), major)


def test_a_tandem_repeat_is_not_taken_for_a_circle():
    rng = random.Random(7)
    genome = spaced(rng, [random_dna(rng, 250) * 12, ""], 6000)
    graph = resolved(paired_reads(rng, genome, 40))
    assert not (graph.circular & ~graph.connectors).any()
    assert all(occurs_in(text, genome) for text in contigs(graph))


@pytest.mark.parametrize("seed", range(4))
def test_pairs_from_an_earlier_turn_do_not_lead_out_of_a_tandem_repeat(seed):
    rng = random.Random(seed)
    genome = spaced(rng, [random_dna(rng, 400) * 3, ""], 4000)
    graph = resolved(paired_reads(rng, genome, 100, length=150, insert=350, spread=80))
    assert all(occurs_in(text, genome) for text in contigs(graph))


@pytest.mark.parametrize("seed", range(12))
def test_no_contig_joins_what_the_genome_does_not(seed):
    rng = random.Random(seed)
    repeats = [random_dna(rng, length) for length in (50, 150, 280, 340, 700)]
    copies = [with_errors(rng, rng.choice(repeats), rng.choice([0, 0.003, 0.02])) for _ in range(16)]
    copies = [reverse_complement(copy) if rng.random() < 0.5 else copy for copy in copies]
    genome = "".join(random_dna(rng, rng.choice([40, 300, 2500])) + copy for copy in copies)
    found = contigs(resolved(paired_reads(rng, genome, rng.choice([25, 60]), errors=0.002, circular=True)))
    assert all(occurs_in(text, genome * 2) for text in found if len(text) > 1000)
    assert sum(map(len, found)) > 0.9 * len(genome)


def test_threads_leave_no_trace():
    rng = random.Random(8)
    genome = spaced(rng, [random_dna(rng, 200)] * 150, 250)
    reads = paired_reads(rng, genome, 14, errors=0.003)
    with using(threads=1):
        alone = resolved(reads)
    with using(threads=3):
        shared = resolved(reads)
    assert list(alone.sequences) == list(shared.sequences)
    assert [column.tolist() for column in alone.links] == [column.tolist() for column in shared.links]


def test_a_shallow_repeat_is_not_taken_for_one_copy():
    """By chance, the few reads that leave the repeat may all come from one copy."""
    rng = random.Random(9)
    repeat, ends = random_dna(rng, 90), [random_dna(rng, 2000) for _ in range(4)]
    before = [end + repeat[:30] for end in ends[:2]]
    after = [repeat[-30:] + end for end in ends[2:]]
    links = [(0, 4, 30), (2, 4, 30), (4, 6, 30), (4, 8, 30)]
    graph = attrs.evolve(Graph.of([*before, repeat, *after], [12, 6, 12, 12, 12], links), k=31)
    reads = Reads.of(repeat[-50 - at :] + ends[2][:50] for at in range(7))
    found = contigs(PathExtension(close_gaps=False).resolve(graph, reads))
    assert len(found) == 4 and max(map(len, found)) < 2200


def test_a_tail_stops_where_it_strays_into_a_segment_that_a_chain_holds():
    rng = random.Random(10)
    first, second, third, stray = (random_dna(rng, 2000) for _ in range(4))
    left, middle, right = random_dna(rng, 40), random_dna(rng, 60), random_dna(rng, 40)
    texts = [first + left[:30], left, left[-30:] + middle + right[:30], right, right[-30:] + second]
    texts += [stray + left[:30], right[-30:] + third]
    links = [(0, 2, 30), (2, 4, 30), (4, 6, 30), (6, 8, 30), (10, 2, 30), (6, 12, 30)]
    graph = attrs.evolve(Graph.of(texts, [20, 40, 20, 40, 20, 20, 20], links), k=31)
    genome = first + left + middle + right + second
    reads = Reads.of(paired_reads(rng, genome, 20), paired=True)
    found = contigs(PathExtension(close_gaps=False).resolve(graph, reads))
    assert [occurs_in(middle, text) for text in found].count(True) == 1
    assert any(occurs_in(genome, text) for text in found)
