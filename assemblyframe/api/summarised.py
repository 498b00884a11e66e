"""How every domain object shows itself: in a REPL, in Rich and in Jupyter."""

from __future__ import annotations

from typing import TYPE_CHECKING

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

    def __repr__(self) -> str:
        facts = "; ".join(f"{label}: {value}" for label, value in self._facts().items())
        return f"<{type(self).__name__} {facts}>"

    def __rich__(self) -> RenderableType:
        from assemblyframe.report.summary import as_rich

        return as_rich(type(self).__name__, self._facts(), self._history)

    def _repr_html_(self) -> str:
        from assemblyframe.report.summary import as_html

        return as_html(type(self).__name__, self._facts(), self._history)
