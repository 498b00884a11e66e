"""How a run may use the machine. No setting changes a result."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol

import attrs

from assemblyframe.errors import UsageError
from assemblyframe.runtime.machine import usable_cores, usable_memory
from assemblyframe.runtime.memory_guard import MemoryGuard


class Progress(Protocol):
    """Told of each stage, and of the work done within it."""

    def start(self, stage: str) -> None: ...

    def advance(self, done: int, total: int | None) -> None: ...

    def finish(self, stage: str, seconds: float) -> None: ...


class Executor(Protocol):
    """Runs `task(shared, item)` for each item on other machines, and yields the results in order."""

    @property
    def workers(self) -> int: ...

    def map(self, task: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]: ...


def _notebook_progress() -> Progress | None:
    if "ipykernel" not in sys.modules:
        return None
    from assemblyframe.runtime.progress import notebook_bar

    return notebook_bar()


@attrs.frozen
class Settings:
    threads: int = attrs.field(factory=usable_cores)
    memory: int | None = attrs.field(factory=usable_memory)  # bytes, for the whole process
    guard: MemoryGuard | None = None  # enforces a limit that was given; a detected one is only planned for
    tmp_dir: Path | None = None
    spill: bool = False  # keep per-read arrays in files under `tmp_dir`
    streamed: bool = False  # they are read in order, so the large ones go to files where there is room
    progress: Progress | None = attrs.field(factory=_notebook_progress)
    executor: Executor | None = None

    def __attrs_post_init__(self) -> None:
        if self.threads < 1:
            raise UsageError(f"threads must be 1 or more, not {self.threads}")


_current: ContextVar[Settings | None] = ContextVar("settings", default=None)


def current_settings() -> Settings:
    return _current.get() or Settings()


@contextlib.contextmanager
def using(**changes: Any) -> Iterator[Settings]:
    """Change some settings for the length of a `with` block."""
    settings = attrs.evolve(current_settings(), **changes)
    token = _current.set(settings)
    try:
        yield settings
    finally:
        _current.reset(token)
