"""A chunk of records as columns of text, whatever the file's format."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.texts import Texts
from assemblyframe.formats.reads.read_text import Columns
from assemblyframe.native.jit import Array
from assemblyframe.native.vectors import VECTOR_BYTES

SPARE_BYTES = 2 * VECTOR_BYTES
_RECORDS_AT_ONCE = 1 << 14  # more than a chunk holds, unless its reads are very short


class Records(NamedTuple):
    """Some records. The arrays end in spare bytes, and are overwritten by the file's next chunk."""

    names: Texts
    letters: Texts
    scores: Array | None  # as the file spells them, indexed like the letters

    @classmethod
    def of(cls, names: Sequence[bytes], sequences: Sequence[bytes], scores: bytes | None = None) -> Records:
        spelled = None if scores is None else np.frombuffer(bytearray(scores), np.uint8)
        return cls(Texts.of(names), Texts.of(sequences), spelled).copy()

    def copy(self) -> Records:
        def own(data: Array, size: int) -> Array:
            return np.concatenate([data[:size], np.zeros(SPARE_BYTES, np.uint8)])

        names, letters = (
            Texts(own(texts.data, texts.offsets[-1]), texts.offsets.copy()) for texts in self[:2]
        )
        return Records(names, letters, None if self.scores is None else own(self.scores, self.bases))

    @property
    def bases(self) -> int:
        return int(self.letters.offsets[-1])


def empty_columns(size: int) -> Columns:
    """Room for the records in `size` bytes of a file."""
    names, letters, scores = (np.empty(size + SPARE_BYTES, np.uint8) for _ in range(3))
    name_offsets, offsets = (np.zeros(_RECORDS_AT_ONCE + 1, np.int64) for _ in range(2))
    return Columns(names, letters, scores, name_offsets, offsets)
