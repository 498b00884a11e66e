"""Calls a strategy, so that a broken rule is reported under its name.

A built-in strategy's result is checked only in constant time, as the tests hold it to all the rules.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, TypeVar

import attrs
import numpy as np

from assemblyframe.api.stages import check_strategy
from assemblyframe.core.graph import Graph, Links
from assemblyframe.core.overlaps import Containments, Overlaps, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Recording, recording
from assemblyframe.core.texts import Texts
from assemblyframe.errors import BrokenRule, UsageError
from assemblyframe.native.packed import Packed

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


def own_copy(strategy: object, given: Product) -> Product:
    """A user's strategy may write to the arrays that it is given, so it gets copies.

    They cannot be made read-only instead: kernels would be compiled again for them.
    """
    copy: Product = given if is_built_in(strategy) else _copied(given)
    return copy


def _copied(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, Packed):  # the bases may be far too many to copy, and are not on offer as arrays
        return value._replace(starts=value.starts.copy(), lengths=value.lengths.copy())
    if isinstance(value, Links | Overlaps | Containments):
        return type(value)(*map(_copied, value))
    if isinstance(value, Reads):
        return attrs.evolve(value, packed=_copied(value.packed), long=_copied(value.long))
    if isinstance(value, Graph | ReadGraph | Texts):
        fields = attrs.fields(type(value))
        return attrs.evolve(value, **{field.alias: _copied(getattr(value, field.name)) for field in fields})
    return value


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
