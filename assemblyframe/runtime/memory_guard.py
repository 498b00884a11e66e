"""Holds a run to the memory that it was given. Estimates refuse most that cannot fit; this stops the rest."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

import attrs

from assemblyframe.errors import ResourceError
from assemblyframe.runtime.machine import GIGABYTE, gigabytes, memory_in_use, release_heap

PROCESS_BYTES = 130_000_000  # Python, numpy, LLVM and the kernels: what the smallest assembly takes
_COMPILER_BYTES = 600_000_000  # what a first run takes while LLVM works
# What the threads can take between a look and the stop. More would stop runs that fit.
_MARGIN_BYTES, _MARGIN_SHARE = 24_000_000, 0.02
_BYTES_PER_SECOND = 20 * GIGABYTE  # no process grows faster, so there is no need to look more often
_SHORTEST_SLEEP, _LONGEST_SLEEP = 0.002, 0.1
_SECONDS_BETWEEN_TRIMS = 0.05  # a trim walks the whole heap
_LEAST_RAISE = 1.2  # an estimate that is closer to the limit than this has been shown wrong


def _has_compiled() -> bool:
    # Looked up, since importing it now would take more memory.
    notice = getattr(sys.modules.get("assemblyframe.native"), "compile_notice", None)
    return notice is not None and notice.said


@attrs.define(eq=False)
class MemoryGuard:
    """A thread watches the process. Near the limit it calls `stop`; without one, the next `check` raises."""

    limit: int
    stop: Callable[[str], object] | None = None  # ends the process, so only its owner may set it
    stage: str = ""  # the latest to begin of those under way; between stages, the one that ended last
    estimate: tuple[str, int] = ("", 0)  # what is being assembled, and the most bytes that such takes
    peak: int = 0  # the most that was seen in use, less `_callers`
    # What a program held before the run began is its own affair.
    _callers: int = attrs.field(factory=lambda: max(0, memory_in_use() - PROCESS_BYTES))
    _had_compiled: bool = attrs.field(factory=_has_compiled)
    _under_way: list[str] = attrs.Factory(list)  # a batch's samples run side by side
    _reached: bool = False
    _excused: bool = False  # what the thread sees may belong to work that is over
    _next_trim: float = 0.0

    @contextlib.contextmanager
    def watching(self) -> Iterator[MemoryGuard]:
        over = threading.Event()
        threading.Thread(target=self._watch, args=(over,), daemon=True).start()
        try:
            yield self
        finally:
            over.set()

    @contextlib.contextmanager
    def in_stage(self, stage: str) -> Iterator[None]:
        self.check()
        self._under_way.append(stage)
        self.stage = stage
        try:
            yield
        finally:
            self._under_way.remove(stage)
            self.stage = [stage, *self._under_way][-1]

    def check(self) -> None:
        if self._excused:
            self._next_trim = 0.0
            self._reached = self._excused = self._room() < 0
        if self._reached:
            self._excused = True
            raise ResourceError(self._shortfall())

    def start_anew(self) -> None:
        """Forget earlier work, whose memory is now free."""
        self.stage, self.estimate, self.peak, self._excused = "", ("", 0), 0, True

    def _watch(self, over: threading.Event) -> None:
        room = 0.0
        while not over.wait(min(_LONGEST_SLEEP, max(_SHORTEST_SLEEP, room / _BYTES_PER_SECOND))):
            if (room := self._room()) < 0:
                if self.stop is None:
                    self._reached = True
                else:
                    self.stop(self._shortfall())

    def _room(self) -> float:
        """The bytes left before the margin. Near it, all that can be is first given back."""
        margin = max(_MARGIN_BYTES, _MARGIN_SHARE * self.limit)
        used = memory_in_use() - self._callers
        self.peak, near = max(self.peak, used), self.limit - 2 * margin
        if used > near and (spill := sys.modules.get("assemblyframe.runtime.spill")) is not None:
            getattr(spill, "release_pages", bool)()  # the module may be half imported
            used = memory_in_use() - self._callers
        if used > near and time.monotonic() >= self._next_trim:
            release_heap()
            self._next_trim = time.monotonic() + _SECONDS_BETWEEN_TRIMS
            used = memory_in_use() - self._callers
        return self.limit - margin - used

    def _shortfall(self) -> str:
        """Why the run is stopped, and what to ask for."""
        what = f"the stage {self.stage}" if self.stage else "this run"
        subject, enough = self.estimate
        if self.limit < _COMPILER_BYTES and _has_compiled() and not self._had_compiled:
            what, enough = "compiling for this machine", max(enough, _COMPILER_BYTES)
            remedy = f"Run `assemblyframe warm-up --all` once, or give --memory {gigabytes(enough)}."
        elif enough > _LEAST_RAISE * self.limit:
            remedy = f"Give --memory {gigabytes(enough)}, which is enough for {subject}."
        else:
            remedy = f"Try --memory {gigabytes(2 * max(self.limit, PROCESS_BYTES))}."
        return f"{what} needs more than the limit of {self.limit / GIGABYTE:.3g} GB of memory. {remedy}"
