"""The command's life as a process: a lean start, signals, exit statuses and a prompt end."""

from __future__ import annotations

import atexit
import contextlib
import gc
import os
import signal
import sys
from typing import NoReturn

INTERRUPTED = 130
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # importing numba makes many objects and little garbage


def main() -> NoReturn:
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a scheduler's stop unwinds as Ctrl-C does
    try:
        from assemblyframe.cli.app import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    _exit(status)


def _exit(status: int) -> NoReturn:
    """Leave without freeing each object, and without waiting for threads that an interrupt left running."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(status)
