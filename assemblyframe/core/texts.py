"""Many byte strings in one array."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.runtime.spill import parked


def offsets_of(lengths: Array) -> Array:
    """Where each of some stretches starts when they lie end to end, and where the last one stops."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def spans_of(starts: Array, stops: Array) -> Array:
    """`range(start, stop)` for each, end to end."""
    offsets = offsets_of(stops - starts)
    numbers: Array = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], stops - starts)
    return numbers


def sorted_unique(numbers: Array) -> Array:
    """As `np.unique`, whose hash table is many times slower on millions of integers."""
    ordered = np.sort(numbers)
    unique: Array = ordered[np.diff(ordered, prepend=ordered[:1] - 1) != 0]
    return unique


@attrs.frozen(eq=False)
class Texts:
    """Text i is `data[offsets[i]:offsets[i + 1]]`."""

    data: Array  # uint8
    offsets: Array  # int64

    @classmethod
    def of(cls, texts: Iterable[bytes]) -> Texts:
        listed = list(texts)
        lengths = np.fromiter(map(len, listed), np.int64, len(listed))
        return cls(np.frombuffer(bytearray().join(listed), np.uint8), offsets_of(lengths))

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    def park(self) -> None:
        """Move the letters to a file, if the settings call for that. Every holder of the texts gains."""
        object.__setattr__(self, "data", parked(self.data))

    def length(self, index: int) -> int:
        return int(self.offsets[index + 1] - self.offsets[index])

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> bytes:
        return self.data[self.offsets[index] : self.offsets[index + 1]].tobytes()

    def __iter__(self) -> Iterator[bytes]:
        return (self[index] for index in range(len(self)))
