"""Which mismatches a match may hold: their number, a spaced-seed mask, and a subset seed."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import permutations
from typing import Any

import attrs
import numpy as np

from assemblyframe.core.validators import between
from assemblyframe.errors import UsageError
from assemblyframe.stages.overlapping.repeats import MAX_CANDIDATES
from assemblyframe.stages.overlapping.verifying import ANY_MISMATCH, Rule


def _like(pattern: str, meaning: str) -> Callable[[Any, Any, Any], None]:
    def check(_strategy: Any, field: Any, value: Any) -> None:
        if value is not None and not (isinstance(value, str) and re.fullmatch(pattern, value)):
            raise UsageError(f"{field.name} must be {meaning}, not {value!r}")

    return check


@attrs.frozen(kw_only=True)
class MismatchSettings:
    """The settings of a strategy that finds every overlap with up to `mismatches`."""

    mismatches: int = attrs.field(default=2, validator=between(0))
    mask: str | None = attrs.field(default=None, validator=_like("[01]+", "0s and 1s, such as '110'"))
    substitutions: str | None = attrs.field(
        default=None,
        validator=_like(
            "(?i)[ACGT]{2,4}(, ?[ACGT]{2,4})*", "groups of bases that may be swapped, such as 'AG,CT'"
        ),
    )
    max_candidates: int = attrs.field(default=MAX_CANDIDATES, validator=between(1))

    def _rule(self, min_overlap: int) -> Rule:
        if self.mismatches >= min_overlap:
            raise UsageError(
                f"with {self.mismatches} mismatches, any two reads overlap by {min_overlap} bases; "
                "raise the minimum overlap, or allow fewer mismatches"
            )
        return make_rule(int(self.mismatches), self.mask, self.substitutions)


def make_rule(mismatches: int, mask: str | None = None, substitutions: str | None = None) -> Rule:
    kinds = ANY_MISMATCH
    if substitutions is not None:
        groups = [map("ACGT".index, group.strip()) for group in substitutions.upper().split(",")]
        kinds = sum({1 << (4 * ours + theirs) for group in groups for ours, theirs in permutations(group, 2)})
    places = mask or ("0" if substitutions else "")
    return Rule(mismatches, np.array([kinds * (place == "0") for place in places], np.int32), 0, mismatches)
