"""Writes strict GFA."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from assemblyframe.core.graph import Graph


def gfa_lines(graph: Graph, *, paths: Iterable[tuple[str, int]] = ()) -> Iterator[str]:
    """GFA 1.0 lines, each with its line end. A path is a name and the one segment that spells it."""
    yield "H\tVN:Z:1.0\n"
    for name, (sequence, depth) in enumerate(zip(graph.sequences, graph.depths.tolist(), strict=True), 1):
        yield f"S\t{name}\t{sequence.decode() or '*'}\tLN:i:{len(sequence)}\tDP:f:{depth:.2f}\n"
    links = graph.links
    once = links.sources <= links.targets ^ 1
    columns = (column[once].tolist() for column in (links.sources, links.targets, links.overlaps))
    for source, target, overlap in zip(*columns, strict=True):
        yield f"L\t{source // 2 + 1}\t{'+-'[source & 1]}\t{target // 2 + 1}\t{'+-'[target & 1]}\t{overlap}M\n"
    for path, segment in paths:
        yield f"P\t{path}\t{segment + 1}+\t*\n"
