"""How a pair fits a walk: whether each read's path agrees with it, and how likely the insert size is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from assemblyframe.core.libraries import InsertSizes
from assemblyframe.native.jit import Array, i64, inline

Range = tuple[int, int]  # first, and stop
AGREES = -1
SIZE_ORIGIN = 1000  # the column of size 0: the inward pairs of a mate-pair library have negative sizes


def insert_table(libraries: Sequence[InsertSizes], reach: int) -> Array:
    """The likelihoods, as `[library, SIZE_ORIGIN + size]`: 1 at each library's commonest size."""
    table = np.zeros((max(1, len(libraries)), SIZE_ORIGIN + reach))
    for row, sizes in zip(table, libraries, strict=False):
        row[SIZE_ORIGIN + 1 : SIZE_ORIGIN + len(sizes.weights)] = sizes.weights[1:]
    return table


@inline
def reach_of(table: Array) -> int:
    """The longest fragment."""
    return i64(table.shape[1] - SIZE_ORIGIN)


@inline
def insert_likelihood(table: Array, library: int, size: int) -> float:
    column = SIZE_ORIGIN + size
    return float(table[library, column]) if 0 <= column < table.shape[1] else 0.0


@inline
def steps_ahead(vertices: Array, path: Range, element: int, vertex: int) -> int:
    """How many vertices of a path follow `element`, on the strand on which that is `vertex`."""
    first, stop = path
    return i64(stop - 1 - element if vertices[element] == vertex else element - first)


@inline
def first_disagreement(
    vertices: Array, path: Range, element: int, walk: Array, known: Range, index: int
) -> int:
    """Lay a path's `element` on a walk's `index`, on either strand: the first index where the two differ.

    `path` is a range of `vertices`, and `known` one of `walk`. AGREES if they share all that both hold.
    """
    flipped = i64(vertices[element] != walk[index])
    direction = 1 - 2 * flipped
    ahead = steps_ahead(vertices, path, element, walk[index])
    behind = path[1] - path[0] - 1 - ahead
    for step in range(-min(behind, index - known[0]), min(ahead, known[1] - 1 - index) + 1):
        if vertices[element + direction * step] ^ flipped != walk[index + step]:
            return i64(index + step)
    return i64(AGREES)
