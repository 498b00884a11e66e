"""What a command does at its memory limit: it ends at once, and a batch goes on in a fresh process."""

from __future__ import annotations

import atexit
import contextlib
import json
import os
import sys
import tempfile
from collections.abc import Callable
from typing import Any

_HANDOVER = "ASSEMBLYFRAME_HANDOVER"  # the descriptor of a file from the process that this one replaced

# Set by the process's owner: says why, and exits. A caller of `cli.app.run` keeps its process.
stop: Callable[[str], object] | None = None


def start_again(state: Any) -> None:
    """Replace this process by the same command, which can take up `state`. Returns only if that fails."""
    with contextlib.suppress(OSError), tempfile.TemporaryFile("w+") as file:
        json.dump(state, file)
        file.seek(0)
        os.set_inheritable(file.fileno(), True)
        atexit._run_exitfuncs()
        environment = {**os.environ, _HANDOVER: str(file.fileno())}
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], environment)


def handed_over() -> Any:
    """The state that `start_again` was given, or None in a first process."""
    if (descriptor := os.environ.pop(_HANDOVER, None)) is None:
        return None
    with open(int(descriptor)) as file:
        return json.load(file)
