"""Names that GFA and PAF can hold, from names as users bring them."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.sorting import sort_hashed
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.formats.naming import MOST_ADDED, Renaming, key_names, mark_repeats, rename
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads, ranges

_NAMES_PER_TASK = 1 << 16  # more would enlarge each thread's buffer


def safe_names(names: Texts, *, mates: int = 0) -> Texts:
    """The first word of each name, allowed by GFA and unique. Names that are so already stay as they are.

    A forbidden byte becomes `%XX`. Among the first `mates` names, a pair with one name gets `/1` and `/2`.
    Any other repeat gets `~N`, and an empty name becomes `read_N`, where N counts the names from 1.
    """
    renamed = np.zeros(len(names), bool)
    repeats, allowed = _repeats(names, renamed)
    if not allowed or (mates and repeats.any()):
        names = _renamed(names, mates, np.zeros(len(names), bool), renamed)
        repeats, _ = _repeats(names, renamed)
    while repeats.any():
        names = _renamed(names, 0, repeats, renamed)
        repeats, _ = _repeats(names, renamed)
    return names


def _repeats(names: Texts, renamed: Array) -> tuple[Array, bool]:
    keys, repeats = np.empty(len(names), np.uint64), np.zeros(len(names), bool)
    allowed = in_threads(
        lambda chunk: key_names(names.data, names.offsets, chunk[0], keys[chunk[0] : chunk[1]]),
        ranges(len(names), _NAMES_PER_TASK),
    )
    sort_hashed(keys)
    mark_repeats(names.data, names.offsets, keys, renamed, repeats)
    return repeats, all(allowed)


def _renamed(names: Texts, mates: int, repeats: Array, renamed: Array) -> Texts:
    lengths = np.empty(len(names), np.int32)
    renaming = Renaming(names.data, names.offsets, mates, repeats, renamed)

    def write(chunk: tuple[int, int]) -> Array:
        first, stop = chunk
        out = np.empty(
            3 * (names.offsets[stop] - names.offsets[first]) + MOST_ADDED * (stop - first), np.uint8
        )
        return out[: rename(renaming, first, out, lengths[first:stop])].copy()

    return Texts(np.concatenate(in_threads(write, ranges(len(names), _NAMES_PER_TASK))), offsets_of(lengths))
