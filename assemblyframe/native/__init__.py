"""The JIT decorators and their cache, and the kernels that several folders use."""

import logging
import threading
import time
from typing import Any

from numba.core import config, event

_SECONDS_BETWEEN_NOTICES = 5


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says why a first run is slow, and then how it is getting on. numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self.said = False
        self._depth = self._kernels = 0
        self._started = self._seconds = self._seconds_told = 0.0
        self._log = logging.getLogger("assemblyframe.compiling")

    def on_start(self, compiling: Any) -> None:
        if not _is_ours(compiling):
            return
        if not self.said:
            self.said = True
            self._log.warning(
                "Compiling for this machine, which takes about a minute. Later runs reuse the result; "
                "`assemblyframe warm-up` does it ahead."
            )
        self._started = self._started if self._depth else time.monotonic()
        self._depth += 1

    def on_end(self, compiling: Any) -> None:
        if not _is_ours(compiling):
            return
        self._depth -= 1
        if not self._depth:
            self._kernels += 1
            self._seconds += time.monotonic() - self._started
            if self._seconds >= self._seconds_told + _SECONDS_BETWEEN_NOTICES:
                self._seconds_told = self._seconds
                self._log.info("Compiled %d kernels so far, in %.0f s.", self._kernels, self._seconds)


def _is_ours(compiling: Any) -> bool:
    return bool(compiling.data["dispatcher"].py_func.__module__.startswith("assemblyframe."))


class _AlwaysCompiled(event.Listener):  # type: ignore[misc]
    """Lifts `NUMBA_DISABLE_JIT` while a kernel is declared or compiled, and leaves it to the user's own code.

    Kernels cannot run as Python: they use processor instructions, and integers that wrap around.
    """

    def __init__(self) -> None:
        self.is_needed, self._depth, self._lock = bool(config.DISABLE_JIT), 0, threading.Lock()

    def __enter__(self) -> None:
        self._nest(1)

    def __exit__(self, *_: object) -> None:
        self._nest(-1)

    def on_start(self, _: Any) -> None:
        self._nest(1)

    def on_end(self, _: Any) -> None:
        self._nest(-1)

    def _nest(self, step: int) -> None:
        if self.is_needed:
            with self._lock:
                self._depth += step
                config.DISABLE_JIT = not self._depth


compile_notice = _CompileNotice()
event.register("numba:compile", compile_notice)
always_compiled = _AlwaysCompiled()
if always_compiled.is_needed:
    event.register("numba:compiler_lock", always_compiled)
    logging.getLogger("assemblyframe").warning(
        "NUMBA_DISABLE_JIT does not apply to assemblyframe's kernels, which cannot run as Python. "
        "To debug one, set NUMBA_BOUNDSCHECK=1 and print from it."
    )
