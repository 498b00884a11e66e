"""The table of long-range evidence, and the joins that it agrees on.

Long reads, mate pairs and ordinary pairs all say one thing: this end lies that far from that one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.single_copy import LONG_ANCHOR
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.anchors import Anchors

# A join needs more than this many times the witnesses of any rival. At 3, a strain that gave a fifth of the
# reads wins one contested end in 60; more would leave ends open for one stray read.
_LEAD = 3
_NO_OTHER_COPY = 8  # witnesses; a second copy would have had too few of them to contest the join once in 30
_ROUNDS = 12  # each drops one anchor from a contested end


class Witnesses(NamedTuple):
    """Reads or pairs, each of which says that contig vertex `target` follows `source`."""

    sources: Array
    targets: Array
    distances: Array  # from the end of one contig to the start of the other; negative where tails overlap
    tolerances: Array  # how far the distances of two true witnesses may differ
    fragments: Array  # rows of the same value count as one witness
    rows: Array  # in whatever they were drawn from


class Bundle(NamedTuple):
    """The witnesses that agree on a join and on its distance."""

    source: int
    target: int
    rows: tuple[int, ...]

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target ^ 1


@attrs.frozen(eq=False)
class Agreement:
    anchors: Anchors  # less those that turned out to be repeats
    joins: list[Bundle]
    contested: list[int]  # ends
    heard: int  # witnesses, counted at both their ends
    overruled: int


def agree(
    anchors: Anchors,
    witnesses: Callable[[Anchors], Witnesses],
    short: int,
    fits_graph: Callable[[Anchors, Bundle], bool] | None = None,
) -> Agreement:
    """The bundles that lead at both their ends.

    Where an end is contested, an anchor there may be a repeat, or so `short` that witnesses step over it.
    It is dropped, and the witnesses are heard again.
    """
    for rounds_left in range(_ROUNDS, -1, -1):
        at_end: defaultdict[int, list[Bundle]] = defaultdict(list)
        for bundle in sorted(bundles(witnesses(anchors)), key=lambda bundle: -len(bundle.rows)):
            for end in bundle.ends:
                at_end[end].append(bundle)
        contested = {end: rivals for end, rivals in at_end.items() if not _leads(rivals)}
        joins = _mutual({end: rivals[0] for end, rivals in at_end.items() if end not in contested})
        suspects = _suspects(anchors, contested, short) + _too_deep(anchors, joins)
        if not suspects or not rounds_left:
            break
        anchors = anchors.without(suspects)
    heard = [len(bundle.rows) for rivals in at_end.values() for bundle in rivals]
    overruled = sum(len(bundle.rows) for rivals in at_end.values() for bundle in rivals[1:])
    if fits_graph is not None:
        for end, rivals in list(contested.items()):
            # The short reads side with the rivals that are walks through their graph.
            if walks := [bundle for bundle in rivals if fits_graph(anchors, bundle)]:
                at_end[end] = walks
                if _leads(walks):
                    del contested[end]
        joins = _mutual({end: rivals[0] for end, rivals in at_end.items() if end not in contested})
    joins = [bundle for bundle in joins if not _too_deep(anchors, [bundle])]
    return Agreement(anchors, joins, sorted(contested), sum(heard), overruled)


def bundles(witnesses: Witnesses) -> list[Bundle]:
    """Each join is named from its lower end. One that turns back on itself is a folded read's."""
    sources, targets, distances, tolerances, fragments, rows = witnesses
    lower, upper = np.minimum(sources, targets ^ 1), np.maximum(sources, targets ^ 1)
    order = np.lexsort((distances, upper, lower))
    order = order[lower[order] != upper[order]]
    apart = np.diff(distances[order]) > np.maximum(tolerances[order[1:]], tolerances[order[:-1]])
    cuts = np.flatnonzero(np.diff(lower[order]) | np.diff(upper[order]) | apart) + 1
    ends = np.column_stack([lower, upper ^ 1])[order].tolist()
    fragment_of, row_of = fragments[order].tolist(), rows[order].tolist()
    bounds = zip([0, *cuts.tolist()], [*cuts.tolist(), len(order)], strict=True) if len(order) else ()
    return [
        Bundle(
            ends[first][0],
            ends[first][1],
            tuple(dict(zip(fragment_of[first:stop], row_of[first:stop], strict=True)).values()),
        )
        for first, stop in bounds
    ]


def _leads(rivals: list[Bundle]) -> bool:
    return len(rivals) == 1 or len(rivals[0].rows) > _LEAD * len(rivals[1].rows)


def _mutual(leaders: dict[int, Bundle]) -> list[Bundle]:
    return [b for end, b in sorted(leaders.items()) if end == b.source and leaders.get(b.target ^ 1) is b]


def _suspects(anchors: Anchors, contested: dict[int, list[Bundle]], short: int) -> list[int]:
    """For each contested end, the least trusted of the anchors that meet there."""
    own, suspects = anchors.graph.own_lengths, []
    for end, rivals in contested.items():
        strong = [bundle for bundle in rivals if _LEAD * len(bundle.rows) >= len(rivals[0].rows)]
        segments = {int(anchors.last[other]) >> 1 for bundle in strong for other in bundle.ends}
        shortest, here = min(segments, key=lambda segment: (own[segment], segment)), anchors.last[end] >> 1
        if not anchors.single[here] and len({bundle.ends for bundle in strong}) > 1:
            suspects.append(int(here))
        elif own[shortest] < short:
            suspects.append(shortest)
    return suspects


def _too_deep(anchors: Anchors, joins: Iterable[Bundle]) -> list[int]:
    """Anchors far deeper than the one they join: repeats, whose other copies had no witness."""
    depths, found = anchors.graph.depths, []
    for bundle in (bundle for bundle in joins if len(bundle.rows) < _NO_OTHER_COPY):
        shallow, deep = sorted((int(anchors.last[end]) >> 1 for end in bundle.ends), key=depths.__getitem__)
        trusted = anchors.forked[deep] or anchors.graph.sequences.length(shallow) >= LONG_ANCHOR
        if trusted and not anchors.single[deep] and not likely_unique(depths[deep], depths[shallow]):
            found.append(deep)
    return found
