"""Finds room for the names in a picture of a graph. Points are complex numbers, in pixels."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from assemblyframe.native.jit import Array

_HALF_HEIGHT = 7.0
# The reader's font is unknown, so these are those of a wide one at 12 pixels.
_WIDEST_LETTER, _CAPITAL, _OTHER_LETTER = 12.0, 9.4, 7.7
_CLEARANCE = 4.0  # from a segment's middle line
_PLACES_ALONG = (0.5, 0.3, 0.7, 0.15, 0.85)


def half_width(text: str) -> float:
    def width(letter: str) -> float:
        if letter in "MWmw@%" or not letter.isascii():
            return _WIDEST_LETTER
        return _CAPITAL if letter.isupper() else _OTHER_LETTER

    return sum(map(width, text)) / 2


def cut_to_fit(name: str, pixels: float) -> str:
    """Without its middle, since names differ at their ends."""
    text, kept = name, min(len(name), int(pixels / _OTHER_LETTER) + 1)
    while 2 * half_width(text) > pixels:
        kept -= 1
        text = f"{name[: kept // 2]}…{name[len(name) - (kept + 1) // 2 :]}"
    return text


@attrs.define
class Room:
    """What is drawn so far, and which a name must not cover."""

    width: float
    _texts: list[tuple[complex, float]] = attrs.Factory(list)  # each one's middle, and half its width
    _ink: list[Array] = attrs.Factory(list)

    def add_text(self, middle: complex, text: str) -> None:
        self._texts.append((middle, half_width(text)))

    def add_curve(self, curve: Array) -> None:
        count = int(np.abs(np.diff(curve)).sum() / _CLEARANCE) + 2
        self._ink.append(np.interp(np.linspace(0, len(curve) - 1, count), np.arange(len(curve)), curve))

    def place(self, text: str, curve: Array, middle: complex, *, is_needed: bool) -> complex | None:
        """Take a free place beside the curve. A name that `is_needed` may lie over segments."""
        half, ink = half_width(text), np.concatenate(self._ink)
        places = [at for at in self._beside(curve, middle, half) if not self._covers_text(at, half)]
        for at in places:
            is_near = (abs((ink - at).real) < half + _CLEARANCE) & (
                abs((ink - at).imag) < _HALF_HEIGHT + _CLEARANCE
            )
            if not is_near.any():
                break
        else:
            if not is_needed or not places:
                return None
            at = places[0]
        self._texts.append((at, half))
        return at

    def _covers_text(self, at: complex, half: float) -> bool:
        return any(
            abs((at - other).imag) < 2 * _HALF_HEIGHT and abs((at - other).real) < half + size
            for other, size in self._texts
        )

    def _beside(self, curve: Array, middle: complex, half: float) -> Iterator[complex]:
        """Places on both sides of a curve, the best first. `middle` is that of its component."""
        for share in _PLACES_ALONG:
            step = share * (len(curve) - 1)
            before, on_curve, after = np.interp([step - 1, step, step + 1], np.arange(len(curve)), curve)
            aside = -1j * np.sign(after - before or 1)
            # Inside a loop there is room. On a line through the middle, the name goes above.
            if ((middle - on_curve) * aside.conjugate()).real + 20 * -aside.imag < 0:
                aside = -aside
            reach = abs(aside.real) * half + abs(aside.imag) * _HALF_HEIGHT + 2 * _CLEARANCE
            for at in (on_curve + aside * reach, on_curve - aside * reach):
                yield complex(min(max(at.real, half), self.width - half), max(at.imag, _HALF_HEIGHT + 1))
