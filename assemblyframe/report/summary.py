"""An object's figures and history, for Jupyter and for Rich."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from assemblyframe.core.steps import Step
from assemblyframe.report.picture import escape
from assemblyframe.report.wording import counted, value_text

if TYPE_CHECKING:
    from rich.console import RenderableType

_BASES_SHOWN = 400  # a whole Illumina read
# Inline styles and see-through greys suit light and dark notebooks alike.
_CELL = 'style="text-align:left;padding:2px 12px 2px 6px;vertical-align:top"'
_TILE = 'style="padding:5px 12px;border-radius:6px;background:rgba(128,140,155,.14)"'


def choices(step: Step) -> str:
    """What a stage chose and found."""
    return "; ".join(
        f"{name.replace('_', ' ')}: {value_text(value)}" for name, value in step.parameters.items()
    )


def stage_table(steps: Sequence[Step]) -> str:
    rows = [("stage", "method", "seconds", "chosen and found"), *map(_cells, steps)]
    tags = ["th", *["td"] * len(steps)]
    lines = (
        "".join(f"<{tag} {_CELL}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(tags, rows, strict=True)
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def as_html(title: str, facts: Mapping[str, str], steps: Sequence[Step], warnings: Sequence[str] = ()) -> str:
    tiles = "".join(
        f'<div {_TILE}><small style="opacity:.75">{escape(label)}</small><br><b>{escape(value)}</b></div>'
        for label, value in facts.items()
    )
    notices = "".join(
        f'<div style="border-left:3px solid #ee9a1f;padding-left:8px;margin:4px 0">{escape(warning)}</div>'
        for warning in warnings
    )
    history = (
        f"<details><summary>made in {counted(len(steps), 'stage')}</summary>{stage_table(steps)}</details>"
    )
    return (
        f'<div style="line-height:1.35"><b>{escape(title)}</b>'
        f'<div style="display:flex;flex-wrap:wrap;gap:6px;margin:6px 0">{tiles}</div>'
        f"{notices}{history if steps else ''}</div>"
    )


def sequence_html(sequence: str) -> str:
    shown = sequence if len(sequence) <= _BASES_SHOWN else f"{sequence[:_BASES_SHOWN]}…"
    return f'<code style="word-break:break-all">{escape(shown)}</code>'


def as_rich(
    title: str, facts: Mapping[str, str], steps: Sequence[Step], warnings: Sequence[str] = ()
) -> RenderableType:
    from rich.console import Group
    from rich.panel import Panel
    from rich.table import Table
    from rich.text import Text

    figures = Table.grid(padding=(0, 2))
    for label, value in facts.items():
        figures.add_row(Text(label, "dim"), Text(value, "bold"))
    parts: list[RenderableType] = [figures]
    if steps:
        history = Table("stage", "method", "seconds", "chosen and found", box=None, pad_edge=False)
        for step in steps:
            history.add_row(*map(Text, _cells(step)))
        parts += ["", history]
    parts += [Text(f"Warning: {warning}", "yellow") for warning in warnings]
    return Panel.fit(Group(*parts), title=title, title_align="left")


def _cells(step: Step) -> tuple[str, str, str, str]:
    return step.stage, step.strategy, f"{step.seconds:.2f}", choices(step)
