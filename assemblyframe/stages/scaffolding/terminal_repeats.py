"""Opens the circles that are linear molecules with direct terminal repeats, as many phages are.

Every molecule gives a fragment that starts at each of its ends, so read starts pile up there, one pile on
each strand. Between the piles lies the repeat, which is deeper than the rest.
"""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_links, keep_segments
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.copies import surely_unique
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import each_in_threads

_SHORTEST, _LONGEST = 10_000, 500_000  # such genomes; the small plasmids of most isolates then cost nothing
_WANTED_COVERAGE, _LEAST_COVERAGE = 100, 20  # of the reads that are looked at
_MOST_BASES = 1 << 25  # looked at: a circle that is a small part of the sample is not worth a pass
_BASES_PER_TASK = 1 << 19
_PILE_SHARE = 0.1  # of the coverage; unbiased shearing gives a third or more
_FEWEST_STARTS, _LEAD = 6, 3  # over the next pile: amplicons have many
_SHORTEST_REPEAT, _LONGEST_SHARE = 20, 0.4  # less is a cohesive end, or primers set back to back


def open_terminal_repeats(graph: Graph, reads: Reads) -> Graph:
    affordable = min(1, _MOST_BASES / max(reads.bases, 1))
    sized = (graph.lengths >= _SHORTEST) & (graph.lengths <= _LONGEST)
    chosen = graph.circular & sized & (graph.depths * affordable >= _LEAST_COVERAGE)
    if not chosen.any():
        return graph
    circles = keep_segments(graph, chosen)
    share = min(affordable, _WANTED_COVERAGE / circles.depths.min())
    blocks, threader = reads.blocks(_BASES_PER_TASK), Threader.of(circles)
    blocks = [block for number, block in enumerate(blocks) if number * share % 1 < share]
    placed = np.hstack(list(each_in_threads(lambda block: _starts(threader, reads, *block), blocks)))
    placed = placed[:, np.lexsort(placed[[3, 1, 0]])]
    placed = placed[
        :, np.diff(placed[[3, 1, 0]], prepend=-1).any(axis=0)
    ]  # PCR copies of a fragment pile up too
    periods = circles.lengths - circles.end_overlaps[::2]
    sequences, opened, repeats = list(graph.sequences), np.zeros(len(graph), bool), []
    for number, segment in enumerate(np.flatnonzero(chosen).tolist()):
        period = int(periods[number])
        vertices, starts, lengths, _ = placed[:, placed[0] >> 1 == number]
        reverse = (vertices & 1).astype(bool)
        places = np.where(reverse, circles.lengths[number] - starts, starts) % period
        if ends := _molecule_ends(places, reverse, lengths, period):
            first, repeat = ends
            sequences[segment] = (sequences[segment][:period] * 3)[first : first + period + repeat]
            opened[segment] = True
            repeats.append(repeat)
    if not repeats:
        return graph
    record(terminal_repeats=repeats)
    joins = tuple(join for join in graph.joins if not opened[join.segment])
    graph = attrs.evolve(graph, sequences=Texts.of(sequences), joins=joins)
    return keep_links(graph, ~opened[graph.links.sources >> 1])


def _starts(threader: Threader, reads: Reads, first: int, stop: int) -> Array:
    """Rows of each placed read's vertex, its start there, its length, and what tells its fragment apart."""
    paths = threader.thread(reads.packed, first, stop)
    placed = (np.diff(paths.first) > 0) & (paths.begins == 0)
    vertices, starts = (np.append(column, 0)[paths.first[:-1]] for column in (paths.vertices, paths.shifts))
    fragments = np.arange(first, stop) + _LONGEST * 2
    if first < 2 * reads.pairs:
        mates = np.arange(stop - first) ^ 1
        fragments = np.where(placed[mates], starts[mates], fragments)
    return np.stack([vertices, starts, paths.ends, fragments])[:, placed]


def _molecule_ends(places: Array, reverse: Array, lengths: Array, period: int) -> tuple[int, int] | None:
    """Where the molecule starts, and the length of its repeat. A reverse read ends at its place."""
    coverage, piles = lengths.sum() / period, []
    for strand in (~reverse, reverse):
        counts = np.bincount(places[strand], minlength=period)
        top = int(counts.argmax())
        others = np.roll(counts, -top)[_SHORTEST_REPEAT:-_SHORTEST_REPEAT]  # end repair frays a pile
        if counts[top] < max(_FEWEST_STARTS, _PILE_SHARE * coverage, _LEAD * others.max()):
            return None
        piles.append(top)
    repeat = (piles[1] - piles[0]) % period
    if not _SHORTEST_REPEAT <= repeat <= _LONGEST_SHARE * period:
        return None
    begins = (places - reverse * lengths - piles[0]) % period
    inside = (np.minimum(begins + lengths, repeat) - begins).clip(0) + (begins + lengths - period).clip(
        0, repeat
    )
    return None if surely_unique(inside.sum() / repeat, coverage) else (piles[0], repeat)
