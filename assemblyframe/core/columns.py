"""Joins and reorders columns that grow with the reads, without holding them twice."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, kernel, u64
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.runtime.spill import GrowingArray

_ROWS_PER_TASK = 1 << 17  # a task's part of a spilled column is in memory
_PREFETCH_AHEAD = 16  # rows; about the time that memory takes to answer
_DROPPED = -1


def joined_columns(parts: Iterable[Sequence[Array]]) -> list[Array]:
    """Concatenate the columns of one or more parts as they come. Large ones may go to files."""
    columns: list[GrowingArray] = []
    for part in parts:
        columns = columns or [GrowingArray(values.dtype) for values in part]
        for column, values in zip(columns, part, strict=True):
            column.append(values)
    return [column.finish() for column in columns]


def chosen_rows(first: Array, columns: Sequence[Array], rows: Array) -> list[Array]:
    """Row r is items `first[r]` to `first[r + 1]` of each column. Gives `first` and the columns for `rows`.

    No row may be chosen twice. The columns are read in their own order, so they may be spilled.
    """
    new_first = offsets_of(np.diff(first)[rows])
    places = np.full(len(first) - 1, _DROPPED)
    places[rows] = new_first[:-1]
    chosen = [np.empty(new_first[-1], column.dtype) for column in columns]

    def copy(part: tuple[int, int]) -> None:
        for source, target in zip(columns, chosen, strict=True):
            _copy_rows(first[part[0] :], source, places[slice(*part)], target)

    if len(places) > _ROWS_PER_TASK:
        in_threads(copy, ranges(len(places), _ROWS_PER_TASK))
    else:  # as within another task
        copy((0, len(places)))
    return [new_first, *chosen]


@kernel
def _copy_rows(first: Array, source: Array, places: Array, target: Array) -> None:
    for row in range(len(places)):
        prefetch(target, places[min(row + _PREFETCH_AHEAD, len(places) - 1)])
        if places[row] != _DROPPED:
            for item in range(first[row + 1] - first[row]):
                target[u64(places[row] + item)] = source[u64(first[row] + item)]
