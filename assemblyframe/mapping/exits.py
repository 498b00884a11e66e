"""A graph's links, each beside all that a read needs to cross it.

In a repeat family a read crosses a link every few bases. From the graph's own columns, each crossing
would wait for memory eight times; from here it waits once.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array, i64, kernel, u64
from assemblyframe.native.packed import Packed, strand_window
from assemblyframe.native.walks import Links
from assemblyframe.runtime.parallel import in_threads, ranges

_LINKS_PER_TASK = 1 << 16
EXIT = np.dtype(
    [
        ("bases", np.uint64),  # the target's next 32 after the overlap
        ("target", np.int32),
        ("overlap", np.int32),
        ("length", np.int32),  # of the target
        ("first", np.int32),  # the target's own exits
        ("stop", np.int32),
        ("merges", np.int32),  # 1 if other links lead to the target too
    ]
)


def list_exits(sequences: Packed, links: Links) -> Array:
    """A row for each link, in their order."""
    exits = np.empty(len(links.targets), EXIT)
    in_threads(lambda chunk: _fill(sequences, links, *chunk, exits), ranges(len(exits), _LINKS_PER_TASK))
    return exits


@kernel
def _fill(sequences: Packed, links: Links, first: int, stop: int, exits: Array) -> None:
    for link in range(first, stop):
        row, target, overlap = exits[link], i64(links.targets[link]), i64(links.overlaps[link])
        start, length = sequences.starts[target >> 1], i64(sequences.lengths[target >> 1])
        row["bases"] = (
            strand_window(sequences.words, start, length, target & 1, overlap) if overlap < length else u64(0)
        )
        row["target"], row["overlap"], row["length"] = target, overlap, length
        row["first"], row["stop"] = links.first[target], links.first[target + 1]
        row["merges"] = links.first[(target ^ 1) + 1] - links.first[target ^ 1] > 1
