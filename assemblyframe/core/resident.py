"""Brings a spilled array back into memory, for work that reads it in no order."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.core.spill import is_spilled
from assemblyframe.native.jit import Array

_ITEMS_PER_TASK = 1 << 21  # a task's part is in memory twice


def resident(array: Array) -> Array:
    """The array itself, or a copy of a spilled one, whose pages would be dropped after every task."""
    if not is_spilled(array):
        return array
    copy = np.empty_like(array)
    in_threads(
        lambda part: np.copyto(copy[slice(*part)], array[slice(*part)]), ranges(len(array), _ITEMS_PER_TASK)
    )
    return copy
