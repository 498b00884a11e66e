"""Scores contigs against a known genome, by QUAST's definitions (Gurevich and others 2013)."""

from __future__ import annotations

from bisect import bisect_left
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
# The bases that an alignment must add to be worth a misassembly: this share of its contig, within limits.
_BREAK_SHARE, _BREAK_COSTS = 0.05, (50, 250)
_MOST_DIVERGENCE = 0.05  # past that of the assembly as a whole; a worse alignment is to another copy
_EXPECTED_DIVERGENCE = 0.02  # the mapper chooses its seeds by it

Part = tuple[str, int, int]  # a contig's name, and a range of its bases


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
        chosen = _worth_their_breaks(_best_set(found), sizes, scored[name])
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
    whole = _aligned([(name, 0, len(text)) for name, text in contigs.items()], contigs, reference)
    bases = sum(one.end - one.begin for one in whole)
    limit = _MOST_DIVERGENCE + sum(one.differences for one in whole) / max(1, bases)
    of_contigs: dict[str, list[Aligned]] = {name: [] for name in contigs}

    def keep(alignments: list[Aligned]) -> None:
        for one in alignments:
            if one.differences <= limit * (one.end - one.begin):
                of_contigs[one.contig].append(one)

    keep(whole)
    # Contigs get sparse seeds, which miss a short stretch from elsewhere. Alone, it gets denser ones.
    left = [part for name, some in of_contigs.items() if some for part in _uncovered(some, contigs[name])]
    keep(_aligned(left, contigs, reference) if left else [])
    return {name: some for name, some in of_contigs.items() if some}


def _uncovered(alignments: list[Aligned], contig: str) -> Iterator[Part]:
    reached, name = 0, alignments[0].contig
    for begin, end in [*sorted((one.begin, one.end) for one in alignments), (len(contig), len(contig))]:
        if begin - reached >= _SHORTEST_ALIGNMENT:
            yield name, reached, begin
        reached = max(reached, end)


def _aligned(parts: list[Part], contigs: Mapping[str, str], reference: Mapping[str, str]) -> list[Aligned]:
    texts, targets = Texts.of(text.encode() for text in reference.values()), list(reference)
    queries = Reads.of(contigs[name][first:last] for name, first, last in parts)
    found = align_long_reads(texts, queries, error_rate=_EXPECTED_DIVERGENCE)
    stretches = sound_stretches(found)
    nowhere = np.zeros(len(stretches), np.int64)
    differences = count_differences(stretches, found.runs, nowhere, nowhere, np.zeros((0, 2), np.uint8))
    alignments = []
    for (row, _, _, start, stop, begin, end), count in zip(
        stretches.tolist(), differences.tolist(), strict=True
    ):
        (name, first, last), reverse = parts[found.reads[row]], bool(found.strands[row])
        begin, end = (last - end, last - begin) if reverse else (first + begin, first + end)
        if end - begin >= _SHORTEST_ALIGNMENT:
            target = targets[found.contigs[row]]
            alignments.append(Aligned(name, begin, end, target, start, stop, reverse, count))
    return alignments


def _best_set(alignments: list[Aligned]) -> list[Aligned]:
    """Along the contig, less those that longer ones nearly cover."""
    chosen: list[Aligned] = []
    for one in sorted(alignments, key=lambda one: one.begin - one.end):
        shared = sum(max(0, min(one.end, other.end) - max(one.begin, other.begin)) for other in chosen)
        if one.end - one.begin - shared >= _SHORTEST_ALIGNMENT:
            chosen.append(one)
    return sorted(chosen)


def _worth_their_breaks(alignments: list[Aligned], sizes: Mapping[str, int], contig: str) -> list[Aligned]:
    """Less the scraps from elsewhere, which count as unaligned bases and not as misassemblies."""
    penalty = float(np.clip(_BREAK_SHARE * len(contig), *_BREAK_COSTS))

    def score(run: list[Aligned]) -> float:
        total = float(sum(one.end - one.begin for one in run))
        for left, right in pairwise(run):
            shared = max(0, left.end - right.begin)
            total -= shared
            if _misassembly(left, right, sizes[left.reference], contig):
                total -= penalty + min(shared / 2, penalty)
        return total

    kept = list(alignments)
    for one in sorted(alignments, key=lambda one: one.end - one.begin):
        row = bisect_left(kept, one)
        before, after = kept[max(0, row - 1) : row], kept[row + 1 : row + 2]
        if score([*before, *after]) > score([*before, one, *after]):
            del kept[row]
    return kept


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
