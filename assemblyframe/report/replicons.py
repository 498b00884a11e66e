"""Which molecules are complete, and what ends the other contigs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assemblyframe.coverage.copies import likely_unique
from assemblyframe.report.ends import end_causes
from assemblyframe.report.findings import Contigs, Findings
from assemblyframe.report.wording import bases, counted, fold
from assemblyframe.stages.finishing.origins import distance_to_origin, starts_at_dnaa

SHORTEST_COUNTED = 1000  # shorter contigs are mostly the repeats themselves
_NEAR_ORIGIN = 0.05  # of a circle; GC skew places an origin no better
_ENOUGH_LONG_READS = 8  # coverage; under this, some repeats are spanned by one read or none


class Replicon(NamedTuple):
    """A closed circle."""

    name: str
    length: int
    relative_depth: float | None  # to that of the longest contig
    starts_at_origin: bool  # of replication, as dnaA or GC skew shows it
    starts_at_dnaa: bool
    kind: str | None  # as in contigs.tsv


class OpenEnds(NamedTuple):
    """The ends of the linear contigs of `SHORTEST_COUNTED` bases or more, by cause."""

    repeat: int
    scaffold_gap: int
    no_reads: int
    longest_repeat: str | None  # the longest contig at a fork that may be a repeat
    longest_repeat_length: int | None
    cut: int = 0


def complete_replicons(found: Findings) -> list[Replicon]:
    """The circles that have no suspect region."""
    contigs, suspected = found.contigs, {name for name, _ in found.suspects}
    rows = np.flatnonzero(contigs.circular).tolist()
    return [_replicon(contigs, row) for row in rows if contigs.names[row] not in suspected]


def doubted_circles(found: Findings) -> list[str]:
    circles = {found.contigs.names[row] for row in np.flatnonzero(found.contigs.circular).tolist()}
    return list(dict.fromkeys(name for name, _ in found.suspects if name in circles))


def _replicon(contigs: Contigs, row: int) -> Replicon:
    circle = contigs.sequences[row].encode()
    at_dnaa, distance = starts_at_dnaa(circle), distance_to_origin(circle)
    at_origin = at_dnaa or (distance is not None and distance < _NEAR_ORIGIN * len(circle))
    depth = round(float(contigs.depths[row] / contigs.depths[0]), 2) if contigs.depths[0] else None
    return Replicon(contigs.names[row], len(circle), depth, at_origin, at_dnaa, contigs.replicons[row])


def open_ends(found: Findings) -> OpenEnds:
    contigs, graph = found.contigs, found.graph
    segments, degrees = np.array(contigs.segments), graph.degrees
    ends = (
        2 * segments[~contigs.circular & (contigs.lengths >= SHORTEST_COUNTED), None] + np.arange(2)
    ).ravel()
    causes = Counter(end_causes(found)[ends].tolist())
    forks_twice = (degrees.reshape(-1, 2)[segments] > 1).all(axis=1)
    # Unique sequence forks too where its neighbours are repeats, but is not deeper than they are.
    deepest = np.zeros(len(graph))
    np.maximum.at(deepest, graph.links.sources >> 1, graph.depths[graph.links.targets >> 1])
    rows = np.flatnonzero(forks_twice & ~likely_unique(contigs.depths, deepest[segments]))[:1].tolist()
    repeat = (contigs.names[rows[0]], int(contigs.lengths[rows[0]])) if rows else (None, None)
    return OpenEnds(
        causes["repeat"], causes["scaffold_gap"], causes["no_reads"], repeat[0], repeat[1], causes["cut"]
    )


def replicon_text(replicon: Replicon) -> str:
    depth = (
        f", at {fold(replicon.relative_depth)} the longest contig's depth"
        if replicon.relative_depth not in (None, 1)
        else ""
    )
    origin = ". It starts at its origin of replication, by GC skew" * replicon.starts_at_origin
    if replicon.starts_at_dnaa:
        origin = ". It starts at dnaA"
    kind = replicon.kind or "circle"
    return f"{replicon.name} is a closed {kind} of {bases(replicon.length)}{depth}{origin}."


def _ends_lie(count: int) -> str:
    return f"{counted(count, 'contig end')} {'lies' if count == 1 else 'lie'}"


def what_stops_the_rest(found: Findings) -> Iterator[str]:
    ends, scaffolded = open_ends(found), found.parameters("scaffold")
    for size in scaffolded.get("terminal_repeats", ()):
        yield f"One contig is a whole linear molecule, with direct terminal repeats of {bases(size)}."
    if ends.repeat:
        size = ends.longest_repeat_length
        longest = (
            f" The longest repeat among the contigs is {ends.longest_repeat} ({bases(size)})." if size else ""
        )
        what = "a repeat or an allele" if found.graph.composition.has_alleles else "a repeat"
        text = f"{_ends_lie(ends.repeat)} at {what} that the reads do not cross.{longest}"
        yield f"{text} {_advice(found, size or 0)}".strip()
    if gaps := ends.scaffold_gap:
        yield f"{_ends_lie(gaps)} at a gap in scaffolds.fasta: the order is known, but not the bases."
    if dead := ends.no_reads:
        yield f"{_ends_lie(dead)} where no reads go on: a gap in coverage, or a linear molecule's end."
    if ends.cut:
        yield f"{_ends_lie(ends.cut)} where a join was cut, since the reads contradict it."
    if contested := scaffolded.get("contested_ends"):
        where = counted(contested, "contig end")
        yield f"The long reads disagree at {where}: a mixed culture or a rearrangement."


def _advice(found: Findings, longest_repeat: int) -> str:
    if n50 := found.parameters("index").get("read_n50"):  # long reads alone
        return f"Half of the bases are in reads under {bases(n50)}: longer ones would help."
    scaffolded = found.parameters("scaffold")
    if "long_reads" not in scaffolded:
        return "Long reads (--long) would cross most of them."
    if (depth := scaffolded.get("long_read_coverage", 0)) < _ENOUGH_LONG_READS:
        return f"The long reads are only {fold(depth)} deep: more would help."
    if longest_repeat > (n50 := scaffolded.get("long_read_n50", 0)):
        return f"Half of the long reads' bases are in reads under {bases(n50)}: longer ones would help."
    return ""
