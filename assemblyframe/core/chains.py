"""Local matches of long sequences, as the rows of one array."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.native.jit import Array

LONGER_THAN_SANGER, _FEWEST_READS = 1500, 20  # fewer long sequences are clones or contigs

# `begin` to `end` of the query matches `start` to `stop` of the target, both on their forward strands, as in
# PAF. `indel` is its longest. An aligned chain has `edits`, and its runs from `first` to `last`.
CHAIN = np.dtype(
    [(name, np.int32) for name in ("query", "target", "strand", "begin", "end", "start", "stop")]
    + [(name, np.int32) for name in ("score", "indel", "unique", "edits")]
    + [("first", np.int64), ("last", np.int64)]
)


class ReadChains(NamedTuple):
    """What a graph of long reads was made from: the reads before clipping, and the chains between them."""

    reads: Reads
    rows: Array  # of CHAIN, one for each match
    divergence: float  # edits for each base of a match
    # Rows for `ReadGraph.of`, on the clipped reads: all that the chains gave, also between contained reads.
    overlaps: Array = np.zeros((0, 5), np.int32)
    containments: Array = np.zeros((0, 5), np.int32)


def are_long(reads: Reads) -> bool:
    """Whether the reads are a Nanopore or PacBio run, going by their lengths alone."""
    return len(reads) >= _FEWEST_READS and reads.typical_length > LONGER_THAN_SANGER


def folds_of(own: Array, lengths: Array, overhang: int) -> tuple[Array, Array]:
    """The start and the stop of each sequence, less an end that mirrors the stretch before it.

    `own` are the chains of sequences with themselves, each with its target side first.
    """
    own = own[(own["strand"] == 1) & (own["begin"] - own["stop"] <= overhang)]
    rows, turns = own["query"], (own["begin"] + own["stop"]) // 2
    before, after = own["start"], lengths[rows] - own["end"]
    at_start, at_end = (before <= overhang) & (before < after), (after <= overhang) & (after <= before)
    lows, highs = np.zeros_like(lengths), lengths.copy()
    np.maximum.at(lows, rows[at_start], turns[at_start])
    np.minimum.at(highs, rows[at_end], turns[at_end])
    return lows, np.maximum(lows, highs)
