"""How far a batch has come, so that it can go on after a stop at the memory limit."""

from __future__ import annotations

from typing import Any

import attrs


@attrs.define
class Ledger:
    """Samples by name."""

    errors: dict[str, str | None] = attrs.Factory(dict)  # of those that are over; None where all went well
    one_at_a_time: bool = False
    running: set[str] = attrs.field(factory=set, init=False)

    def after_stop(self, why: str) -> dict[str, Any] | None:
        """The fields of the ledger to go on with; None if no sample is to blame.

        A sample fails only if it ran alone. Other threads may still be changing this ledger.
        """
        running, errors = self.running.copy(), self.errors.copy()
        if not running:
            return None
        if len(running) == 1:
            errors[running.pop()] = why
        return {"errors": errors, "one_at_a_time": True}
