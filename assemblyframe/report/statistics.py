"""The usual figures of a set of sequences, and of a graph."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from assemblyframe.native.jit import Array

Figures: TypeAlias = dict[str, int | float | None]


def nx(lengths: Array, share: float) -> tuple[int, int]:
    """Nx and Lx: the fewest sequences that hold `share` of the bases are Lx, and the shortest has Nx."""
    if not lengths.any():
        return 0, 0
    ordered = np.sort(lengths)[::-1]
    rank = int(np.searchsorted(np.cumsum(ordered), share * ordered.sum()))
    return int(ordered[rank]), rank + 1


def figures(lengths: Array, letters: Array, depths: Array, circular: int) -> Figures:
    """`letters` counts each byte of the sequences. A depth of 0 is unknown. None marks an unknown figure."""

    def count(wanted: bytes) -> int:
        return int(letters[list(wanted + wanted.lower())].sum())

    total, called = int(lengths.sum()), count(b"ACGTU")
    n50, l50 = nx(lengths, 0.5)
    measured = lengths * (depths > 0)
    return {
        "sequences": len(lengths),
        "length": total,
        "longest": int(lengths.max(initial=0)),
        "shortest": int(lengths.min()) if len(lengths) else 0,
        "n50": n50,
        "l50": l50,
        "n90": nx(lengths, 0.9)[0],
        "aun": round(float(np.square(lengths, dtype=float).sum()) / max(total, 1)),
        "gc_percent": round(100 * count(b"GC") / called, 2) if called else None,
        "ambiguous": int(letters.sum()) - called if letters.any() else None,
        "depth": round(float(np.average(depths, weights=measured)), 1) if measured.any() else None,
        "circular": circular,
    }
