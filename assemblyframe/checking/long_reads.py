"""What long reads show of each segment.

They vouch and object as short reads do. Their k-mers are too noisy to judge a base by, so their pileup does.
"""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.checking.observed import Doubts, Observed, track_of
from assemblyframe.checking.stretches import count_differences, sound_stretches
from assemblyframe.checking.support import Support, SupportTally
from assemblyframe.checking.suspects import find_suspects, runs_of
from assemblyframe.checking.witnesses import ALIGNED, CLIP, LEFT, RIGHT, Frame, Witnesses, note_kmers
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.chains.mapper import LongAlignments, align_long_reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.native.jit import Array, i64, kernel

_MOST_DEPTH = 60  # more reads would tell nothing more, and take longer
_K = 21  # for completeness; a noisy read holds few longer k-mers whole
_NOISY = 0.08  # edits a base; past this, errors that recur are read as often as true k-mers
_CROSSED = 201  # bases, half on each side of a place, that a read must align to vouch for it
_SHORTEST_CLIP = 150  # adapters and barcodes are shorter
_CLIP_SCATTER = 40  # errors move the end of a noisy read's alignment this far
_FEWEST_READS = 4  # that can outvote a base
_OUTVOTED = 0.75  # of the reads; one of two alleles seldom has so many
_LONG_RUN = 4  # from this length, homopolymers are miscounted more often than other bases are
_BY_CHANCE = 3  # standard deviations


def observe_long_reads(graph: Graph, reads: Reads) -> tuple[Observed, Support]:
    layout = ContigPositions.of(graph, reads)
    contigs = keep_segments(graph, ~graph.connectors).sequences
    alignments = align_long_reads(contigs, reads, most_depth=_MOST_DEPTH)
    stretches = sound_stretches(alignments)
    tally = SupportTally(layout, _CROSSED)
    tally.add(_witnesses(layout, reads, alignments, stretches))
    support = tally.total(reads.typical_length, 0, _CLIP_SCATTER)

    depths, wrong = np.zeros((2, len(graph)))
    depths[layout.segments] = alignments.depths
    wrong[layout.segments] = _outvoted_bases(contigs, alignments, stretches)
    shares = depths * graph.lengths / max(1, reads.bases)
    nothing = np.zeros(0, np.int64)
    no_doubts = Doubts(nothing, nothing, nothing.astype(np.uint64), nothing)
    observed = Observed(graph.sequences, _K, tuple(find_suspects(support)), no_doubts, track_of(support))
    too_noisy = bool(alignments.edits.sum() > _NOISY * (alignments.stops - alignments.starts).sum())
    shares /= max(1.0, shares.sum())
    return attrs.evolve(
        observed, depths=depths, read_shares=shares, wrong_bases=wrong, too_noisy=too_noisy
    ), support


def _witnesses(
    layout: ContigPositions, reads: Reads, alignments: LongAlignments, stretches: Array
) -> Witnesses:
    rows = stretches["row"]
    order = np.lexsort((stretches["read_start"], alignments.strands[rows], alignments.reads[rows]))
    stretches, rows = stretches[order], rows[order]
    contigs, owners = alignments.contigs[rows].astype(np.int64), alignments.reads[rows]
    starts, stops, lengths = stretches["start"], stretches["stop"], layout.lengths[contigs]
    circular = layout.periods[contigs] > 0

    # A read across a circle's origin has a stretch up to it, and the next from it.
    skipped = lengths - stops + np.roll(starts, -1)
    unread = np.roll(stretches["read_start"], -1) - stretches["read_stop"]
    same = (np.diff(2 * owners + alignments.strands[rows], append=-1) == 0) & (
        contigs == np.roll(contigs, -1)
    )
    goes_round = circular & same & (skipped < _SHORTEST_CLIP) & (np.abs(skipped - unread) < _CLIP_SCATTER)
    reach = np.minimum(np.roll(stops, -1), np.roll(starts, -1) + _CROSSED - 1)
    spans = (
        np.column_stack([starts, np.where(goes_round, lengths + reach, stops)]) + layout.starts[contigs, None]
    )
    steps = np.empty(4 * len(spans), np.int64)
    used = _note_spans(Frame(layout.starts, layout.spans, layout.periods, _CROSSED, 0), contigs, spans, steps)

    tails = reads.packed.lengths[owners] - stretches["read_stop"]
    sides = (
        (RIGHT, stops, ~goes_round & (tails >= _SHORTEST_CLIP)),
        (LEFT, starts, ~np.roll(goes_round, 1) & (stretches["read_start"] >= _SHORTEST_CLIP)),
    )
    clips = []
    for side, positions, clipped in sides:
        chosen = np.flatnonzero(clipped & alignments.unique[rows])
        some = np.zeros(len(chosen), CLIP)
        some["position"], some["side"] = (layout.starts[contigs] + positions)[chosen], side
        some["molecule"] = owners[chosen]
        clips.append(some)
    return Witnesses(steps[:used], np.concatenate(clips), np.zeros((0, 2), np.int64))


@kernel
def _note_spans(frame: Frame, contigs: Array, spans: Array, steps: Array) -> int:
    used = i64(0)
    for row in range(len(contigs)):
        used = note_kmers(frame, contigs[row], spans[row, 0], spans[row, 1], ALIGNED, steps, used)
    return used


def _outvoted_bases(contigs: Texts, alignments: LongAlignments, stretches: Array) -> Array:
    """For each contig, the bases that most reads of both strands differ from: methylation misleads one."""
    origins = contigs.offsets[alignments.contigs[stretches["row"]]]
    strands = alignments.strands[stretches["row"]].astype(np.int64)
    piled = np.zeros((len(contigs.data), 2), np.uint8)
    count_differences(stretches, alignments.runs, origins, strands, piled)
    bounds = [
        [np.sort((origins + stretches[end])[strands == strand]) for end in ("start", "stop")]
        for strand in range(2)
    ]

    def depths_at(places: Array) -> Array:
        return np.column_stack(
            [
                np.searchsorted(low, places, "right") - np.searchsorted(high, places, "right")
                for low, high in bounds
            ]
        )

    places = np.flatnonzero(piled[:, 0] >= _FEWEST_READS - np.minimum(piled[:, 1], _FEWEST_READS))
    against, depths = piled[places].astype(np.int64), depths_at(places)
    total, depth = against.sum(axis=1), depths.sum(axis=1)
    wrong = (2 * against >= depths).all(axis=1) & (total >= _OUTVOTED * depth)

    # In a homopolymer, the reads must disagree more than they do in others of its length.
    run_ends, run_lengths = _long_runs(contigs.data)
    rates = np.bincount(run_lengths, piled[run_ends].sum(axis=1)) / np.bincount(
        run_lengths, depths_at(run_ends).sum(axis=1)
    ).clip(1)
    _, in_run, run = np.intersect1d(places, run_ends, assume_unique=True, return_indices=True)
    rate, reads = rates[run_lengths[run]].clip(max=1), depth[in_run]
    wrong[in_run] &= total[in_run] > reads * rate + _BY_CHANCE * np.sqrt(reads * rate * (1 - rate))
    owners = np.searchsorted(contigs.offsets, places[wrong], "right") - 1
    return np.bincount(owners, minlength=len(contigs))


def _long_runs(letters: Array) -> tuple[Array, Array]:
    """The last base and the length of each long homopolymer."""
    same = letters[1:] == letters[:-1]
    count = max(0, len(letters) - _LONG_RUN + 1)
    begins = np.logical_and.reduce([same[shift : shift + count] for shift in range(_LONG_RUN - 1)])
    firsts, stops = runs_of(begins)
    return stops + _LONG_RUN - 2, stops - firsts + _LONG_RUN - 1
