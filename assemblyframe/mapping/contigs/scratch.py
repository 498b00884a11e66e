"""What one thread holds while it aligns reads to contigs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.hits import (
    EDIT,
    HIT,
    MAX_EDITS,
)
from assemblyframe.mapping.contigs.target import (
    Target,
)
from assemblyframe.native.alignment import Aligner, make_aligner
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed

MAX_HITS = 24  # for one read; a seed with more places is tried only beside the mate, or for want of another
SEED_SPACING = 8  # nearer seeds mostly share their errors and their places
BATCH = 32  # reads whose look-ups wait for memory together
_MOST_SPARE_EDITS = 1 << 20  # a read of megabases would otherwise ask for gigabytes that it never uses
FAST, SENSITIVE, GAPPED = 0, 1, 2
VERTEX, PLACE = 2, 3


class Inserts(NamedTuple):
    """The distances from a forward mate's start to a reverse mate's end that a library allows.

    Mates that face outward have a second range, below 0.
    """

    low: int
    high: int
    outward_low: int
    outward_high: int


class Scratch(NamedTuple):
    """One thread's working memory, for reads of one library."""

    mates: int  # 1 or 2
    inserts: Inserts
    aligner: Aligner
    hits: Array  # HIT [mate, MAX_HITS + 1]; the one after a mate's last is for trials
    counts: Array  # int64 [mate]
    edits: Array  # EDIT
    used: Array  # int64 [1], the edits in use
    # int64 [BATCH, column]: the seeds to begin with for FAST and SENSITIVE, and where the former is
    # unique, its VERTEX (otherwise NOWHERE) and PLACE.
    seeds: Array


def make_scratch(reads: Packed, target: Target, longest: int, inserts: Inserts | None) -> Scratch:
    room = longest + 2 * MAX_EDITS  # for the edits of one hit
    return Scratch(
        1 if inserts is None else 2,
        inserts or Inserts(0, 0, 0, 0),
        make_aligner(reads.words, target.seeds.sequences.words, MAX_EDITS),
        np.zeros((2, MAX_HITS + 1), HIT),
        np.zeros(2, np.int64),
        np.empty(min(4 * MAX_HITS * room, 2 * room + _MOST_SPARE_EDITS), EDIT),
        np.zeros(1, np.int64),
        np.zeros((BATCH, 4), np.int64),
    )
