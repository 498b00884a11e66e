"""Opens the circle that a linear genome's direct terminal repeat closes, as many phages' does."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_links
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import warn
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.chains.mapper import align_long_reads
from assemblyframe.native.jit import Array

_LONGEST = 500_000  # bases, as the largest phages have
_MOST_DEPTH = 60
_SCATTER, _FLANK = 40, 150  # bases between reads that end at one place, and past it for one that goes on
_FEWEST_READS, _LEAD = 5, 5  # that end at each side of the repeat, and for each read that crosses it
_SHARE_OF_DEPTH = 0.3  # that end at one place; somewhere in a long circle, fewer do by chance
_LONGEST_SHARE = 0.4


def open_false_circles(graph: Graph, reads: Reads) -> Graph:
    circles = np.flatnonzero(graph.circular & (graph.lengths <= _LONGEST) & (graph.end_overlaps[::2] == 0))
    # Beside a chromosome, small circles are plasmids, and are not worth a pass over all the reads.
    if not len(circles) or graph.lengths.max() > _LONGEST:
        return graph
    twice = Texts.of(graph.sequences[segment] * 2 for segment in circles.tolist())
    aligned = align_long_reads(twice, reads, most_depth=_MOST_DEPTH, depths=False)
    sequences, opened = list(graph.sequences), np.zeros(len(graph), bool)
    for number, segment in enumerate(circles.tolist()):
        rows, length = aligned.contigs == number, len(sequences[segment])
        starts, stops = aligned.starts[rows], aligned.stops[rows]
        whole = reads.packed.lengths[aligned.reads[rows]] - aligned.read_stops[rows] < _FLANK
        (start, starting), (stop, stopping) = (
            _pile(starts[aligned.read_starts[rows] < _FLANK] % length),
            _pile(stops[whole] % length),
        )
        repeat = (stop - start) % length
        crosses = (start - _FLANK - starts) % length + repeat + 2 * _FLANK <= stops - starts
        by_chance = max(_SHARE_OF_DEPTH * (stops - starts).sum(), _LEAD * _SCATTER * len(starts)) / length
        if (
            min(starting, stopping) >= max(_FEWEST_READS, by_chance, _LEAD * int(crosses.sum()))
            and _FLANK < repeat < _LONGEST_SHARE * length
        ):
            sequences[segment], opened[segment] = (
                (sequences[segment] * 3)[start : start + length + repeat],
                True,
            )
            warn(
                f"a molecule of {length + repeat:,} bases is linear, with a terminal repeat of about "
                f"{repeat:,}: reads end at both sides of the repeat, and hardly any cross it."
            )
    joins = tuple(join for join in graph.joins if not opened[join.segment])
    return keep_links(
        attrs.evolve(graph, sequences=Texts.of(sequences), joins=joins), ~opened[graph.links.sources >> 1]
    )


def _pile(positions: Array) -> tuple[int, int]:
    """The place where most of the positions lie close together, and their number."""
    if not len(positions):
        return 0, 0
    positions = np.sort(positions)
    counts = np.searchsorted(positions, positions + _SCATTER) - np.arange(len(positions))
    first = int(counts.argmax())
    return int(positions[first + counts[first] // 2]), int(counts[first])
