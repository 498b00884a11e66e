"""Chooses where a circle starts, in a way that does not depend on where it was cut open."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.letters import reverse_complement

_WORD = 8
_SHORTEST_CHROMOSOME = 150_000  # the smallest bacterial ones; on a shorter circle, single genes make the skew
_WINDOW = 200
_SHORTEST_ARM = 0.3  # of the circle: replication forks meet about opposite the origin
_FIT = 0.8  # the share of the cumulative skew's variance that two straight arms must explain
_SIGNIFICANT = 8  # times the spread of a random walk; unbiased DNA reaches about 2


def started(circle: bytes) -> bytes:
    """From the origin of replication where GC skew shows one, and else from the word of least hash."""
    circle = _from_least_word(circle)
    origin = replication_origin(circle)
    return circle if origin is None else circle[origin:] + circle[:origin]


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
