"""DNA as text."""

from __future__ import annotations

from collections.abc import Sequence

from assemblyframe.native.packed import COMPLEMENT_OF_LETTER


def reverse_complement(text: bytes) -> bytes:
    return text.translate(COMPLEMENT_OF_LETTER.tobytes())[::-1]


def shared_length(texts: Sequence[str] | Sequence[bytes]) -> int:
    """How many letters all the texts start with."""
    for place, letters in enumerate(zip(*texts, strict=False)):
        if len(set(letters)) > 1:
            return place
    return min(map(len, texts), default=0)
