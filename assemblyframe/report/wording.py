"""Numbers as people say them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any


def bases(count: float) -> str:
    """Three figures and a unit: 850 bp, 16.6 kb, 4.64 Mb."""
    rounded = float(f"{count:.3g}")
    size, unit = next(
        step for step in ((1e9, "Gb"), (1e6, "Mb"), (1e3, "kb"), (0, "bp")) if rounded >= step[0]
    )
    return f"{rounded / (size or 1):g} {unit}"


def fold(depth: float) -> str:
    return f"{depth:,.0f}×" if depth >= 9.95 else f"{depth:.2g}×"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def percent(share: float) -> str:
    return f"{share:.0%}" if 0.0995 <= share < 0.99 else f"{share:.1%}"


def value_text(value: Any) -> str:
    """A stage's parameter."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    if isinstance(value, list | tuple):
        return " / ".join(map(value_text, value)) or "none"
    return "none" if value is None else str(value)
