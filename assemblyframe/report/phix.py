"""Knows PhiX, the control that Illumina runs are spiked with, by the hashes of a few of its k-mers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import CODE_OF_LETTER
from assemblyframe.runtime.parallel import ranges

LONGEST = 6000  # its 5,386 bases, and an overlap where the circle was not closed
# Only the 32-mers centred on this word are hashed. It reads alike on both strands, and PhiX has eleven.
_CENTRE, _K = b"GGCC", 32
_HASHES = np.array([
    0xD82D111901F9, 0xE5F3F991CA4D, 0xC73464A6834F, 0x3BC3F00AC515, 0xA3B885382D90, 0xD2D975428DC3,
    0x74DE17DCD35F, 0x1A2F8DF4B3F5, 0x1273DE92D9C5, 0xFE26DDFE60B5, 0x91C704FD61D1,
], np.uint64)  # fmt: skip
_SEQUENCES_AT_ONCE = 1000


def phix_rows(sequences: Sequence[str]) -> list[int]:
    """Which of the sequences are PhiX, or a piece of it."""
    short = np.flatnonzero([len(sequence) <= LONGEST for sequence in sequences])
    found: set[int] = set()
    for first, stop in ranges(len(short), _SEQUENCES_AT_ONCE):
        rows = short[first:stop]
        owners, hashes = marker_hashes(Texts.of(sequences[row].encode() for row in rows.tolist()))
        found.update(rows[owners[np.isin(hashes, _HASHES)]].tolist())
    return sorted(found)


def marker_hashes(texts: Texts) -> tuple[Array, Array]:
    """For each k-mer with `_CENTRE` in its middle: its text's row, and a hash that both strands share."""
    data = texts.data
    words = np.ndarray(max(0, len(data) - 3), "<u4", data, strides=(1,))
    starts = np.flatnonzero(words == int.from_bytes(_CENTRE, "little")) - (_K - len(_CENTRE)) // 2
    owners = np.searchsorted(texts.offsets, starts, "right") - 1
    whole = (starts >= 0) & (starts + _K <= texts.offsets[owners + 1])
    codes = CODE_OF_LETTER[data[starts[whole, None] + np.arange(_K)]].astype(np.uint64) & np.uint64(3)
    places = np.uint64(4) ** np.arange(_K, dtype=np.uint64)
    canonical = np.minimum(codes @ places, (np.uint64(3) - codes) @ places[::-1])
    return owners[whole], canonical * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(16)
