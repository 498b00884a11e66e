"""The stages that a pipeline can hold, and the orders in which they fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from assemblyframe.core.steps import recording
from assemblyframe.errors import UsageError

START, END = "ReadSet", "Assembly"
GRAPHS = ("AssemblyGraph", "StringGraph", "OverlapGraph")  # which a pipeline may start from too
AUTO, OWN_STEP = "auto", "step"


class Kind(NamedTuple):
    """What a stage takes and gives, the method that its strategy must have, and its options."""

    takes: tuple[str, ...]
    gives: str
    method: str | None = None
    options: tuple[str, ...] = ()


KINDS = {
    "trim": Kind((START,), START, "trim"),
    "correct": Kind((START,), START, "correct"),
    "bait": Kind((START,), START, "bait", ("baits",)),
    "sketch": Kind((START,), "DeBruijnSketch", "sketch", ("k",)),
    "index": Kind((START,), "Index", "index", ("min_overlap",)),
    "overlaps": Kind(("Index",), "OverlapGraph"),
    "reduce": Kind(("OverlapGraph",), "StringGraph", "reduce"),
    "unitigs": Kind(("DeBruijnSketch", "StringGraph"), "AssemblyGraph"),
    "simplify": Kind(("AssemblyGraph",), "AssemblyGraph", "simplify"),
    "resolve": Kind(("AssemblyGraph",), "AssemblyGraph", "resolve"),
    "scaffold": Kind(("AssemblyGraph",), "AssemblyGraph", "scaffold"),
    "polish": Kind(("AssemblyGraph",), "AssemblyGraph", "polish"),
    "contigs": Kind(("AssemblyGraph",), END, options=("min_length", "prefix", "start")),
    AUTO: Kind((START,), END),  # stands for the recipe that suits the reads
}
_LEAST = {"k": 1, "min_overlap": 1, "min_length": 0}


@attrs.frozen
class Stage:
    """One call of a fluent method, or of a user's function. A strategy of None is the method's default."""

    name: str
    strategy: Any = None
    options: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, name: str, strategy: object = None, /, **options: Any) -> Stage:
        """Options that are None are left to be chosen from the data."""
        given = {option: value for option, value in options.items() if value is not None}
        return cls(name, strategy, tuple(sorted(given.items())))

    def __attrs_post_init__(self) -> None:
        if self.name == OWN_STEP and callable(self.strategy) and not self.options:
            return
        if self.name not in KINDS:
            raise UsageError(f"there is no stage {self.name!r}. The stages are: {', '.join(KINDS)}.")
        check_strategy(self.name, self.strategy)
        for option, value in self.options:
            self._check_option(option, value)
        if self.name == "bait" and not isinstance(dict(self.options).get("baits"), str | tuple):
            raise UsageError("bait needs baits: a FASTA file, or a list of sequences.")

    def changed(self, **options: Any) -> Stage:
        return Stage.of(self.name, self.strategy, **dict(self.options) | options)

    def apply(self, source: Any) -> Any:
        if self.name == OWN_STEP:
            return self._apply_own(source)
        strategy = () if self.strategy is None else (self.strategy,)
        return getattr(source, self.name)(*strategy, **dict(self.options))

    def _apply_own(self, source: Any) -> Any:
        with recording(OWN_STEP) as notes:
            notes.strategy = self._own_name
            result = self.strategy(source)
        result = source if result is None else result
        if type(result) is not type(source):
            raise UsageError(
                f"the step {self._own_name} returned {type(result).__name__}: "
                f"a step returns what it takes, here {type(source).__name__}, or None to change nothing."
            )
        return attrs.evolve(result, steps=(*result.steps, notes.step()))

    @property
    def _own_name(self) -> str:
        return str(getattr(self.strategy, "__name__", type(self.strategy).__name__))

    def __str__(self) -> str:
        if self.name == OWN_STEP:
            return f"add({self._own_name})"
        strategy = [] if self.strategy is None else [repr(self.strategy)]
        return f"{self.name}({', '.join(strategy + [f'{name}={value!r}' for name, value in self.options])})"

    def _check_option(self, option: str, value: Any) -> None:
        known = KINDS[self.name].options
        if option not in known:
            raise UsageError(f"{self.name} has no option {option!r}. It has: {', '.join(known) or 'none'}.")
        least = _LEAST.get(option)
        if least is not None and (
            isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value < 1 << 31
        ):
            raise UsageError(f"{option} must be a whole number of {least} or more, not {value!r}.")
        if option == "k":
            from assemblyframe.counting.choose_k import check_k

            check_k(value)
        if option in ("prefix", "start") and not isinstance(value, str):
            raise UsageError(f"{option} must be text, not {value!r}.")
        if option == "prefix":
            from assemblyframe.stages.finishing.names import check_prefix

            check_prefix(value)


def check_strategy(stage: str, strategy: object) -> None:
    method = KINDS[stage].method
    if strategy is None:
        return
    if method is None:
        raise UsageError(f"{stage} takes no strategy.")
    if isinstance(strategy, type):
        raise UsageError(f"{stage} takes an instance: write {strategy.__name__}(), with brackets.")
    if isinstance(strategy, str | list | tuple) or not callable(getattr(strategy, method, None)):
        raise UsageError(f"{strategy!r} is no strategy for {stage}, which needs a method {method}().")


def source_of(stages: Sequence[Stage]) -> str:
    """The name of the class that the stages start from."""
    takes = next((KINDS[stage.name].takes for stage in stages if stage.name != OWN_STEP), ())
    return next((graph for graph in GRAPHS if graph in takes), START)


def product_of(stages: Sequence[Stage]) -> str:
    """The name of the class that the stages end in. Raises if one cannot follow another."""
    held, last = source_of(stages), "loading"
    for stage in stages:
        if stage.name == OWN_STEP:
            continue
        kind = KINDS[stage.name]
        if held not in kind.takes:
            fitting = [name for name, other in KINDS.items() if held in other.takes and name != AUTO]
            raise UsageError(
                f"{stage.name} cannot follow {last}: it takes {' or '.join(kind.takes)}, not {held}. "
                + (f"What can follow: {', '.join(fitting)}." if fitting else "Nothing can follow that.")
            )
        held, last = kind.gives, stage.name
    return held
