"""Turns long-range witnesses into proposals.

Long reads, mate pairs and ordinary pairs all say one thing: this end lies that far from that one.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from assemblyframe.core.joins import Evidence
from assemblyframe.joining.acceptor import LEAD, Acceptor, Proposal, contest
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.anchors import Anchors

_ROUNDS = 12  # each drops one anchor from a contested end

Witnessed = Proposal[tuple[int, ...]]  # with a row for each molecule that agrees on the join and its distance


class Witnesses(NamedTuple):
    """Reads or pairs, each of which says that contig vertex `target` follows `source`."""

    sources: Array
    targets: Array
    distances: Array  # from the end of one contig to the start of the other; negative where tails overlap
    tolerances: Array  # how far the distances of two true witnesses may differ
    molecules: Array  # rows of the same value count as one witness
    rows: Array  # in whatever they were drawn from


def gather_proposals(
    anchors: Anchors,
    acceptor: Acceptor,
    witnesses: Callable[[Anchors], Witnesses],
    evidence: Evidence,
    short: int,
) -> tuple[Anchors, list[Witnessed]]:
    """The anchors, less those that turn out to be repeats, and what the witnesses propose between them.

    Where an end is contested, an anchor there may be a repeat, or so `short` that witnesses step over it.
    It is dropped, and the witnesses are heard again.
    """
    proposals = _proposals(anchors, witnesses(anchors), evidence)
    for _ in range(_ROUNDS):
        result = contest(proposals)
        repeats = (acceptor.repeat_among_anchors(leader) for leader in result.leaders)
        suspects = _suspects(anchors, proposals, result.contested, short)
        suspects += [one for one in repeats if one is not None]
        if not suspects:
            break
        anchors = anchors.without(suspects)
        proposals = _proposals(anchors, witnesses(anchors), evidence)
    return anchors, proposals


def _proposals(anchors: Anchors, witnesses: Witnesses, evidence: Evidence) -> list[Witnessed]:
    """Each join is named from its lower end. One that turns back on itself is a folded read's."""
    sources, targets, distances, tolerances, molecules, rows = witnesses
    lower, upper = np.minimum(sources, targets ^ 1), np.maximum(sources, targets ^ 1)
    order = np.lexsort((distances, upper, lower))
    order = order[lower[order] != upper[order]]
    if not len(order):
        return []
    apart = np.diff(distances[order]) > np.maximum(tolerances[order[1:]], tolerances[order[:-1]])
    cuts = np.flatnonzero(np.diff(lower[order]) | np.diff(upper[order]) | apart) + 1
    ends = np.column_stack([lower, upper])[order].tolist()
    molecule_of, row_of = molecules[order].tolist(), rows[order].tolist()
    proposals = []
    for first, stop in pairwise([0, *cuts.tolist(), len(order)]):
        one, other = ends[first]
        heard = tuple(dict(zip(molecule_of[first:stop], row_of[first:stop], strict=True)).values())
        proposals.append(Proposal(one, other ^ 1, anchors.at(one, other), evidence, len(heard), heard))
    return proposals


def _suspects(
    anchors: Anchors, proposals: list[Witnessed], contested: dict[int, list[Witnessed]], short: int
) -> list[int]:
    """For each contested end, the least trusted of the anchors that meet there."""
    own, suspects = anchors.graph.own_lengths, []
    proposed = {frozenset(proposal.ends) for proposal in proposals}
    for end, rivals in contested.items():
        strong = [rival for rival in rivals if LEAD * rival.support >= rivals[0].support]
        segments = {segment for rival in strong for segment in rival.anchors}
        shortest, here = min(segments, key=lambda segment: (own[segment], segment)), anchors.last[end] >> 1
        # Where the library is thin, two copies are no deeper than one elsewhere. Their fork still shows.
        may_repeat = not anchors.single[here] or anchors.single_copy.coverage.branching[here]
        # Rivals show no repeat if one's contig leads on to the other's: some witnesses just missed it.
        far_ends = {far for rival in strong for far in rival.ends} - {end}
        stepped_over = [
            int(anchors.last[one]) >> 1
            for one, other in permutations(sorted(far_ends), 2)
            if frozenset((one ^ 1, other)) in proposed and own[anchors.last[one] >> 1] < short
        ]
        if stepped_over:
            suspects += stepped_over
        elif may_repeat and len({rival.ends for rival in strong}) > 1:
            suspects.append(int(here))
        elif own[shortest] < short:
            suspects.append(shortest)
    return suspects
