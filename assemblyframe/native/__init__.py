"""The JIT decorators and their cache, and the kernels that several folders use."""

import logging
from typing import Any

from numba.core import event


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


event.register("numba:compile", _CompileNotice())
