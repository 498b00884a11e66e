"""The whole check of one graph: what the reads show of it, and the graph after any repair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.checking.accuracy import KmerFindings, compare_kmers, wrong_bases
from assemblyframe.checking.gaps import clear_of_gaps
from assemblyframe.checking.observed import Observed, Track, observe_short_reads
from assemblyframe.checking.repairs import Cut, Pieces, choose_cuts, repaired
from assemblyframe.checking.suspects import Suspect, is_crossed, merged
from assemblyframe.checking.trusted import TrustedUnitigs
from assemblyframe.core.graph import Alternate, Graph
from assemblyframe.core.reads import Reads
from assemblyframe.native.jit import Array


class Repair(NamedTuple):
    """A cut, with the vertices that now end at it; or a stretch that was put back, with its own."""

    vertices: tuple[int, ...]
    suspect: Suspect | None  # that was cut


@attrs.frozen(eq=False)
class Evidence:
    """Columns have a row for each segment."""

    suspects: tuple[Suspect, ...]
    wrong_bases: Array
    completeness: float | None
    lost_share: float  # as in `KmerFindings`
    track: Track
    read_shares: Array | None  # None where polishing measured them
    of_long_reads: bool
    repairs: tuple[Repair, ...] = ()


class Checked(NamedTuple):
    graph: Graph
    evidence: Evidence
    pieces: Pieces | None = None  # where the segments went, if the graph was repaired


def observe(graph: Graph, reads: Reads, *, long: bool) -> Observed:
    """Map the reads. The kernels for long ones are loaded only for those."""
    if not long:
        return observe_short_reads(graph, reads)
    from assemblyframe.checking.long_reads import observe_long_reads

    return observe_long_reads(graph, reads)[0]


def with_long_reads(graph: Graph, observed: Observed, long: Reads, *, may_object: bool) -> Observed:
    """Clear the places that short reads miss and long reads cross.

    With `may_object`, the long reads' own suspect regions count too.
    """
    if not may_object and all(suspect.reason != "no_reads" for suspect in observed.suspects):
        return observed
    from assemblyframe.checking.long_reads import observe_long_reads

    theirs, support = observe_long_reads(graph, long)
    gaps = {one for one in observed.suspects if one.reason == "no_reads" and is_crossed(support, one)}
    suspects = [suspect for suspect in observed.suspects if suspect not in gaps]
    if may_object:
        suspects += [suspect for suspect in theirs.suspects if suspect.reason != "no_reads"]
    doubts = observed.doubts
    judged = np.ones(len(doubts.keys), bool)
    for gap in gaps:
        inside = (doubts.positions > gap.start - 2 * observed.k) & (doubts.positions < gap.end + observed.k)
        judged &= ~(inside & (doubts.segments == gap.segment))
    suspects = merged(suspects, support.clip_scatter)
    return attrs.evolve(observed, suspects=tuple(suspects), doubts=doubts.chosen(judged))


def check_graph(
    graph: Graph,
    reads: Reads,
    observed: Observed,
    *,
    min_length: int = 0,
    unitigs: TrustedUnitigs | None = None,
    cut: bool = False,
    put_back: bool = False,
) -> Checked:
    """`unitigs` saves a pass over the reads, and lets sequence be put back."""

    def kmers_of(graph: Graph) -> KmerFindings:
        return compare_kmers(
            graph, ~graph.connectors & (graph.lengths >= min_length), observed, reads, unitigs
        )

    kmers, wrong = kmers_of(graph), observed.wrong_bases
    if wrong is None:
        wrong = wrong_bases(kmers.absent, observed.k, len(graph))
    suspects = tuple(clear_of_gaps(observed.suspects, graph.sequences))
    evidence = Evidence(
        suspects,
        wrong,
        kmers.completeness,
        kmers.lost_share,
        observed.track,
        observed.read_shares,
        observed.wrong_bases is not None,
    )
    cuts = choose_cuts(graph, suspects) if cut else []
    missing = kmers.missing if put_back else []
    if not cuts and not missing:
        return Checked(graph, evidence)

    pieces = Pieces.of(graph, cuts)
    graph, evidence = repaired(graph, pieces, missing), _after_repairs(evidence, pieces, cuts, missing)
    if missing:
        kmers = kmers_of(graph)
        evidence = attrs.evolve(evidence, completeness=kmers.completeness, lost_share=kmers.lost_share)
    return Checked(graph, evidence, pieces)


def shared_out(values: Array, pieces: Pieces, segments: int) -> Array:
    """Each segment's value, divided among its pieces by length. Segments after the pieces get 0."""
    shares = pieces.lengths / pieces.source_lengths[pieces.sources].clip(1)
    return np.pad(values[pieces.sources] * shares, (0, segments - len(shares)))


def _after_repairs(
    evidence: Evidence, pieces: Pieces, cuts: Sequence[Cut], missing: Sequence[Alternate]
) -> Evidence:
    segments, settled = len(pieces.sources) + len(missing), {cut.suspect for cut in cuts}
    suspects = [
        suspect._replace(segment=piece, start=start, end=start + suspect.end - suspect.start)
        for suspect, piece, start in pieces.placed(evidence.suspects)
        if suspect not in settled
    ]
    sources, places = np.array([cut[:2] for cut in cuts], np.int64).reshape(-1, 2).T
    befores, afters = (pieces.locate(sources, places + shift)[0].tolist() for shift in (-1, 0))
    repairs = [
        Repair((2 * before, 2 * after + 1), cut.suspect)
        for cut, before, after in zip(cuts, befores, afters, strict=True)
    ]
    repairs += [Repair((2 * row, 2 * row + 1), None) for row in range(len(pieces.sources), segments)]
    track, shares = evidence.track, evidence.read_shares
    rows, positions = pieces.locate(track.segments, track.positions)
    order = np.lexsort((positions, rows))
    return attrs.evolve(
        evidence,
        suspects=tuple(sorted(suspects)),
        wrong_bases=shared_out(evidence.wrong_bases, pieces, segments),
        track=Track(rows[order], positions[order], track.depths[order]),
        read_shares=None if shares is None else shared_out(shares, pieces, segments),
        repairs=tuple(repairs),
    )
