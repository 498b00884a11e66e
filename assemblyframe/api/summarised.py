"""How every domain object shows itself: in a REPL, in Rich and in Jupyter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import RenderableType

    from assemblyframe.core.steps import Step


class Summarised:
    """Subclasses give `_facts`, and pass `repr=False` to attrs."""

    __slots__ = ()

    def _facts(self) -> dict[str, str]:
        """A few labelled figures, the most telling first."""
        return {}

    @property
    def _history(self) -> tuple[Step, ...]:
        return getattr(self, "steps", ())

    @property
    def warnings(self) -> list[str]:
        """What went wrong, or may have, in the making of this object."""
        return [warning for step in self._history for warning in step.warnings]

    def __reduce__(self) -> str | tuple[Any, ...]:
        """Only the fields travel: an index that was built for look-ups is built again when it is wanted."""
        from assemblyframe.api.keeping import fields_of, restored

        return restored, (type(self), fields_of(self))

    def __repr__(self) -> str:
        facts = "; ".join(f"{label}: {value}" for label, value in self._facts().items())
        warnings = "".join(f"\n  warning: {warning}" for warning in self.warnings)
        return f"<{type(self).__name__} {facts}{warnings}>"

    def __rich__(self) -> RenderableType:
        from assemblyframe.report.summary import as_rich

        return as_rich(type(self).__name__, self._facts(), self._history, self.warnings)

    def _repr_html_(self) -> str:
        from assemblyframe.report.summary import as_html

        return as_html(type(self).__name__, self._facts(), self._history, self.warnings)
