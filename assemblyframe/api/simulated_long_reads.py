"""Made-up long reads, with the insertions, deletions and substitutions of Nanopore reads."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.native.packed import CODE_OF_LETTER, LETTERS

_MEDIAN_LENGTH, _LOG_SPREAD = 5000, 0.6
_BEST_PHRED = 60


def long_reads(rng: np.random.Generator, sequence: str, depth: float, circular: bool) -> Iterator[Array]:
    """Stretches of either strand, as codes, until they give this depth."""
    codes, left = CODE_OF_LETTER[np.frombuffer(sequence.encode(), np.uint8)] & 3, len(sequence) * depth
    while left > 0:
        size = min(len(codes), 1 + int(rng.lognormal(np.log(_MEDIAN_LENGTH), _LOG_SPREAD)))
        start = rng.integers(len(codes) if circular else len(codes) - size + 1)
        read = codes.take(start + np.arange(size), mode="wrap")
        yield 3 - read[::-1] if rng.random() < 0.5 else read
        left -= size


def long_record(rng: np.random.Generator, number: int, read: Array, error_rate: float) -> bytes:
    """A FASTQ record of the read as called. The three kinds of error are equally common."""
    kinds = rng.random(len(read)) * 3 / max(error_rate, 1e-12)
    copies = np.where(kinds < 1, 0, np.where(kinds < 2, 2, 1))
    called = np.repeat(
        np.where((kinds >= 2) & (kinds < 3), read + rng.integers(1, 4, len(read)), read), copies
    )
    inserted = np.cumsum(copies)[copies == 2] - 1
    called[inserted] = rng.integers(0, 4, len(inserted))
    phred = min(_BEST_PHRED, round(-10 * np.log10(max(error_rate, 1e-12))))
    return b"@long%d\n%b\n+\n%b\n" % (
        number,
        LETTERS[called & 3].tobytes(),
        bytes([33 + phred]) * len(called),
    )
