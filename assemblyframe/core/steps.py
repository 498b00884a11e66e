"""The record of how an object was made: each stage, what it chose, and what it found."""

from __future__ import annotations

import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from assemblyframe.runtime.budget import guarded_stage
from assemblyframe.runtime.settings import current_settings

log = logging.getLogger("assemblyframe")


@attrs.frozen
class Step:
    """One finished stage. `parameters` and `series` hold only JSON values."""

    stage: str
    strategy: str
    seconds: float
    parameters: Mapping[str, Any]
    series: Mapping[str, Any] = attrs.field(repr=False)  # the numbers behind the report's plots
    warnings: tuple[str, ...] = ()
    # What the stage leaves for the check and the report. It is written to no file, and may be any object.
    kept: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, repr=False, eq=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """A read-only mapping cannot be pickled, so it travels as a dictionary."""
        return _restored_step, (attrs.asdict(self, recurse=False) | _mappings_of(self, dict),)


def _mappings_of(step: Step, kind: Callable[[Any], Any]) -> dict[str, Any]:
    return {"parameters": kind(step.parameters), "series": kind(step.series)}


def _restored_step(fields: dict[str, Any]) -> Step:
    step = Step(**fields)
    return attrs.evolve(step, **_mappings_of(step, MappingProxyType))


def last_kept(steps: Sequence[Step], name: str) -> Any:
    """What the latest stage to keep something under this name left, or None."""
    return next((step.kept[name] for step in reversed(steps) if name in step.kept), None)


@attrs.define
class Recording:
    """A stage that is under way."""

    stage: str
    strategy: str
    parameters: dict[str, Any] = attrs.Factory(dict)
    series: dict[str, Any] = attrs.Factory(dict)
    warnings: list[str] = attrs.Factory(list)
    kept: dict[str, Any] = attrs.Factory(dict)
    started: float = attrs.Factory(time.perf_counter)

    def step(self) -> Step:
        seconds = time.perf_counter() - self.started
        parameters, series = MappingProxyType(self.parameters), MappingProxyType(self.series)
        return Step(
            self.stage, self.strategy, seconds, parameters, series, tuple(self.warnings), kept=self.kept
        )


_current: ContextVar[Recording | None] = ContextVar("recording", default=None)


@contextlib.contextmanager
def recording(stage: str, strategy: object = None) -> Iterator[Recording]:
    """Run a stage: show its progress, and gather what `record` and `warn` are told within it."""
    notes = Recording(stage, "" if strategy is None else type(strategy).__name__)
    progress = current_settings().progress
    with guarded_stage(stage):
        if progress is not None:
            progress.start(stage)
        token = _current.set(notes)
        try:
            yield notes
        finally:
            _current.reset(token)
            seconds = time.perf_counter() - notes.started
            if progress is not None:
                progress.finish(stage, seconds)
    chosen = ", ".join(f"{name}={value}" for name, value in notes.parameters.items())
    log.info("%s (%.1f s)%s", stage, seconds, f": {chosen}" if chosen else "")


@contextlib.contextmanager
def unrecorded() -> Iterator[None]:
    """For a strategy that serves another: its warnings count, but what it chose is not the stage's choice."""
    notes = _current.get()
    token = _current.set(notes and Recording(notes.stage, notes.strategy, warnings=notes.warnings))
    try:
        yield
    finally:
        _current.reset(token)


def record(**parameters: Any) -> None:
    """Note what the running stage chose or found, for the log and `summary.json`."""
    if (notes := _current.get()) is not None:
        notes.parameters.update({name: _plain(value) for name, value in parameters.items()})


def record_series(**series: Any) -> None:
    """Note numbers for a plot. They stay out of the log."""
    if (notes := _current.get()) is not None:
        notes.series.update({name: _plain(value) for name, value in series.items()})


def keep(**objects: Any) -> None:
    """Leave something for a later stage to find with `last_kept`."""
    if (notes := _current.get()) is not None:
        notes.kept.update(objects)


def warn(message: str) -> None:
    """Tell the user now, and again in the report."""
    log.warning("%s", message)
    if (notes := _current.get()) is not None:
        notes.warnings.append(message)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
