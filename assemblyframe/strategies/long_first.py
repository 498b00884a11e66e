"""Hybrid assembly in the order of Hybracter (Bouras and others 2024): long reads lay the genome out."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import components, keep_segments
from assemblyframe.core.reads import Library, Reads
from assemblyframe.core.steps import record, unrecorded
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.errors import InputError
from assemblyframe.mapping.chains.mapper import LongAlignments, align_long_reads
from assemblyframe.native.alignment import MATCH, MISMATCH
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters
from assemblyframe.stages.layout.unitigs import unitig_graph
from assemblyframe.stages.overlapping.chained.strategy import Chained
from assemblyframe.stages.overlapping.choice import chained_min_overlap
from assemblyframe.stages.polishing.long_reads.strategy import LongPileup
from assemblyframe.stages.reducing.pruned import Pruned
from assemblyframe.stages.resolving.spanning.strategy import Spanning
from assemblyframe.stages.scaffolding.long_range import LongRange
from assemblyframe.stages.simplifying.purge import Purge
from assemblyframe.stages.trimming.barcodes import Barcodes

_SHORTEST_JUDGED = 1000  # bases; shorter contigs of short reads are mostly repeats
_SLACK = 150  # bases of such a contig that may be missing from the layout, or be added to it in one place
_MISCOUNTED = 5  # bases of a circle; a larger difference may be a tandem repeat that the graph got wrong
_FOUND = 0.5  # of a contig; with less in the layout, it is of a molecule that the long reads missed
_ONE_COPY = 0.4  # by which the depth of one copy may stray
_UNRELATED = 0.25  # of either assembly; missed plasmids and contaminants make less
_OTHER_STRAIN = 5e-4  # substitutions for each base; a consensus of noisy reads has fewer


@attrs.frozen
class LongFirst:
    """Assembles the long reads alone, and adds the contigs that they miss, such as small plasmids.

    Where that assembly contradicts the contigs, or is no better, `LongRange` joins the contigs instead.
    """

    def scaffold(self, graph: Graph, reads: Reads) -> Graph:
        combined, reason = _laid_out(graph, reads.long)
        if combined is None or not combined.circular[np.argmax(combined.lengths)]:
            joined = LongRange().scaffold(graph, reads)
            if combined is None or _contiguity(joined) >= _contiguity(combined):
                record(layout="short reads", reason=reason or "their joined contigs are as long")
                return joined
        else:
            with unrecorded():
                joined = LongRange().scaffold(graph, reads)
            # Short reads cannot polish one copy of a repeat, since they fit the others better.
            if _has_same_circles(joined, combined) and all(join.bases == "graph" for join in joined.joins):
                record(layout="short reads", reason="their graph spells the same circles")
                return joined
        record(layout="long reads")
        return combined


def _has_same_circles(one: Graph, other: Graph) -> bool:
    ours, theirs = (np.sort(graph.own_lengths[graph.circular]) for graph in (one, other))
    return len(ours) == len(theirs) and bool((abs(ours - theirs) <= _MISCOUNTED).all())


def _contiguity(graph: Graph) -> float:
    lengths = graph.lengths[~graph.connectors].astype(float)
    return float(lengths @ lengths / max(1, lengths.sum()))


def _laid_out(short: Graph, long: Reads | None) -> tuple[Graph | None, str]:
    """The long reads' assembly with what it misses; or else why not."""
    is_judged = ~short.connectors & (short.lengths >= _SHORTEST_JUDGED)
    judged = np.flatnonzero(is_judged)
    if long is None or short.composition.kind != "clonal" or not len(judged):
        return None, "the sample is not one genome with long reads"
    try:
        layout = _assembled(long)
    except InputError:
        return None, "the long reads do not overlap"
    if not len(layout):
        return None, "the long reads give no contig"
    packed = pack_letters(short.sequences.data, short.sequences.offsets)
    contigs = Reads(packed, (Library(0, len(short), False),))
    # Twice round, so that a contig aligns across a circle's origin in one piece.
    turns = Texts.of(
        text * (1 + closed) for text, closed in zip(layout.sequences, layout.circular.tolist(), strict=True)
    )
    aligned = align_long_reads(turns, contigs, error_rate=0.01, depths=False)
    found, whole = _found_in(layout, short, aligned)
    groups = components(short)
    is_apart = ~np.isin(groups, groups[found])
    # A plasmid that the long reads missed may share a repeat with the rest, but seldom its depth too.
    copies = short.depths / weighted_median(short.depths[judged], short.lengths[judged])
    skipped = ~found & ~is_apart & ~short.circular & (np.abs(copies - 1) < _ONE_COPY)
    shares = short.lengths * copies.clip(max=1) * is_judged
    unmatched = np.bincount(aligned.contigs, minlength=len(layout)) == 0
    if max(np.average(~found, weights=shares), np.average(unmatched, weights=layout.lengths)) > _UNRELATED:
        return None, "much of one assembly is not in the other"
    if ((found & ~whole) | skipped)[judged].any() or _is_other_strain(aligned, found & is_judged):
        return None, "the long reads' assembly contradicts their contigs"
    missed = ~found & (is_apart | is_judged)
    return _together(layout, keep_segments(attrs.evolve(short, walks=None), missed)), ""


def _found_in(layout: Graph, short: Graph, aligned: LongAlignments) -> tuple[Array, Array]:
    """Marks the contigs that the layout has, and those that it has in one piece."""
    spans, longest = aligned.read_stops - aligned.read_starts, np.zeros(len(short), np.int64)
    np.maximum.at(longest, aligned.reads, spans)
    whole = longest >= short.own_lengths - _SLACK
    # A circle is not found by the parts that it shares with a much larger molecule.
    shared = (short.circular & ~whole)[aligned.reads]
    shared &= short.lengths[aligned.reads] < _FOUND * layout.lengths[aligned.contigs]
    return np.bincount(aligned.reads, spans * ~shared, len(short)) >= _FOUND * short.lengths, whole


def _assembled(long: Reads) -> Graph:
    with unrecorded():
        reads = Barcodes().trim(long)
        overlaps = Chained().search(reads, chained_min_overlap(reads)).overlaps()
        unitigs = Purge().simplify(unitig_graph(Pruned().reduce(overlaps)))
        return LongPileup().polish(Spanning().resolve(unitigs, reads), reads).graph


def _is_other_strain(aligned: LongAlignments, judged: Array) -> bool:
    rows = np.flatnonzero(judged[aligned.reads]).tolist()
    runs = np.concatenate(
        [aligned.runs[:0], *(aligned.runs[aligned.firsts[row] : aligned.lasts[row]] for row in rows)]
    )
    bases = np.bincount(runs & 3, runs >> 2, 4)
    longest_gap = (runs[runs & 3 > MISMATCH] >> 2).max(initial=0)
    return bool(not rows or bases[MISMATCH] > _OTHER_STRAIN * bases[MATCH] or longest_gap > _SLACK)


def _together(layout: Graph, missed: Graph) -> Graph:
    """The missed segments come first, so that their joins and gaps stand as they are."""
    shift, count = 2 * len(missed), len(missed) + len(layout)
    ours, theirs = missed.links, layout.links
    links = make_links(
        count,
        np.append(ours.sources, theirs.sources + shift),
        np.append(ours.targets, theirs.targets + shift),
        np.append(ours.overlaps, theirs.overlaps),
        np.append(ours.depths, theirs.depths),
    )
    return attrs.evolve(
        missed,
        sequences=Texts.of([*missed.sequences, *layout.sequences]),
        depths=np.append(missed.depths, layout.depths),
        links=links,
        connectors=np.append(missed.connectors, layout.connectors),
        joins=(*missed.joins, *(join.moved(join.segment + len(missed), 0) for join in layout.joins)),
    )
