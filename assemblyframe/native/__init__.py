"""The JIT decorators and their cache, and the kernels that several folders use."""

import logging
import os
import time
from collections.abc import Callable

_SECONDS_BETWEEN_NOTICES = 5


class _CompileNotice:
    """Says why a first run is slow, and then how it is getting on. numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self.said = False
        self.on_first: Callable[[], object] = bool
        self._depth = self._kernels = 0
        self._started = self._seconds = self._seconds_told = 0.0
        self._log = logging.getLogger("assemblyframe.compiling")

    def start(self) -> None:
        if not self.said:
            self.said = True
            self.on_first()
            self._log.warning(
                "Compiling for this machine, which takes under a minute. Later runs reuse the result; "
                "`assemblyframe warm-up` does it ahead."
            )
        self._started = self._started if self._depth else time.monotonic()
        self._depth += 1

    def end(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._kernels += 1
            self._seconds += time.monotonic() - self._started
            if self._seconds >= self._seconds_told + _SECONDS_BETWEEN_NOTICES:
                self._seconds_told = self._seconds
                self._log.info("Compiled %d kernels so far, in %.0f s.", self._kernels, self._seconds)


compile_notice = _CompileNotice()
if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
    logging.getLogger("assemblyframe").warning(
        "NUMBA_DISABLE_JIT does not apply to assemblyframe's kernels, which cannot run as Python. "
        "To debug one, set NUMBA_BOUNDSCHECK=1 and print from it."
    )
