"""Proposes joins by the long reads that run from an anchor of one contig to an anchor of the next."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn
from assemblyframe.coverage.single_copy import LONG_ANCHOR
from assemblyframe.joining.acceptor import LEAD, NOWHERE, Acceptor, Proposal, contest
from assemblyframe.joining.molecules import long_read_molecules
from assemblyframe.mapping.long_reads import LongMapper
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.consensus import FEWEST_VOTERS
from assemblyframe.stages.scaffolding.fills import Fill, fill_between
from assemblyframe.stages.scaffolding.foreign_reads import why_foreign
from assemblyframe.stages.scaffolding.joins import ContigJoin, outside_fills
from assemblyframe.stages.scaffolding.overhangs import extensions, find_overhangs
from assemblyframe.stages.scaffolding.phasing import propose_by_phase
from assemblyframe.stages.scaffolding.witnesses import Witnessed, Witnesses, gather_proposals

_ENOUGH_COVERAGE = 100  # of the longest reads; more costs time and settles nothing new
_MISSED = 1000  # anchor bases that a poor read may pass without a hit; beyond that it left the contig
_SLACK, _SLACK_SHARE = 100, 0.1  # what indels do to a distance, in reads of 80% accuracy
_FOREIGN_SHARE = 0.1  # of the bases; reads of the sample itself reach half even in a graph full of repeats
_STOPS_WITHIN = 300  # bases past a read's last seed, which leaves room for an adapter
_WELL_COVERED = 10  # k-mer coverage; below it, a true link may be missing without leaving a dead end
_SAME_SAMPLE = "Check that both files are of the same sample."


class LongJoins(NamedTuple):
    joins: list[Proposal[ContigJoin]]
    extensions: list[ContigJoin]  # whose targets are repeats: they are linked, and not merged
    contested: list[int]  # the ends that the reads disagree on


def join_by_long_reads(anchors: Anchors, acceptor: Acceptor, reads: Reads) -> LongJoins:
    spans = _mapped(anchors, reads)
    if spans is None:
        record(long_read_joins=0)
        return LongJoins([], [], [])
    anchors = anchors.with_forked()
    anchors = anchors.without(spans.repeats_among(anchors))
    anchors, witnessed = gather_proposals(anchors, acceptor, spans.witnesses, "long reads", LONG_ANCHOR)
    proposals = _filled(anchors, spans, witnessed) + spans.molecule_ends(anchors)
    result = contest(proposals)
    _warn_of_overrides(result.leaders)
    accepted = [(join, join.between) for join in acceptor.accept(proposals) if join.between is not None]
    joins = [join.with_between(fill.join) for join, fill in accepted]

    anchors, overhangs = outside_fills(anchors, joins), {}
    if not result.is_divided:
        heard = {end for leader in result.leaders for end in leader.ends} | result.contested.keys()
        overhangs = find_overhangs(anchors, spans.mapper, reads.packed, spans.hits, spans.molecules, heard)
    joins += acceptor.accept(propose_by_phase(anchors, overhangs))
    overhangs = {end: walks for end, walks in overhangs.items() if end not in acceptor.taken}
    record(long_read_joins=len(joins), long_read_bases=sum(fill.from_reads for _, fill in accepted))
    record(contested_ends=len(result.contested))
    return LongJoins(joins, list(extensions(anchors, spans.mapper, overhangs)), sorted(result.contested))


def _mapped(anchors: Anchors, reads: Reads) -> _Spans | None:
    """None if the reads are another sample's."""
    graph = anchors.graph
    mapper = LongMapper.of(graph, pack_letters(graph.sequences.data, graph.sequences.offsets))
    size = int(graph.own_lengths.sum())
    chosen = _longest(reads.packed.lengths, _ENOUGH_COVERAGE * size)
    hits = mapper.hits(reads.packed, chosen)
    bases = int(reads.packed.lengths[chosen].sum())
    mapped = int((hits["end"] - hits["begin"] + mapper.index.k).sum())
    record(long_reads=len(reads), long_read_coverage=round(mapped / size, 1))
    record(long_reads_mapped=round(mapped / max(bases, 1), 3), long_read_n50=reads.typical_length)
    if reason := why_foreign(anchors.single_copy, reads.packed, chosen, hits, mapper.index.k):
        warn(f"The long reads were not used: {reason}. {_SAME_SAMPLE}")
        return None
    if mapped < _FOREIGN_SHARE * bases:
        warn(
            f"Only {mapped / bases:.0%} of the long reads' bases match the short reads' assembly, so they "
            f"seem to be mostly from another organism. {_SAME_SAMPLE}"
        )
    return _Spans(mapper, reads.packed, hits, long_read_molecules(reads))


def _longest(lengths: Array, bases: int) -> Array:
    order = np.argsort(-lengths, kind="stable")
    return np.sort(order[: np.searchsorted(np.cumsum(lengths[order], dtype=np.int64), bases) + 1])


def _filled(anchors: Anchors, spans: _Spans, proposals: list[Witnessed]) -> list[Proposal[Fill | None]]:
    """With a fill for each proposal that may win: it shows whether the graph sides with the reads."""
    result, graph = contest(proposals), anchors.graph
    hopeful = {leader.between for leader in result.leaders}
    hopeful |= {rival.between for rivals in result.contested.values() for rival in rivals}

    def filled(proposal: Witnessed) -> Proposal[Fill | None]:
        if proposal.between not in hopeful:
            return attrs.evolve(proposal.with_between(None), in_doubt=True)
        fill = spans.fill(anchors, proposal)
        well_covered = graph.kmer_coverage(graph.depths[list(proposal.anchors)].min()) >= _WELL_COVERED
        return attrs.evolve(
            proposal.with_between(fill),
            confirmed=fill.is_walk,
            in_doubt=fill.is_minor,
            overrides=fill.leaves_graph and (well_covered or proposal.support < FEWEST_VOTERS),
        )

    return in_threads(filled, proposals)


def _warn_of_overrides(leaders: list[Proposal[Fill | None]]) -> None:
    if places := sum(leader.overrides and leader.support >= FEWEST_VOTERS for leader in leaders):
        warn(
            f"The long reads agree on a structure that the short reads contradict (places: {places:,}), as "
            f"another colony's would. Those places are left open. {_SAME_SAMPLE}"
        )


@attrs.frozen(eq=False)
class _Spans:
    """A witness's row is `first hit << 32 | second hit`."""

    mapper: LongMapper
    reads: Packed
    hits: Array
    molecules: Array  # of each read

    def witnesses(self, anchors: Anchors) -> Witnesses:
        hits, vertices, k = self.hits, self.hits["vertex"], self.mapper.index.k
        leaves = anchors.ahead[vertices] + anchors.graph.lengths[vertices >> 1] - hits["stop"] <= _MISSED
        enters = anchors.ahead[vertices ^ 1] + hits["start"] <= _MISSED
        # A short hit amid a contig may be a repeat's, so it does not come between two ends.
        telling = anchors.chosen[vertices >> 1] & (leaves | enters | (hits["end"] - hits["begin"] > _MISSED))
        rows = np.flatnonzero(telling)
        left, right = rows[:-1], rows[1:]
        kept = (hits["read"][left] == hits["read"][right]) & leaves[left] & enters[right]
        left, right = left[kept], right[kept]
        sources, targets = anchors.homes[vertices[left]], anchors.homes[vertices[right]]
        rests = anchors.to_end(vertices[left], hits["stop"][left])
        heads = anchors.offsets[vertices[right]] + hits["start"][right]
        spans = hits["begin"][right] - hits["end"][left]
        distances, tolerances = spans - rests - heads, _SLACK + _SLACK_SHARE * spans
        # Anchors cannot overlap: such a read is a chimera, or merely runs along one contig.
        between = distances + anchors.tails[sources] + anchors.tails[targets ^ 1]
        onward = (sources == targets) & (heads + rests >= anchors.contigs.lengths[sources >> 1] - k)
        kept = (between >= -anchors.graph.end_overlaps[anchors.last[sources]] - tolerances) & ~onward
        molecules = self.molecules[hits["read"][left]]
        columns = sources, targets, distances, tolerances, molecules, left << 32 | right
        return Witnesses(*(column[kept] for column in columns))

    def repeats_among(self, anchors: Anchors) -> Array:
        """The forked anchors from which many reads go on into the middle of a contig, as round a tandem."""
        hits = self.hits[anchors.chosen[self.hits["vertex"] >> 1]]
        left, right = hits[:-1], hits[1:]
        leaves = anchors.graph.lengths[left["vertex"] >> 1] - left["stop"] <= _MISSED
        leaves &= (left["read"] == right["read"]) & (anchors.ahead[left["vertex"]] == 0)
        onward = (left["vertex"] == right["vertex"]) & (right["start"] > left["stop"])
        leaves &= (right["start"] <= _MISSED) & ~onward
        strays = leaves & (anchors.ahead[right["vertex"] ^ 1] > 0)
        leaving, straying = (
            np.bincount(left["vertex"][some], minlength=2 * len(anchors.graph)) for some in (leaves, strays)
        )
        repeats: Array = anchors.forked & (LEAD * straying > leaving - straying).reshape(-1, 2).any(axis=1)
        return repeats

    def molecule_ends(self, anchors: Anchors) -> list[Proposal[Fill | None]]:
        """Rivals at the dead ends where most reads stop too. The few that go on there are chimeras."""
        hits, graph = self.hits, anchors.graph
        # Each hit twice, facing either way: its vertex, and the bases left on that and on the read.
        vertices = np.append(hits["vertex"], hits["vertex"] ^ 1)
        on_vertex = np.append(graph.lengths[hits["vertex"] >> 1] - hits["stop"], hits["start"])
        on_read = np.append(self.reads.lengths[hits["read"]] - hits["end"], hits["begin"])
        reaches = (on_vertex <= _STOPS_WITHIN) & (graph.degrees[vertices] == 0)
        reaching = np.bincount(vertices[reaches], minlength=2 * len(graph))
        stopping = np.bincount(vertices[reaches & (on_read <= _STOPS_WITHIN)], minlength=2 * len(graph))
        rivals: list[Proposal[Fill | None]] = []
        for vertex in np.flatnonzero((stopping >= FEWEST_VOTERS) & (2 * stopping > reaching)).tolist():
            end, count = int(anchors.homes[vertex]), int(stopping[vertex])
            if anchors.last[end] == vertex:
                segments = vertex >> 1, vertex >> 1
                rivals.append(Proposal(end, NOWHERE, segments, "long reads", count, None))
        return rivals

    def fill(self, anchors: Anchors, proposal: Witnessed) -> Fill:
        rows = np.array(proposal.between)
        lefts, rights = self._further(rows >> 32, -1), self._further(rows & 0xFFFFFFFF, 1)
        return fill_between(anchors, self.mapper, self.reads, lefts, rights)

    def _further(self, rows: Array, step: int) -> Array:
        """The next hits out, if close by on the read and on the anchor, which may lack a tandem's turn."""
        here, there = self.hits[rows], self.hits[(rows + step).clip(0, len(self.hits) - 1)]
        same = (here["read"] == there["read"]) & (here["vertex"] == there["vertex"])
        on_read, on_anchor = ("begin", "start") if step > 0 else ("end", "stop")
        close = (abs(there[on_read] - here[on_read]) < _MISSED) & (
            abs(there[on_anchor] - here[on_anchor]) < _MISSED
        )
        return np.where(same & close, there, here)
