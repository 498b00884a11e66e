import random

import pytest
from dna import random_dna, reverse_complement, with_errors

from assemblyframe import ReadSet
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.stages.sketching.counted import Counted


def spelled(graph, paths, read, length):
    """The read as its path spells it, with a dash where the path does not reach."""
    letters = ["-"] * length
    for i in range(paths.first[read], paths.first[read + 1]):
        text, shift = graph.spell(paths.vertices[i]).decode(), paths.shifts[i]
        for at in range(max(0, -shift), min(length, len(text) - shift)):
            assert letters[at] in ("-", text[at + shift])
            letters[at] = text[at + shift]
    return "".join(letters)


@pytest.mark.parametrize("k", [21, 31, 41])
def test_a_path_spells_the_read_without_its_errors(k):
    rng = random.Random(k)
    repeat = random_dna(rng, 60)
    genome = "".join(random_dna(rng, 150) + copy for copy in [repeat, repeat, reverse_complement(repeat)] * 2)
    graph = Counted(cutoff=1).sketch(Reads.of([genome]), k).unitigs()
    truths = [genome[start : start + 120] for start in range(len(genome) - 120)]
    truths += [reverse_complement(truth) for truth in truths]
    reads = Reads.of(truth[:60] + with_errors(rng, truth[60], 0.5) + truth[61:] for truth in truths)
    paths = Threader.of(graph).thread(reads.packed, 0, len(reads))
    found = [spelled(graph, paths, read, 120) for read in range(len(reads))]
    for text, truth in zip(found, truths, strict=True):
        assert all(letter in ("-", right) for letter, right in zip(text, truth, strict=True))
    assert sum(text == truth for text, truth in zip(found, truths, strict=True)) > 0.9 * len(truths)


def test_links_of_any_overlap_are_followed_and_strangers_are_not_placed():
    rng = random.Random(1)
    left, right, other = (random_dna(rng, 200) for _ in range(3))
    graph = Graph.of([left, left[-70:] + right, left[-45:] + other], 10, [(0, 2, 70), (0, 4, 45)])
    reads = Reads.of(
        [left[-100:] + right[:20], reverse_complement(left[-60:] + other[:60]), random_dna(rng, 99)]
    )
    paths = Threader.of(graph).thread(reads.packed, 0, 3)
    assert paths.first.tolist() == [0, 2, 4, 4]
    assert paths.vertices.tolist() == [0, 2, 5, 1]


@pytest.mark.parametrize("k", [45, 63])
def test_reads_are_placed_where_every_short_seed_stands_in_several_segments(k):
    rng = random.Random(k)
    ancestor = random_dna(rng, 600)
    copies = [
        "".join(with_errors(rng, base, 0.5) if at % 12 == 0 else base for at, base in enumerate(ancestor))
        for _ in range(40)
    ]
    graph = Counted(cutoff=1).sketch(Reads.of(copies), k).unitigs()
    truths = [copy[start : start + 150] for copy in copies for start in (100, 300)]
    truths += [reverse_complement(truth) for truth in truths]
    paths = Threader.of(graph).thread(Reads.of(truths).packed, 0, len(truths))
    for read, truth in enumerate(truths):
        assert spelled(graph, paths, read, 150)[1:-1] == truth[1:-1]  # an end base alone chooses no branch


def test_a_fair_stretch_is_tried_before_poor_bases_and_those_as_a_last_resort(tmp_path):
    rng = random.Random(5)
    poor, shared, fair, stranger = (random_dna(rng, size) for size in (50, 30, 50, 80))
    texts, scores = [poor + shared + fair, poor + stranger], "#" * 50 + "I" * 80
    (tmp_path / "reads.fq").write_text(
        "".join(f"@{i}\n{text}\n+\n{scores}\n" for i, text in enumerate(texts))
    )
    reads = ReadSet.load(tmp_path / "reads.fq").columns
    paths = Threader.of(Graph.of([poor + shared, shared + fair], 10, k=31)).thread(reads.packed, 0, 2)
    assert paths.first.tolist() == [0, 1, 2] and paths.vertices.tolist() == [2, 0]
