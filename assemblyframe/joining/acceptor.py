"""The one place that accepts a join. Searches propose; the rules here hold for every kind of evidence.

An end is a vertex: an anchor's while resolving, and a contig's while scaffolding.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar, cast

import attrs
import numpy as np

from assemblyframe.core.joins import Evidence
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.single_copy import LONG_ANCHOR, SingleCopy

# A join needs more than this many times the witnesses of any rival. At 3, a strain that gave a fifth of the
# reads wins one contested end in 60; more would leave ends open for one stray read.
LEAD = 3
NOWHERE = -2  # the target of molecules that stop at an end; as a vertex, it is its own segment's
# Witnesses, and as many again for each that dissents. With fewer, a second copy's are too often outvoted.
_NO_OTHER_COPY = 8
_LITTLE_DISSENT = 0.04  # with more, some witnesses are another strain's, and one alone is not believed

Between = TypeVar("Between", covariant=True)
Other = TypeVar("Other")


@attrs.frozen(eq=False)
class Proposal(Generic[Between]):
    """That `target` follows `source`."""

    source: int
    target: int
    anchors: tuple[int, int]  # the segments on either side
    evidence: Evidence
    support: int  # molecules
    between: Between  # what the search found there
    against: int = 0
    confirmed: bool = False  # by other evidence: the walk back, or for long reads a walk of the graph
    in_doubt: bool = False  # the search cannot vouch for it, so it only speaks against its rivals
    overrides: bool = False  # it drops or departs from sequence that short reads cover well
    leaves_gap: bool = False
    guessed: Sequence[int] | None = None  # the segments between, where a search chose them and no read did

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target ^ 1

    def with_between(self, between: Other) -> Proposal[Other]:
        return attrs.evolve(cast(Proposal[Other], self), between=between)


class Contest(NamedTuple, Generic[Between]):
    leaders: list[Proposal[Between]]  # at both their ends
    contested: dict[int, list[Proposal[Between]]]  # by end, the best supported first
    heard: int  # witnesses, counted at both their ends
    overruled: int

    @property
    def is_divided(self) -> bool:
        return self.overruled > _LITTLE_DISSENT * self.heard

    @property
    def is_unanimous(self) -> bool:
        """Even if the next witness dissented."""
        return self.overruled + 2 <= _LITTLE_DISSENT * self.heard


def contest(proposals: Iterable[Proposal[Between]]) -> Contest[Between]:
    """Find each end's leader. Where none is far ahead, the confirmed proposals alone are compared."""
    at_end: defaultdict[int, list[Proposal[Between]]] = defaultdict(list)
    for proposal in sorted(proposals, key=lambda proposal: -proposal.support):
        for end in proposal.ends:
            if end >= 0:
                at_end[end].append(proposal)
    leaders, contested, others = {}, {}, {}
    for end, rivals in at_end.items():
        finalists = rivals
        if len(rivals) > 1 and (rivals[0].in_doubt or not _leads(rivals)):
            finalists = [rival for rival in rivals if rival.confirmed]
        if finalists and _leads(finalists):
            leaders[end] = finalists[0]
            others[end] = sum(rival.support for rival in rivals if rival is not finalists[0])
        else:
            contested[end] = rivals
    mutual = []
    for end, leader in sorted(leaders.items()):
        other = leader.target ^ 1
        if end == leader.source and end != other and leaders.get(other) is leader:
            rivalry = others[end] + others[other]
            mutual.append(attrs.evolve(leader, against=leader.against + rivalry) if rivalry else leader)
    heard = sum(rival.support for rivals in at_end.values() for rival in rivals if rival.target != NOWHERE)
    overruled = sum(rival.support for rivals in at_end.values() for rival in rivals[1:])
    return Contest(mutual, contested, heard, overruled)


def _leads(rivals: list[Proposal[Any]]) -> bool:
    return len(rivals) == 1 or rivals[0].support > LEAD * rivals[1].support


@attrs.define(eq=False)
class Acceptor:
    single_copy: SingleCopy
    fewest: Mapping[Evidence, int] = attrs.Factory(dict)  # witnesses; without an entry, the search has judged
    taken: set[int] = attrs.Factory(set)  # the ends that are joined
    _far_ends: dict[int, int] = attrs.Factory(dict)  # of joined contigs, from one open end to the other

    def accept(self, proposals: Iterable[Proposal[Between]]) -> list[Proposal[Between]]:
        """The proposals that stand, each with its rivals' witnesses in `against`."""
        result, accepted = contest(proposals), []
        # A join by depth alone comes last, so that it is the one to go if it would close a circle.
        for proposal in sorted(result.leaders, key=lambda proposal: proposal.evidence == "depth"):
            if not self.refusal(proposal, result.is_unanimous):
                self._take(proposal)
                accepted.append(proposal)
        return accepted

    def refusal(self, proposal: Proposal[Any], unanimous: bool = False) -> str:
        """Why a proposal that leads at both its ends is still no join; or nothing."""
        if proposal.in_doubt:
            return "its search is in doubt"
        if not self.taken.isdisjoint(proposal.ends):
            return "an end is joined already"
        if proposal.support < self._needed(proposal, unanimous):
            return "too few molecules support it"
        if proposal.overrides:
            return "it overrides sequence that the short reads cover"
        if self.repeat_among_anchors(proposal) is not None:
            return "one anchor is a repeat"
        if proposal.guessed and self.single_copy.of_other_molecules(proposal.guessed, proposal.anchors).any():
            return "it passes through another molecule"
        closes_circle = not proposal.leaves_gap and self._far_end(proposal.source) == proposal.target ^ 1
        if closes_circle and proposal.evidence == "depth":
            return "a tandem array of unknown length closes no circle"
        if closes_circle and proposal.guessed is not None:
            anchors = np.array(proposal.anchors)
            if self.single_copy.strands_a_flank(anchors, np.append(anchors, proposal.guessed)):
                return "the circle is the unit of a tandem array"
        return ""

    def repeat_among_anchors(self, proposal: Proposal[Any]) -> int | None:
        """An anchor far deeper than the one it joins, whose other copies may just have had few witnesses."""
        if proposal.support >= _NO_OTHER_COPY * (1 + proposal.against):
            return None
        graph = self.single_copy.graph
        shallow, deep = sorted(proposal.anchors, key=graph.depths.__getitem__)
        if self.single_copy.by_depth_and_links[deep] or likely_unique(
            graph.depths[deep], graph.depths[shallow]
        ):
            return None
        # A short anchor's depth is too noisy to hold against a segment without a fork.
        if self.single_copy.coverage.branching[deep] or graph.sequences.length(shallow) >= LONG_ANCHOR:
            return deep
        return None

    def _needed(self, proposal: Proposal[Any], unanimous: bool) -> int:
        """One fewer will do where the graph has the very walk; of long reads, only if all others agree."""
        fewest = self.fewest.get(proposal.evidence, 0)
        if proposal.confirmed and (unanimous or proposal.evidence != "long reads"):
            return fewest - 1
        return fewest

    def _far_end(self, end: int) -> int:
        return self._far_ends.get(end, end ^ 1)

    def _take(self, proposal: Proposal[Any]) -> None:
        self.taken.update(proposal.ends)
        if not proposal.leaves_gap:
            one, other = map(self._far_end, proposal.ends)
            self._far_ends[one], self._far_ends[other] = other, one
