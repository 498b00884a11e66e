"""Each rule of cleaning, on a graph that no other rule cleans."""

import random

import attrs
import numpy as np
import pytest
from dna import canonical
from mixtures import drawn, spelled

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.composition import Composition

DIPLOID, STRAINS = Composition("diploid"), Composition("strains", minor_share=0.25)
FLANKS = {"a": (3000, 40), "b": (3000, 40)}
OTHERS = {"c": (3000, 40), "d": (3000, 40)}


def left_of(graph):
    return {canonical(text.decode()) for text in clean(graph).sequences}


@pytest.mark.parametrize(
    ("segments", "ways", "sample", "expected"),
    [
        pytest.param({**FLANKS, "x": (50, 45)}, ["a b", "a x"], None, ["a b"], id="short tip"),
        pytest.param({**FLANKS, "x": (300, 4)}, ["a b", "a x"], None, ["a b"], id="long shallow tip"),
        pytest.param({**FLANKS, "x": (300, 20)}, ["a b", "a x"], None, ["a", "b", "x"], id="real dead end"),
        pytest.param({"a": (3000, 40), "x": (50, 3), "y": (50, 30)}, [], None, ["a", "y"], id="island"),
        pytest.param(
            {**FLANKS, **OTHERS, "x": (40, 3)}, ["a b", "c d", "a x d"], None, ["a b", "c d"], id="chimera"
        ),
        pytest.param(
            {"z": (9000, 40), "a": (60, 80), "b": (60, 80), "x": (31, 72), "y": (31, 8)},
            ["z a x b", "a y b"],
            None,
            ["z a x b"],
            id="shallow branch in a repeat",
        ),
        pytest.param(
            {"z": (9000, 40), "a": (60, 40), "b": (60, 40), "x": (31, 22), "y": (31, 18)},
            ["z a x b", "a y b"],
            None,
            ["z a x b"],
            id="two branches of one locus",
        ),
        pytest.param(
            {**FLANKS, "x": (40, 25), "y": (150, 15)}, ["a x b", "a y b"], None, ["a x b"], id="long allele"
        ),
        pytest.param(
            {**OTHERS, "a": (300, 80), "b": (300, 80), "x": (31, 42), "y": (31, 38)},
            ["c a x b", "d a y b"],
            DIPLOID,
            list("abcdxy"),
            id="copies of a repeat",
        ),
        pytest.param(
            {**FLANKS, **OTHERS, "x": (2000, 10)},
            ["a b", "c d", "a x d"],
            STRAINS,
            ["a b", "c d"],
            id="minor strain",
        ),
        pytest.param(
            {"a": (9000, 100), "b": (9000, 100), "r": (31, 130), "x": (6000, 25), "y": (6000, 25)},
            ["a r b", "x r y"],
            STRAINS,
            list("abrxy"),
            id="linear molecule beside a deeper one",
        ),
        pytest.param(
            {"z": (9000, 40), "a": (2000, 60), "b": (2000, 60), "x": (31, 32), "y": (31, 28)},
            ["a x b", "a y b", "z a"],
            STRAINS,
            ["z a x b"],
            id="alleles in a deep stretch",
        ),
        pytest.param(
            {**OTHERS, "z": (9000, 40), "a": (900, 24), "r": (60, 80), "s": (60, 80)}
            | {"x": (31, 64), "y": (150, 16)},
            ["a r x s z", "c r y s d"],
            STRAINS,
            list("acdrsxyz"),
            id="major strain's copy in a shallow stretch",
        ),
    ],
)
def test_what_cleaning_leaves(segments, ways, sample, expected):
    graph, texts = drawn(random.Random(1), segments, ways, sample)
    assert left_of(graph) == {canonical(spelled(texts, way)) for way in expected}


def test_a_link_that_is_shallow_at_both_forks_goes():
    graph, texts = drawn(random.Random(2), FLANKS | OTHERS, ["a b", "c d", "a d"])
    false = np.isin(graph.links.sources >> 1, [0, 3]) & np.isin(graph.links.targets >> 1, [0, 3])
    graph = attrs.evolve(graph, links=graph.links._replace(depths=np.where(false, 2, 40).astype(np.float32)))
    assert left_of(graph) == {canonical(spelled(texts, way)) for way in ("a b", "c d")}


def test_a_folded_allele_keeps_its_depth_and_a_long_one_its_bases():
    segments = {"a": (60, 40), "x": (500, 21), "y": (300, 19), "b": (3000, 40)}
    graph, texts = drawn(random.Random(3), segments, ["a x b", "a y b"], DIPLOID)
    cleaned = clean(graph)
    assert cleaned.depths.tolist() == [40]
    assert [(canonical(text), depth) for text, depth in cleaned.alternates] == [(canonical(texts["y"]), 19)]


@pytest.mark.parametrize(("depth", "kept"), [(17, "x"), (7, "y")], ids=["a haplotype", "too rare for one"])
def test_a_diploid_keeps_an_insertion_though_it_is_the_shallower_branch(depth, kept):
    segments = FLANKS | {"x": (2500, depth), "y": (31, 40 - depth)}
    graph, texts = drawn(random.Random(3), segments, ["a x b", "a y b"], DIPLOID)
    assert left_of(graph) == {canonical(spelled(texts, f"a {kept} b"))}


def test_errors_go_however_many_rounds_the_alleles_take(monkeypatch):
    monkeypatch.setattr("assemblyframe.cleaning.rules._MAX_ROUNDS", 1)
    segments = {**FLANKS, **OTHERS, "x": (31, 31), "y": (31, 9), "tip": (50, 45)}
    graph, texts = drawn(random.Random(4), segments, ["a x b", "a y b", "c d", "c tip"], STRAINS)
    assert left_of(graph) == {canonical(spelled(texts, way)) for way in ("a x b", "c d")}


def test_alleles_are_folded_before_they_can_be_cleaned_away_as_errors():
    graph, _ = drawn(random.Random(4), FLANKS | {"x": (31, 31), "y": (31, 9)}, ["a x b", "a y b"], STRAINS)
    assert clean(graph).depths.tolist() == [40]


@pytest.mark.parametrize(
    ("chromosome", "depth", "stays"),
    [(9000, 9, False), (9000, 14, True), (900_000, 9, True)],
    ids=["a deep plasmid's error", "the chromosome's copy", "a repeat family's copy"],
)
def test_a_branch_beside_a_far_deeper_one_goes_only_if_errors_explain_it(chromosome, depth, stays):
    deep = {"a": (1000, 1500), "b": (1000, 1500), "x": (31, 1490)}
    segments = {"z": (chromosome, 20), "w": (3000, 20), **deep, "y": (31, depth)}
    graph, texts = drawn(random.Random(3), segments, ["z a x b w", "a y b a"], None)
    assert (canonical(spelled(texts, "y")) in left_of(graph)) == stays
