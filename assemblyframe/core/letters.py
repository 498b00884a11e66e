"""DNA as text."""

from __future__ import annotations

from assemblyframe.native.packed import COMPLEMENT_OF_LETTER


def reverse_complement(text: bytes) -> bytes:
    return text.translate(COMPLEMENT_OF_LETTER.tobytes())[::-1]
