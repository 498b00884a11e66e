"""The parts of a graph that GFA 1.0 has no record for, as comment lines that other programs pass over.

Each line is `# assemblyframe/1 ` and a JSON object of the graph's fields. Segments are given by name, and a
field at its default is left out.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Alternate, Graph
from assemblyframe.core.steps import warn
from assemblyframe.formats.gfa.annotations import Annotations, implied_k, strings

_START = "# assemblyframe/1 "
_ANY_VERSION = re.compile(r"# assemblyframe/\d+ ")
_LONGEST = 1 << 31  # lengths are kept in 32 bits


def comment_lines(graph: Graph, annotations: Annotations, names: Sequence[str]) -> Iterator[str]:
    def step(vertex: int) -> str:
        return names[vertex >> 1] + "+-"[vertex & 1]

    fields: list[tuple[str, Any]] = []
    if graph.k != implied_k(annotations.links):
        fields.append(("k", int(graph.k)))
    if graph.read_length:
        fields.append(("read_length", int(graph.read_length)))
    if graph.composition != Composition():
        fields.append(("composition", attrs.asdict(graph.composition)))
    if graph.connectors.any():
        fields.append(("connectors", [names[row] for row in np.flatnonzero(graph.connectors).tolist()]))
    fields += [("gap", [step(source), step(target), bases]) for source, target, bases in graph.gaps.tolist()]
    fields += [("alternate", alternate._asdict()) for alternate in graph.alternates]
    for name, value in fields:
        yield _START + json.dumps({name: value}, default=lambda number: number.item()) + "\n"


def with_comments_read(graph: Graph, annotations: Annotations, source: str) -> tuple[Graph, Annotations]:
    """The graph as it was saved. What no longer fits it, after another program's edits, is left out."""
    ours = [fields[0] for fields in annotations.others if _ANY_VERSION.match(fields[0])]
    if not ours:
        return graph, annotations
    reader = _Reader({name: row for row, name in enumerate(strings(annotations.names))})
    unusable = 0
    for line in ours:
        try:
            for name, value in json.loads(line.removeprefix(_START)).items():
                reader.add(name, value)
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            unusable += 1
    if unusable:
        warn(
            f"{source}: {unusable:,} of assemblyframe's own comment lines do not fit the graph, or are from "
            "a later version, and were left out. They hold gaps, connectors and the like."
        )
    connectors = np.zeros(len(graph), bool)
    connectors[reader.connectors] = True
    graph = attrs.evolve(
        graph,
        connectors=connectors,
        gaps=np.array(reader.gaps, np.int64).reshape(-1, 3),
        alternates=tuple(reader.alternates),
        **reader.plain,
    )
    others = tuple(
        fields
        for fields in annotations.others
        if not _ANY_VERSION.match(fields[0]) and fields[:5] not in reader.jumps
    )
    return graph, attrs.evolve(annotations, others=others)


@attrs.define
class _Reader:
    rows: dict[str, int]
    plain: dict[str, Any] = attrs.Factory(dict)
    connectors: list[int] = attrs.Factory(list)
    gaps: list[tuple[int, int, int]] = attrs.Factory(list)
    alternates: list[Alternate] = attrs.Factory(list)
    jumps: set[tuple[str, ...]] = attrs.Factory(set)  # the same gaps, as GFA 2's G lines are read
    _taken_ends: set[int] = attrs.Factory(set)

    def add(self, name: str, value: Any) -> None:
        match name, value:
            case "k" | "read_length", int() if 0 <= value < _LONGEST:
                self.plain[name] = value
            case "composition", dict():
                self.plain[name] = Composition(**value)
            case "connectors", list():
                self.connectors += [self.rows[segment] for segment in value if segment in self.rows]
            case "gap", [str(first), str(second), int(bases)] if abs(bases) < _LONGEST:
                source, target = (2 * self.rows[step[:-1]] + "+-".index(step[-1]) for step in (first, second))
                if self._taken_ends & {source, target ^ 1}:
                    raise ValueError("an end has one gap at most")
                self._taken_ends |= {source, target ^ 1}
                self.gaps.append((source, target, bases))
                self.jumps.add(("J", first[:-1], first[-1], second[:-1], second[-1]))
            case "alternate", {"sequence": str(bases), "depth": int() | float()} if bases.isascii():
                self.alternates.append(Alternate(**value))
            case _:
                raise ValueError(name)
