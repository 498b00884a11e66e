"""Calls a strategy, so that a broken rule is reported under its name.

A built-in strategy's result is checked only in constant time, as the tests hold it to all the rules.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import TypeVar

from assemblyframe.api.stages import check_strategy
from assemblyframe.core.steps import Recording, recording
from assemblyframe.errors import BrokenRule, UsageError

Product = TypeVar("Product")
SAMPLE = 200  # reads or links whose bases are compared: a slip in a strategy's logic spoils many
_WORD = 11  # bases; related sequences share a word this long in spite of errors, and others hardly ever do


@contextlib.contextmanager
def calling(stage: str, strategy: object) -> Iterator[Recording]:
    check_strategy(stage, strategy)
    with recording(stage, strategy) as notes, blaming(type(strategy).__name__, stage):
        yield notes


@contextlib.contextmanager
def blaming(name: str, method: str) -> Iterator[None]:
    try:
        yield
    except BrokenRule as rule:
        raise UsageError(f"{name}.{method}() broke a rule: {rule}.") from rule


def is_built_in(thing: object) -> bool:
    return type(thing).__module__.startswith("assemblyframe.")


def expect(result: object, kind: type[Product]) -> Product:
    if not isinstance(result, kind):
        raise BrokenRule(f"it must return a {kind.__name__}, not {type(result).__name__}")
    return result


def unrelated(ours: bytes, theirs: bytes) -> bool:
    """Whether two sequences are long enough to judge, and share no word."""
    if min(len(ours), len(theirs)) < _WORD + 4:
        return False
    word = min(_WORD, len(ours) // 2)
    return not any(ours[start : start + word] in theirs for start in range(len(ours) - word + 1))
