"""A bidirected sequence graph as columns. A vertex is `2 * segment + strand`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np
import numpy.typing as npt

from assemblyframe.core.composition import Composition
from assemblyframe.core.joins import Join
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.core.walks import Walks
from assemblyframe.errors import BrokenRule
from assemblyframe.native.jit import Array
from assemblyframe.native.walks import Links as Links
from assemblyframe.native.walks import sort_links


class Alternate(NamedTuple):
    """A stretch of the other haplotype or of a minor strain, which the segments leave out."""

    sequence: str
    depth: float


class ContigWalks(NamedTuple):
    """Contigs as walks through the cleaned graph, where a repeat is one segment, as deep as all copies."""

    graph: Graph
    steps: Walks
    contigs: Texts  # what they spell; the walks do not hold for a graph with other sequences
    pairs: tuple[SpanningPairs, ...] = ()  # of each paired library


def make_links(
    segments: int,
    sources: npt.ArrayLike,
    targets: npt.ArrayLike,
    overlaps: npt.ArrayLike,
    depths: npt.ArrayLike = 0.0,
) -> Links:
    """Sort links and add their twins. Of several between the same two vertices, the first given is kept."""
    tails, heads = (np.require(ends, np.int32, ["C", "W"]) for ends in (sources, targets))
    counts = np.bincount(tails, minlength=2 * segments) + np.bincount(heads ^ 1, minlength=2 * segments)
    rows, ordered_sources, ordered_targets = (np.empty(2 * len(tails), np.int32) for _ in range(3))
    count = sort_links(tails, heads, offsets_of(counts), rows, ordered_sources, ordered_targets)
    rows = rows[:count]
    return sorted_links(
        segments,
        ordered_sources[:count],
        ordered_targets[:count],
        np.broadcast_to(np.asarray(overlaps, np.int32), tails.shape)[rows],
        np.broadcast_to(np.asarray(depths, np.float32), tails.shape)[rows],
    )


def sorted_links(segments: int, sources: Array, targets: Array, overlaps: Array, depths: Array) -> Links:
    """Links from columns that are already in order, twins included."""
    return Links(offsets_of(np.bincount(sources, minlength=2 * segments)), sources, targets, overlaps, depths)


@attrs.frozen(eq=False)
class Graph:
    """Segments and their links. A closed circle is a segment whose only link is `v -> v`."""

    sequences: Texts  # ASCII
    depths: Array  # float64, read depth; 0 where it is unknown
    links: Links
    k: int = 0  # of a de Bruijn graph, whose links overlap by k - 1; otherwise 0
    read_length: int = 0  # of the reads behind the graph, where it is known
    # Segments that only show how contigs connect: their bases already stand in a contig.
    connectors: Array = attrs.Factory(lambda self: np.zeros(len(self.sequences), bool), takes_self=True)
    # Rows of (source, target, bases): in a scaffold, that many unknown bases lie between the two.
    gaps: Array = attrs.Factory(lambda: np.zeros((0, 3), np.int64))
    alternates: tuple[Alternate, ...] = ()
    composition: Composition = attrs.Factory(Composition)
    walks: ContigWalks | None = None  # from `resolve`, for `scaffold`
    joins: tuple[Join, ...] = ()  # those that `resolve` and `scaffold` made

    @classmethod
    def of(
        cls,
        sequences: Iterable[str | bytes],
        depths: npt.ArrayLike,
        links: Iterable[tuple[int, int, int]] | Links = (),
        *,
        k: int = 0,
        connectors: npt.ArrayLike = False,
    ) -> Graph:
        """A graph from sequences, and `(source, target, overlap)` links or another graph's `links`."""
        texts = Texts.of(one.encode() if isinstance(one, str) else one for one in sequences)
        try:
            depth_of = np.broadcast_to(np.asarray(depths, np.float64), len(texts)).copy()
            marks = np.broadcast_to(np.asarray(connectors, bool), len(texts)).copy()
            rows = np.column_stack(links[1:4]) if isinstance(links, Links) else list(links)
            sources, targets, overlaps = np.array(rows, np.int64).reshape(len(rows), 3).T
        except (TypeError, ValueError) as error:
            raise BrokenRule(
                "Graph.of takes one depth, or one for each sequence, and links (source, target, overlap)"
            ) from error
        if any(((ends < 0) | (ends >= 2 * len(texts))).any() for ends in (sources, targets)):
            raise BrokenRule(
                f"a link joins two vertices, 2 * segment + strand, from 0 to {2 * len(texts) - 1}"
            )
        across = np.minimum(depth_of[sources >> 1], depth_of[targets >> 1])
        return cls(
            texts, depth_of, make_links(len(texts), sources, targets, overlaps, across), k, connectors=marks
        )

    def __len__(self) -> int:
        return len(self.sequences)

    @property
    def lengths(self) -> Array:
        return self.sequences.lengths

    @property
    def degrees(self) -> Array:
        """The number of links out of each vertex. Those into v are the ones out of `v ^ 1`."""
        return np.diff(self.links.first)

    @property
    def circular(self) -> Array:
        """Whether each segment is a closed circle."""
        sources, degrees = self.links.sources, self.degrees
        loops = np.zeros(len(self), bool)
        loops[sources[sources == self.links.targets] >> 1] = True
        closed: Array = loops & (degrees[::2] == 1) & (degrees[1::2] == 1)
        return closed

    @property
    def end_overlaps(self) -> Array:
        """The longest overlap at the end of each vertex."""
        longest = np.zeros(2 * len(self), np.int32)
        np.maximum.at(longest, self.links.sources, self.links.overlaps)
        return longest

    @property
    def own_lengths(self) -> Array:
        """What each segment adds to a walk through it: its k-mers, in a de Bruijn graph."""
        shared = self.k - 1 if self.k else self.end_overlaps.reshape(-1, 2).sum(axis=1) // 2
        own: Array = np.maximum(1, self.lengths - shared)
        return own

    def kmer_coverage(self, depths: Any) -> Any:
        """The coverage of k-mers at these read depths."""
        read_length = max(self.read_length, self.k, 1)
        return depths * (1 - max(0, self.k - 1) / read_length)

    @property
    def known_walks(self) -> ContigWalks | None:
        """`walks`, unless the sequences have changed since."""
        return self.walks if self.walks is not None and self.walks.contigs is self.sequences else None

    def spell(self, vertex: int) -> bytes:
        text = self.sequences[vertex >> 1]
        return reverse_complement(text) if vertex & 1 else text
