"""The JIT decorators and their cache, and the kernels that several folders use."""

import logging
import threading
from typing import Any

from numba.core import config, event


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says, once, why a first run is slow."""

    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("assemblyframe."):
            self.said = True
            logging.getLogger("assemblyframe.compiling").warning(
                "Compiling for this machine, which takes a minute or two. Later runs reuse the result; "
                "`assemblyframe warm-up` does it ahead."
            )

    def on_end(self, compiling: Any) -> None:
        pass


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


event.register("numba:compile", _CompileNotice())
always_compiled = _AlwaysCompiled()
if always_compiled.is_needed:
    event.register("numba:compiler_lock", always_compiled)
    logging.getLogger("assemblyframe").warning(
        "NUMBA_DISABLE_JIT does not apply to assemblyframe's kernels, which cannot run as Python. "
        "To debug one, set NUMBA_BOUNDSCHECK=1 and print from it."
    )
