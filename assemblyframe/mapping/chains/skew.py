"""How much longer a seed must be in sequence whose bases are uneven, as in an AT-rich genome."""

from __future__ import annotations

import math

import numpy as np

from assemblyframe.native.packed import Packed, unpack_codes

_SEQUENCES, _BASES = 50, 2000  # looked at, and of each


def seed_stretch(sequences: Packed) -> float:
    """The runs that are as hard to match by chance as one run of even sequence: 1 or more.

    The chance that two places share k runs falls as the largest eigenvalue of the squared transitions does.
    """
    counts = np.ones(4)
    for row in range(0, len(sequences.lengths), len(sequences.lengths) // _SEQUENCES + 1):
        codes = unpack_codes(
            sequences.words, int(sequences.starts[row]), min(_BASES, int(sequences.lengths[row]))
        )
        counts += np.bincount(codes, minlength=4)
    strong = (counts[1] + counts[2]) / counts.sum() / 2  # the share of C, and of G
    weak = 0.5 - strong
    # From a weak base to the other weak one, between the strong ones, and across, there and back.
    stay_weak, stay_strong = (weak / (1 - weak)) ** 2, (strong / (1 - strong)) ** 2
    across = 4 * (strong / (1 - weak)) ** 2 * (weak / (1 - strong)) ** 2
    collision = (stay_weak + stay_strong + math.sqrt((stay_weak - stay_strong) ** 2 + 4 * across)) / 2
    return max(1.0, math.log(3) / -math.log(collision))
