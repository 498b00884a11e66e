"""Scores contigs against a known genome, by QUAST's definitions (Gurevich and others 2013)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.checking.stretches import count_differences, sound_stretches
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.chains.mapper import align_long_reads

SHORTEST_SCORED = 500  # bases of a contig
_SHORTEST_ALIGNMENT = 65  # bases that no other alignment of the contig covers
_EXTENSIVE = 1000  # bases by which neighbouring alignments must be out of step to make a misassembly
_MOST_DIVERGENCE = 0.05  # past that of the assembly as a whole; a worse alignment is to another copy
_EXPECTED_DIVERGENCE = 0.02  # the mapper chooses its seeds by it


class Aligned(NamedTuple):
    """Bases `begin` to `end` of a contig stand as `start` to `stop` of a reference sequence."""

    contig: str
    begin: int
    end: int
    reference: str
    start: int
    stop: int
    reverse: bool
    differences: int  # wrong bases and gaps


class Breakpoint(NamedTuple):
    """A misassembly: a place in a contig whose two sides do not belong together."""

    contig: str
    position: int
    kind: str  # "relocation", "inversion" or "translocation"


@attrs.frozen(repr=False)
class Scores:
    """Of the contigs of `SHORTEST_SCORED` bases or more; of all, if none is so long."""

    aunga: float  # the mean length of the correct block that a reference base lies in
    nga50: int  # 0 if the blocks hold under half of the reference
    genome_fraction: float  # from 0 to 1
    errors_per_100kb: float  # wrong bases and gaps, in the aligned bases
    duplication: float  # aligned bases for each reference base that is covered
    unaligned: int  # bases
    breakpoints: tuple[Breakpoint, ...]
    alignments: tuple[Aligned, ...]
    contig_lengths: dict[str, int]
    reference_lengths: dict[str, int]

    @property
    def misassemblies(self) -> int:
        return len(self.breakpoints)


def score_contigs(contigs: Mapping[str, str], reference: Mapping[str, str]) -> Scores:
    """Each reference sequence may be a circle, so a contig across its ends is no misassembly."""
    scored = {name: text for name, text in contigs.items() if len(text) >= SHORTEST_SCORED} or contigs
    sizes = {name: len(text) for name, text in reference.items()}
    alignments: list[Aligned] = []
    blocks: list[int] = []
    breakpoints, long_gaps = [], 0
    for name, found in _alignments(scored, reference).items():
        chosen = _best_set(found)
        alignments += chosen
        blocks.append(chosen[0].end - chosen[0].begin)
        for left, right in pairwise(chosen):
            size = sizes[left.reference]
            added = right.end - max(right.begin, left.end)
            if kind := _misassembly(left, right, size, scored[name]):
                breakpoints.append(Breakpoint(name, (left.end + right.begin) // 2, kind))
                blocks.append(added)
            else:
                blocks[-1] += added
                long_gaps += left.stop != size and right.stop != size  # a circle's origin is none

    lengths, size = np.sort(blocks)[::-1], sum(sizes.values())
    reaching_half = lengths[2 * np.cumsum(lengths) >= size]
    aligned, covered = int(lengths.sum()), _covered(alignments)
    return Scores(
        aunga=float(np.square(lengths, dtype=float).sum() / size),
        nga50=int(reaching_half[0]) if len(reaching_half) else 0,
        genome_fraction=covered / size,
        errors_per_100kb=1e5 * (long_gaps + sum(one.differences for one in alignments)) / max(1, aligned),
        duplication=aligned / max(1, covered),
        unaligned=sum(len(text) - text.count("N") for text in scored.values()) - aligned,
        breakpoints=tuple(breakpoints),
        alignments=tuple(alignments),
        contig_lengths={name: len(text) for name, text in scored.items()},
        reference_lengths=sizes,
    )


def _alignments(contigs: Mapping[str, str], reference: Mapping[str, str]) -> dict[str, list[Aligned]]:
    """Of each contig that has any, in the contigs' order."""
    names, targets = list(contigs), list(reference)
    texts = Texts.of(text.encode() for text in reference.values())
    found = align_long_reads(texts, Reads.of(contigs.values()), error_rate=_EXPECTED_DIVERGENCE)
    stretches = sound_stretches(found)
    nowhere = np.zeros(len(stretches), np.int64)
    differences = count_differences(stretches, found.runs, nowhere, nowhere, np.zeros((0, 2), np.uint8))
    spans = stretches["read_stop"] - stretches["read_start"]
    limit = _MOST_DIVERGENCE + differences.sum() / max(1, spans.sum())
    of_contigs: dict[str, list[Aligned]] = {name: [] for name in names}
    for index in np.flatnonzero((spans >= _SHORTEST_ALIGNMENT) & (differences <= limit * spans)).tolist():
        row, _, _, start, stop, begin, end = stretches[index].tolist()
        name, reverse = names[found.reads[row]], bool(found.strands[row])
        if reverse:
            begin, end = len(contigs[name]) - end, len(contigs[name]) - begin
        target = targets[found.contigs[row]]
        of_contigs[name].append(
            Aligned(name, begin, end, target, start, stop, reverse, int(differences[index]))
        )
    return {name: some for name, some in of_contigs.items() if some}


def _best_set(alignments: list[Aligned]) -> list[Aligned]:
    """Along the contig, less those that longer ones nearly cover."""
    chosen: list[Aligned] = []
    for one in sorted(alignments, key=lambda one: one.begin - one.end):
        shared = sum(max(0, min(one.end, other.end) - max(one.begin, other.begin)) for other in chosen)
        if one.end - one.begin - shared >= _SHORTEST_ALIGNMENT:
            chosen.append(one)
    return sorted(chosen)


def _misassembly(left: Aligned, right: Aligned, size: int, contig: str) -> str | None:
    if left.reference != right.reference:
        return "translocation"
    if left.reverse != right.reverse:
        return "inversion"
    on_reference = left.start - right.stop if left.reverse else right.start - left.stop
    out_of_step = on_reference - (right.begin - left.end)
    # A scaffold's gap has only an estimated length.
    allowed = 10 * _EXTENSIVE if "N" * 10 in contig[left.end : right.begin] else _EXTENSIVE
    return None if min(abs(out_of_step), abs(out_of_step + size)) <= allowed else "relocation"


def _covered(alignments: list[Aligned]) -> int:
    return sum(_new_bases(sorted((one.reference, one.start, one.stop) for one in alignments)))


def _new_bases(stretches: list[tuple[str, int, int]]) -> Iterator[int]:
    current, reached = None, 0
    for name, start, stop in stretches:
        if name != current:
            current, reached = name, 0
        yield max(0, stop - max(start, reached))
        reached = max(reached, stop)
