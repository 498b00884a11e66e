"""Checks of a strategy's fields."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from assemblyframe.errors import UsageError


def between(low: float, high: float = math.inf) -> Callable[[Any, Any, Any], None]:
    """A validator of a number, which must be whole where `low` is."""
    kind, noun = (Integral, "a whole number") if isinstance(low, int) else (Real, "a number")

    def check(_strategy: Any, field: Any, value: Any) -> None:
        if isinstance(value, bool) or not isinstance(value, kind) or not low <= float(value) <= high:
            limits = f"of {low} or more" if high == math.inf else f"from {low} to {high}"
            raise UsageError(f"{field.name} must be {noun} {limits}, not {value!r}")

    return check
