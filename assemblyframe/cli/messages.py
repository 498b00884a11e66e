"""Lines for the user, on standard error."""

from __future__ import annotations

import contextlib
import logging
import re
import sys
from collections.abc import Iterator

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    """Print plain text: control characters from a user's file never reach the terminal."""
    with contextlib.suppress(OSError):  # a closed terminal is no reason to lose an assembly
        print(_CONTROL.sub(lambda found: repr(found.group())[1:-1], message), file=sys.stderr, flush=True)


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING and record.name == "assemblyframe"
        say("Warning: " * is_warning + record.getMessage())


@contextlib.contextmanager
def showing_log(quiet: bool) -> Iterator[None]:
    """Show the library's log; when quiet, only its warnings."""
    log, handler = logging.getLogger("assemblyframe"), _Lines()
    level = log.level
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
