"""Lays contigs end to end, as a graph's gaps order them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import attrs

from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.stages.finishing.names import prefix_of_others

SHORTEST_GAP = 10  # NCBI takes a shorter run of N for ambiguous bases
UNKNOWN_GAP = 100  # the run of N that AGP prescribes for a gap of unknown or negative size


class Placeable(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def sequence(self) -> str: ...
    @property
    def segment(self) -> int: ...


class Part(NamedTuple):
    """A whole contig in a scaffold."""

    contig: Placeable
    reverse: bool
    gap: int | None  # the estimate of the bases before it, 0 or less if there is none; None for the first

    @property
    def run_of_n(self) -> int:
        return 0 if self.gap is None else max(self.gap, SHORTEST_GAP) if self.gap > 0 else UNKNOWN_GAP

    @property
    def sequence(self) -> str:
        text = self.contig.sequence
        return reverse_complement(text.encode()).decode() if self.reverse else text


@attrs.frozen(repr=False)
class Scaffold:
    """Contigs in order, with a run of N for each gap. `circular` is for a closed circle, without gaps."""

    name: str
    parts: tuple[Part, ...]
    circular: bool = False

    def __len__(self) -> int:
        return _length(self.parts)

    def __repr__(self) -> str:
        return f"<Scaffold {self.header}>"

    @property
    def sequence(self) -> str:
        return "".join("N" * part.run_of_n + part.sequence for part in self.parts)

    @property
    def header(self) -> str:
        circular = str(self.circular).lower()
        return f"{self.name} length={len(self)} contigs={len(self.parts)} circular={circular}"


def gather_scaffolds(graph: Graph, contigs: Sequence[Placeable]) -> tuple[Scaffold, ...]:
    """Every contig, given longest first, in one scaffold; the longest scaffold first.

    A segment that is no contig, being too short or set aside, counts toward the gap that it lies in.
    """
    onward: dict[int, tuple[int, int]] = {}
    for source, target, bases in graph.gaps.tolist():
        onward[source], onward[target ^ 1] = (target, bases), (source ^ 1, bases)
    contig_of, lengths = {contig.segment: contig for contig in contigs}, graph.lengths
    seen: set[int] = set()

    def beyond(vertex: int) -> Iterator[tuple[int, int]]:
        """The contigs that follow a vertex, each with the gap before it."""
        skipped = 0
        while vertex in onward and onward[vertex][0] >> 1 not in seen:
            vertex, bases = onward[vertex]
            seen.add(vertex >> 1)
            if vertex >> 1 in contig_of:
                yield vertex, skipped + bases
                skipped = 0
            else:
                skipped += bases + int(lengths[vertex >> 1])

    rows = []
    for segment in contig_of:
        if segment not in seen:
            seen.add(segment)
            after, before = list(beyond(2 * segment)), list(beyond(2 * segment + 1))[::-1]
            vertices = [*(vertex ^ 1 for vertex, _ in before), 2 * segment, *(vertex for vertex, _ in after)]
            gaps = [None, *(gap for _, gap in before + after)]
            rows.append(
                tuple(
                    Part(contig_of[v >> 1], bool(v & 1), gap) for v, gap in zip(vertices, gaps, strict=True)
                )
            )
    rows.sort(key=_length, reverse=True)
    circular, prefix = graph.circular, prefix_of_others(contigs[0].name if contigs else "", "scaffold")
    return tuple(
        Scaffold(f"{prefix}_{number}", parts, len(parts) == 1 and bool(circular[parts[0].contig.segment]))
        for number, parts in enumerate(rows, 1)
    )


def _length(parts: Sequence[Part]) -> int:
    return sum(part.run_of_n + len(part.contig.sequence) for part in parts)
