"""Overlaps between reads, as columns. A vertex is `2 * read + strand`; strand 1 is the reverse complement."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.chains import ReadChains
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import offsets_of
from assemblyframe.errors import BrokenRule
from assemblyframe.native.jit import Array

# An overlap's score is its length less this for each edit. It is about the shift at which the next read of a
# deep run starts several times over, so that a layout keeps to clean reads and to its own copy of a repeat.
MISMATCH_PENALTY = 24


class Overlaps(NamedTuple):
    """The last `source_spans` bases of a vertex match the first `target_spans` of another. All are int32.

    `v -> w` and its twin `w ^ 1 -> v ^ 1` are one overlap, stored from the read with the lower number.
    Rows are sorted by source, and no two join the same vertices. A span is shorter than its read.
    """

    sources: Array
    targets: Array
    source_spans: Array
    target_spans: Array
    edits: Array


class Containments(NamedTuple):
    """Reads set aside: strand 0 of each matches `spans` bases from `starts` of a vertex. All are int32.

    Rows are sorted by read, one for each. A container may be set aside in turn, but never in a cycle. From
    an overlap search it is longer than its read, or as long with a lower number. A read that a reduction
    passes over may hang over its container's end.
    """

    reads: Array
    containers: Array
    starts: Array
    spans: Array
    edits: Array


class Arcs(NamedTuple):
    """Each overlap in both directions, sorted by source, then shift: a vertex's longest overlap is first."""

    first: Array  # int64; the arcs out of vertex v are first[v] to first[v + 1]
    targets: Array  # int32
    shifts: Array  # int32, the bases of the source that come before the overlap
    rows: Array  # int64, twice the row in `Overlaps`, plus 1 for its twin


@attrs.frozen(eq=False)
class ReadGraph:
    """Reads and their overlaps. No overlap touches a read that is set aside, or joins a read to itself."""

    reads: Reads
    overlaps: Overlaps
    containments: Containments
    gapped: bool = False  # whether `edits` counts insertions and deletions too
    # Of long reads. Then `edits` is an estimate, and `reads` are clipped or emptied.
    chains: ReadChains | None = None

    @classmethod
    def of(
        cls,
        reads: Reads,
        overlaps: Iterable[Sequence[int]] | Array,
        containments: Iterable[Sequence[int]] | Array = (),
        *,
        gapped: bool = False,
    ) -> ReadGraph:
        """Check and tidy rows that come in any order, with or without twins and repeats.

        An overlap is `(source, target, length)` or a whole row of `Overlaps`; of several between two vertices
        the longest is kept. A containment is `(read, container, start)` or a whole row of `Containments`;
        of several for a read, the one with the fewest edits is kept.
        """
        lengths = reads.packed.lengths
        contained = _tidy_containments(_table(containments, "containment"), lengths)
        joined = _tidy_overlaps(_table(overlaps, "overlap"), lengths, contained.reads)
        return cls(
            reads, joined, contained, gapped or bool(np.any(joined.source_spans != joined.target_spans))
        )

    @classmethod
    def of_chains(cls, reads: Reads, chains: ReadChains) -> ReadGraph:
        """The graph of those of the clipped reads that are not empty."""
        used, overlaps, inside = reads.packed.lengths > 0, chains.overlaps, chains.containments
        overlaps = overlaps[used[overlaps[:, 0] >> 1] & used[overlaps[:, 1] >> 1]]
        inside = inside[used[inside[:, 0]] & used[inside[:, 1] >> 1]]
        return attrs.evolve(cls.of(reads, overlaps, inside, gapped=True), chains=chains)

    def __len__(self) -> int:
        return len(self.overlaps.sources)

    @property
    def kept(self) -> Array:
        """Whether each read is a node of the graph: neither empty nor set aside."""
        kept: Array = self.reads.packed.lengths > 0
        kept[self.containments.reads] = False
        return kept

    @property
    def given_reads(self) -> Reads:
        """The reads as the search was given them."""
        return self.reads if self.chains is None else self.chains.reads

    def without_reads(self, gone: Array) -> ReadGraph:
        """The graph with the reads that a mask picks emptied, and with them those that they contain."""
        gone, inner, outer = gone.copy(), self.containments.reads, self.containments.containers >> 1
        while (orphans := gone[outer] & ~gone[inner]).any():
            gone[inner[orphans]] = True
        packed = self.reads.packed._replace(lengths=np.where(gone, np.int32(0), self.reads.packed.lengths))
        graph = attrs.evolve(
            self,
            reads=attrs.evolve(self.reads, packed=packed),
            containments=Containments(*(column[~gone[inner]] for column in self.containments)),
        )
        return graph.with_overlaps(~gone[self.overlaps.sources >> 1] & ~gone[self.overlaps.targets >> 1])

    def with_overlaps(self, chosen: Array) -> ReadGraph:
        """The graph with only the overlaps that a mask picks."""
        return attrs.evolve(self, overlaps=Overlaps(*(column[chosen] for column in self.overlaps)))

    def with_containments(self, rows: Containments) -> ReadGraph:
        """The graph with more reads set aside, and without their overlaps. A read's earlier row stands."""
        columns = [np.concatenate(pair) for pair in zip(self.containments, rows, strict=True)]
        order = np.unique(columns[0], return_index=True)[1]
        graph = attrs.evolve(self, containments=Containments(*(column[order] for column in columns)))
        kept = graph.kept
        return graph.with_overlaps(kept[self.overlaps.sources >> 1] & kept[self.overlaps.targets >> 1])

    def arcs(self) -> Arcs:
        overlaps, lengths = self.overlaps, self.reads.packed.lengths
        sources = _in_turn(overlaps.sources, overlaps.targets ^ 1)
        shifts = lengths[sources >> 1] - _in_turn(overlaps.source_spans, overlaps.target_spans)
        rows = np.argsort(sources.astype(np.int64) << 32 | shifts, kind="stable")
        targets = _in_turn(overlaps.targets, overlaps.sources ^ 1)
        return Arcs(
            offsets_of(np.bincount(sources, minlength=2 * len(lengths))), targets[rows], shifts[rows], rows
        )


def _in_turn(even: Array, odd: Array) -> Array:
    return np.column_stack([even, odd]).ravel()


def _table(rows: Iterable[Sequence[int]] | Array, kind: str) -> Array:
    try:
        table = np.asarray(rows if isinstance(rows, np.ndarray) else list(rows), np.int32)
    except (ValueError, TypeError, OverflowError) as error:
        raise BrokenRule(f"{kind}s must be rows of integers, all of one width") from error
    if table.size and (table.ndim != 2 or table.shape[1] not in (3, 5)):
        raise BrokenRule(f"each {kind} must be a row of 3 or 5 integers")
    return table if table.size else np.zeros((0, 5), np.int32)


def _require(valid: Array, table: Array, rule: str) -> None:
    if not valid.all():
        raise BrokenRule(f"{rule}, which the row {tuple(table[np.argmin(valid)].tolist())} breaks")


def _first_of_each(keys: Array, rank: Array) -> Array:
    """The row of lowest rank for each key, in the order of the keys."""
    order = np.lexsort((rank, keys))
    chosen: Array = order[np.diff(keys[order], prepend=-1) != 0]
    return chosen


def _tidy_containments(table: Array, lengths: Array) -> Containments:
    reads, containers, starts = table.T[:3]
    known = (reads >= 0) & (reads < len(lengths)) & (containers >= 0) & (containers >> 1 < len(lengths))
    _require(known, table, "a containment names a read, then a vertex (2 * read + strand)")
    inner, outer = lengths[reads], lengths[containers >> 1]
    spans, edits = table.T[3:] if table.shape[1] == 5 else (inner, np.zeros_like(inner))
    _require(
        (starts >= 0) & (spans >= 0) & (starts + spans <= outer), table, "a read lies within its container"
    )
    # Of two reads that contain each other, the longer stays, and then the earlier.
    rows = np.flatnonzero((outer > inner) | ((outer == inner) & (containers >> 1 < reads)))
    rows = rows[_first_of_each(reads[rows], edits[rows])]
    return Containments(*(column[rows] for column in (reads, containers, starts, spans, edits)))


def _tidy_overlaps(table: Array, lengths: Array, set_aside: Array) -> Overlaps:
    vertices = table[:, :2]
    known = (vertices.min(axis=1) >= 0) & (vertices.max(axis=1) >> 1 < len(lengths))
    _require(known, table, "an overlap names two vertices (2 * read + strand)")
    gone = np.zeros(len(lengths), bool)
    gone[set_aside] = True
    table = table[~gone[vertices >> 1].any(axis=1) & (vertices[:, 0] >> 1 != vertices[:, 1] >> 1)]
    sources, targets, leaving = table.T[:3]
    entering, edits = table.T[3:] if table.shape[1] == 5 else (leaving, np.zeros_like(leaving))
    proper = (
        (leaving > 0)
        & (leaving < lengths[sources >> 1])
        & (entering > 0)
        & (entering < lengths[targets >> 1])
    )
    _require(proper, table, "an overlap is shorter than both reads (give a containment otherwise)")
    flip = sources > targets
    sources, targets = np.where(flip, targets ^ 1, sources), np.where(flip, sources ^ 1, targets)
    leaving, entering = np.where(flip, entering, leaving), np.where(flip, leaving, entering)
    rows = _first_of_each(sources.astype(np.int64) << 32 | targets, -(leaving + entering))
    return Overlaps(*(column[rows] for column in (sources, targets, leaving, entering, edits)))
