import random

import numpy as np
import pytest
from dna import occurs_in, random_dna, reverse_complement
from gapped_dna import edit_distance, shotgun, spelled, with_indels

from assemblyframe import strategies as st
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.errors import UsageError
from assemblyframe.mapping.reads.error_profile import profile_errors
from assemblyframe.runtime.settings import using


def gapped(reads, min_overlap=40, **options):
    return st.Gapped(**options).index(Reads.of(reads), min_overlap).overlaps()


@pytest.mark.parametrize("seed", range(2))
def test_finds_the_true_overlaps_and_their_edit_distances(seed):
    rng = random.Random(seed)
    reads, places = shotgun(rng, random_dna(rng, 3000), 45, (120, 260), 0.01)
    graph = gapped(reads, max_error=0.08)
    found = set()
    for source, target, leaving, entering, edits in np.column_stack(graph.overlaps).tolist():
        assert edit_distance(spelled(reads, source)[-leaving:], spelled(reads, target)[:entering]) == edits
        found.add((source >> 1, target >> 1))
    for read, container, start, span, edits in np.column_stack(graph.containments).tolist():
        assert edit_distance(reads[read], spelled(reads, container)[start : start + span]) <= edits
        assert edits <= 1 + 0.09 * span
    kept = np.flatnonzero(graph.kept).tolist()
    shared = {
        (a, b): min(places[a][1], places[b][1]) - max(places[a][0], places[b][0])
        for a in kept
        for b in kept
        if a < b
    }
    assert {pair for pair, bases in shared.items() if bases >= 60} <= found
    assert all(shared[pair] >= 35 for pair in found)


def test_reads_that_only_share_a_repeat_do_not_overlap():
    rng = random.Random(0)
    repeat = random_dna(rng, 500)
    graph = gapped(
        [random_dna(rng, 300) + repeat + random_dna(rng, 30), repeat + random_dna(rng, 300)], max_error=0.08
    )
    assert len(graph) == len(graph.containments.reads) == 0


def test_an_overlap_over_the_error_limit_is_refused():
    rng = random.Random(1)
    genome = random_dna(rng, 900)
    reads = [genome[:600], with_indels(rng, genome[300:], 0.06)]
    assert (len(gapped(reads, max_error=0.01)), len(gapped(reads, max_error=0.1))) == (0, 1)


def test_duplicates_no_calls_and_empty_reads():
    read = random_dna(random.Random(2), 200)
    graph = gapped(
        [read, "", reverse_complement(read), "N" * 200, "N" * 150, "ACG", read[20:90] + "N" + read[91:150]]
    )
    assert graph.containments.reads.tolist() == [2, 6]
    assert len(graph) == len(gapped([])) == 0


def test_a_seed_that_many_reads_share_is_capped_with_a_warning():
    rng = random.Random(3)
    shared = random_dna(rng, 60)
    with recording("overlaps") as notes:
        gapped([random_dna(rng, 40) + shared + random_dna(rng, 40) for _ in range(50)], max_candidates=10)
    assert "max_candidates" in notes.warnings[0]


def test_threads_do_not_change_the_graph():
    rng = random.Random(4)
    reads, _ = shotgun(rng, random_dna(rng, 60_000), 2000, (200, 400), 0.01)
    graphs = []
    for threads in (1, 3):
        with using(threads=threads):
            graphs.append(gapped(reads))
    assert np.array_equal(graphs[0].overlaps, graphs[1].overlaps)
    assert np.array_equal(graphs[0].containments, graphs[1].containments)


def test_a_percentage_for_max_error_is_refused():
    with pytest.raises(UsageError, match="max_error"):
        st.Gapped(max_error=5)


def test_the_profile_measures_errors_and_depth():
    rng = random.Random(5)
    reads, _ = shotgun(rng, random_dna(rng, 30_000), 2000, (250, 350), 0.01)
    profile = profile_errors(Reads.of(reads))
    assert profile.divergence == pytest.approx(0.02, rel=0.2)
    assert profile.indel_share == pytest.approx(2 / 3, rel=0.2)
    assert profile.depth == pytest.approx(20, rel=0.2)


def test_the_profile_does_not_take_a_repeat_s_copies_for_errors():
    rng = random.Random(9)
    repeat = random_dna(rng, 400)
    genome = "".join(random_dna(rng, 8000) + with_indels(rng, repeat, 0.04) for _ in range(4))
    assert profile_errors(Reads.of(shotgun(rng, genome, 3000, (150, 150), 0)[0])).divergence < 0.0005


def clear(reads):
    trimmed = st.ClearRange().trim(Reads.of(reads))
    return [trimmed.sequence(read) for read in range(len(reads))]


def test_vector_tails_are_cut_where_another_read_goes_on():
    rng = random.Random(6)
    genome, vector = random_dna(rng, 1000), random_dna(rng, 35)
    left, twin, right = clear(
        [genome[:600] + vector, genome[50:600] + vector, reverse_complement(genome[400:])]
    )
    assert all(occurs_in(read, genome) for read in (left, twin, right))
    assert len(left) >= 590
    assert len(right) == 600


def test_a_chimera_in_deep_reads_is_cut_to_its_longer_part():
    rng = random.Random(7)
    genome = random_dna(rng, 3000)
    reads, _ = shotgun(rng, genome, 200, (200, 400), 0.0)
    *sound, chimera = clear([*reads, genome[500:750] + genome[2000:2120]])
    assert sound == reads
    assert chimera in genome[500:752]
    assert len(chimera) > 220


def test_reads_that_leave_a_repeat_differently_are_not_cut():
    rng = random.Random(8)
    repeat = random_dna(rng, 250)
    genome = repeat.join(random_dna(rng, 700) for _ in range(3))
    reads = [genome[start : start + 300] for start in range(0, len(genome) - 299, 20)]
    assert clear(reads) == reads
