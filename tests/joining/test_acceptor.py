"""The rules that hold for every kind of evidence."""

import random

import pytest
from mixtures import drawn

from assemblyframe.coverage.single_copy import SingleCopy
from assemblyframe.joining.acceptor import NOWHERE, Acceptor, Proposal, contest

SEGMENTS = dict.fromkeys("abcd", (3000, 40)) | {"r": (1200, 80), "p": (2000, 400), "e": (200, 4)}
NUMBER = {name: number for number, name in enumerate(SEGMENTS)}


def acceptor(*walks, **fewest):
    graph, _ = drawn(random.Random(1), SEGMENTS, walks or ["a r b", "c r d"])
    return Acceptor(SingleCopy.of(graph), {name.replace("_", " "): count for name, count in fewest.items()})


def proposal(names, support, evidence="pairs", **facts):
    source, target = (NUMBER[name] for name in names)
    return Proposal(2 * source, 2 * target, (source, target), evidence, support, names, **facts)


def accepted(judge, *proposals):
    return [join.between for join in judge.accept(proposals)]


@pytest.mark.parametrize("rival", ["ad", "cb"])
@pytest.mark.parametrize(("support", "joins"), [(6, []), (7, ["ab"])])
def test_a_join_needs_a_clear_lead_at_both_its_ends(rival, support, joins):
    assert accepted(acceptor(), proposal("ab", support), proposal(rival, 2)) == joins


def test_a_join_keeps_the_witnesses_against_it():
    (join,) = acceptor().accept([proposal("ab", 20, against=1), proposal("ad", 2), proposal("cb", 3)])
    assert (join.support, join.against) == (20, 6)


def test_in_a_close_contest_the_confirmed_proposal_wins():
    assert accepted(acceptor(), proposal("ab", 4, confirmed=True), proposal("ad", 5)) == ["ab"]
    assert not accepted(acceptor(), proposal("ab", 4, confirmed=True), proposal("ad", 5, confirmed=True))


def test_a_proposal_in_doubt_joins_nothing_and_still_speaks_against_its_rivals():
    assert not accepted(acceptor(), proposal("ab", 9, in_doubt=True))
    assert not accepted(acceptor(), proposal("ab", 9), proposal("ad", 5, in_doubt=True))


def test_molecules_that_stop_at_an_end_outvote_the_chimeras_that_go_on():
    stopping = Proposal(0, NOWHERE, (0, 0), "long reads", 12, "")
    assert not accepted(acceptor(), proposal("ab", 3, "long reads"), stopping)
    assert contest([stopping]).heard == 0


def test_an_end_is_joined_once_whichever_search_comes_later():
    judge = acceptor()
    assert accepted(judge, proposal("ab", 5, "long reads")) == ["ab"]
    assert accepted(judge, proposal("ad", 50), proposal("dc", 50)) == ["dc"]


def test_each_kind_of_evidence_has_its_fewest_witnesses():
    judge = acceptor(pairs=5, long_reads=2)
    assert accepted(judge, proposal("ab", 4), proposal("cd", 2, "long reads")) == ["cd"]


def test_no_number_of_witnesses_overrides_the_short_reads():
    assert not accepted(acceptor(), proposal("ab", 100, "long reads", overrides=True))


@pytest.mark.parametrize(("support", "joins"), [(3, []), (30, ["ar"])])
def test_a_deep_anchor_needs_so_many_witnesses_that_another_copy_would_have_shown(support, joins):
    assert accepted(acceptor(), proposal("ar", support)) == joins


@pytest.mark.parametrize(("between", "joins"), [("r", ["ab"]), ("p", []), ("e", [])])
def test_a_guessed_walk_does_not_pass_through_another_molecule(between, joins):
    assert accepted(acceptor(), proposal("ab", 9, guessed=[NUMBER[between]])) == joins


def test_depth_alone_joins_but_closes_no_circle():
    assert accepted(acceptor(), proposal("ab", 9, "depth"), proposal("ba", 9)) == ["ba"]
    assert accepted(acceptor(), proposal("ab", 9, "depth"), proposal("bc", 9)) == ["bc", "ab"]


@pytest.mark.parametrize(("walks", "joins"), [(["a r a", "c r d"], ["aa"]), (["c a r a d"], [])])
def test_a_circle_that_would_strand_its_flanks_is_the_unit_of_a_tandem_array(walks, joins):
    assert accepted(acceptor(*walks), proposal("aa", 30, guessed=[NUMBER["r"]])) == joins
