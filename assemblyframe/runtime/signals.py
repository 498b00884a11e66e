"""The signals that ask a run to stop: Ctrl-C, a scheduler's stop, and a closed terminal."""

import signal

STOP_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
)
