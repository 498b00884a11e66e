"""Chooses where a circle starts, in a way that does not depend on where it was cut open."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.letters import reverse_complement
from assemblyframe.native.jit import Array
from assemblyframe.stages.finishing.dnaa import dnaa_starts
from assemblyframe.stages.finishing.genes import STOPS, SURE_STOPS, Strand, strands_of
from assemblyframe.stages.finishing.named_genes import Gene, gene_starts

DNAA = "dnaA"
_WORD = 8
_SHORTEST_CHROMOSOME = 150_000  # the smallest bacterial ones; on a shorter circle, single genes make the skew
_WINDOW = 200
_SHORTEST_ARM = 0.3  # of the circle: replication forks meet about opposite the origin
_FIT = 0.8  # the share of the cumulative skew's variance that two straight arms must explain
_SIGNIFICANT = 8  # times the spread of a random walk; unbiased DNA reaches about 2
# The stops, and the shortest frame that is taken for a gene, from the most wary on. Where G and C abound,
# chance leaves so many frames open that only the later ones leave a place free.
_GENES = ((SURE_STOPS, 150), (STOPS, 150), (STOPS, 300), (STOPS, 600))
_SHORTEST_SURE_GENE = 300  # bases
_AROUND_DNAA = 3000  # bases; they hold the whole gene
_LEAD = 30  # bases before a gene, which hold its ribosome binding site


class Started(NamedTuple):
    circle: bytes
    gene: str  # the one that it starts with, if any


def started(circle: bytes, genes: Sequence[Gene] = ()) -> Started:
    """From the first of `genes` that the circle has, or else from dnaA, or else from between two genes."""
    strands = list(strands_of(circle))
    name, starts = gene_starts(strands, genes)
    if starts:
        return Started(min(strand.circle_from(start) for strand, start in starts), name)
    if forms := [strand.circle_from(start) for strand in strands for start in dnaa_starts(strand)]:
        return Started(forms[0] if len(forms) == 1 else min(forms, key=_by_distance_to_origin), DNAA)
    del strands
    circle = _from_least_word(circle)  # so that ties, and the skew's windows, fall alike for any cut
    return Started(_from_between_genes(circle, replication_origin(circle)), "")


def starts_at_dnaa(circle: bytes) -> bool:
    """Quick, since it reads only around the first base."""
    around = circle if len(circle) < 2 * _AROUND_DNAA else circle[:_AROUND_DNAA] + circle[-_AROUND_DNAA:]
    strand = Strand.of(around)
    return strand.margin in dnaa_starts(strand)


def distance_to_origin(circle: bytes) -> int | None:
    """From the circle's first base, either way round; None where GC skew shows no origin."""
    origin = replication_origin(circle)
    return None if origin is None else min(origin, len(circle) - origin)


def _by_distance_to_origin(circle: bytes) -> tuple[int, bytes]:
    distance = distance_to_origin(circle)
    return len(circle) if distance is None else distance, circle


def _from_between_genes(circle: bytes, origin: int | None) -> bytes:
    """Just before a gene with room in front of it: the one nearest to the origin, or else the longest."""
    strands, size = list(strands_of(circle)), len(circle)
    for stops, shortest in _GENES:
        (forward, forward_lengths), (backward, backward_lengths) = (
            strand.open_frames(stops) for strand in strands
        )
        forward, backward = forward - strands[0].margin, backward - strands[1].margin
        lengths = np.concatenate([forward_lengths, backward_lengths])
        lefts = np.concatenate([forward, size - backward - backward_lengths]) % size
        cuts = np.concatenate([forward - _LEAD, size - backward + _LEAD]) % size  # on the forward strand
        is_gene = lengths >= shortest
        rows = np.flatnonzero(lengths >= _SHORTEST_SURE_GENE)
        rows = rows[_are_free(cuts[rows], lefts[is_gene], lengths[is_gene], size)]
        if len(rows):
            costs = -lengths if origin is None else np.minimum((cuts - origin) % size, (origin - cuts) % size)
            row = rows[costs[rows].argmin()]
            strand, cut = (strands[0], cuts[row]) if row < len(forward) else (strands[1], size - cuts[row])
            return strand.circle_from(strand.margin + int(cut))
    return circle[origin or 0 :] + circle[: origin or 0]


def _are_free(cuts: Array, lefts: Array, lengths: Array, size: int) -> Array:
    """Whether each cut lies in none of the stretches, which may cross the circle's own cut."""
    lefts = np.concatenate([lefts - size, lefts])
    rights = np.sort(lefts + np.tile(lengths, 2))
    free: Array = np.searchsorted(np.sort(lefts), cuts) == np.searchsorted(rights, cuts, "right")
    return free


def replication_origin(circle: bytes) -> int | None:
    """Where the cumulative GC skew is lowest, if it has the two arms that replication gives it.

    The leading strand is richer in G than in C (Lobry 1996), so on either strand G leads from the origin on.
    """
    if len(circle) < _SHORTEST_CHROMOSOME:
        return None
    windows = np.frombuffer(circle, np.uint8, len(circle) // _WINDOW * _WINDOW).reshape(-1, _WINDOW)
    g, c = ((windows == ord(letter)).sum(axis=1) for letter in "GC")
    skew = g - c - (g - c).mean()
    lowest = int(np.cumsum(skew).argmin()) + 1
    cumulative = np.cumsum(np.roll(skew, -lowest))
    peak, height = int(cumulative.argmax()), float(cumulative.max())
    if min(peak, len(skew) - peak) < _SHORTEST_ARM * len(skew) or height <= _SIGNIFICANT * np.sqrt(
        (g + c).sum()
    ):
        return None
    arms = np.interp(np.arange(len(skew)), [0, peak, len(skew)], [0, height, 0])
    return lowest * _WINDOW % len(circle) if np.corrcoef(arms, cumulative)[0, 1] ** 2 >= _FIT else None


def _from_least_word(circle: bytes) -> bytes:
    """The least rotation of the text would start inside a run of A."""
    size = len(circle)
    unrolled = [strand * (2 + _WORD // size) for strand in (circle, reverse_complement(circle))]
    words = [np.ndarray(size, "<u8", text, strides=(1,)) for text in unrolled]
    hashes = [word * np.uint64(0x9E3779B97F4A7C15) for word in words]
    least = min(hashed.min() for hashed in hashes)
    return min(
        text[start : start + size]
        for text, hashed in zip(unrolled, hashes, strict=True)
        for start in np.flatnonzero(hashed == least).tolist()
    )
