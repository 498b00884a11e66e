"""Says in plain words how an assembly went."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from assemblyframe.coverage.depths import weighted_median
from assemblyframe.report.findings import Findings
from assemblyframe.report.statistics import nx
from assemblyframe.report.wording import bases, counted, fold, percent

LOW_DEPTH = 20
ADAPTER_SHARE, MANY_ADAPTERS, POLY_G_SHARE = 0.005, 0.1, 0.01
FOREIGN_SHARE, FOREIGN_DEPTH_RATIO, FOREIGN_GC_GAP, FOREIGN_GC_SHARE = 0.05, 0.4, 0.12, 0.1
SHORT_N50, MISSING_SHARE = 5000, 0.25
_GC_NEEDS_BASES, _NAMED_CIRCLES = 1000, 6


class Remark(NamedTuple):
    level: Literal["warning", "note"]
    title: str
    text: str


def headline(found: Findings) -> str:
    contigs = found.contigs
    size, depth = bases(contigs.length), contigs.mean(contigs.depths)
    read = f", read {fold(depth)} deep" if depth else ""
    if len(contigs) == 1:
        return f"One {'circular' if contigs.circular[0] else 'linear'} contig of {size}{read}."
    circles = int(contigs.circular.sum())
    closed = {0: "None is a closed circle", 1: "One is a closed circle"}.get(
        circles, f"{circles} are closed circles"
    )
    return f"{size} in {counted(len(contigs), 'contig')}{read}. {closed}."


def remarks(found: Findings) -> list[Remark]:
    """Warnings first."""
    from_stages = [
        Remark("warning", f"From the {step.stage} stage", warning)
        for step in found.steps
        for warning in step.warnings
    ]
    checks = (_depth, _second_organism, _completeness, _adapters, _circles)
    return sorted(
        [*(r for check in checks for r in check(found)), *from_stages], key=lambda r: r.level == "note"
    )


def _main_depth(found: Findings) -> float:
    """The depth of the median read, which a thin contaminant cannot pull down."""
    contigs = found.contigs
    return weighted_median(contigs.depths, contigs.lengths * contigs.depths) if contigs.depths.any() else 0.0


def _depth(found: Findings) -> Iterator[Remark]:
    # Sanger reads are long and few by design.
    enough = 3 if found.parameters("load").get("read_length", 0) > 500 else LOW_DEPTH
    if 0 < (depth := _main_depth(found)) < enough:
        yield Remark(
            "warning",
            "Low depth",
            f"The genome was read only about {fold(depth)} deep. Under {enough}× some stretches are "
            f"missed, so contigs break and hold more wrong bases. More reads would help most.",
        )


def _second_organism(found: Findings) -> Iterator[Remark]:
    contigs, aside, main_depth = found.contigs, found.set_aside, _main_depth(found)
    thin = (contigs.depths < FOREIGN_DEPTH_RATIO * main_depth) & ~contigs.circular
    gap = np.abs(contigs.gc - weighted_median(contigs.gc, contigs.lengths))
    other_gc = (gap > FOREIGN_GC_GAP) & (contigs.lengths >= _GC_NEEDS_BASES)
    advice = "Look for a separate cloud in the plot of depth against GC, and BLAST a few of these contigs."
    if (size := contigs.lengths[thin].sum()) > FOREIGN_SHARE * contigs.length:
        depth = fold(np.average(contigs.depths[thin], weights=contigs.lengths[thin]))
        yield Remark(
            "warning",
            "Perhaps a second organism",
            f"{bases(size)} in {counted(int(thin.sum()), 'contig')} lie at about {depth}, far below the main "
            f"depth of {fold(main_depth)}: a contaminant, or the host of an organelle or virus. {advice}",
        )
    elif (size := contigs.lengths[other_gc].sum()) > FOREIGN_GC_SHARE * contigs.length:
        yield Remark(
            "warning",
            "Perhaps a second organism",
            f"{bases(size)} in {counted(int(other_gc.sum()), 'contig')} differ from the rest by more than "
            f"{FOREIGN_GC_GAP * 100:.0f} points of GC content. {advice}",
        )
    if len(aside):
        many = len(aside) >= 10
        yield Remark(
            "warning" if many else "note",
            "Traces of a second organism" if many else "Thin contigs set aside",
            f"{counted(len(aside), 'short contig')} ({bases(aside.length)}) at about "
            f"{fold(aside.mean(aside.depths))}, far below the genome's {fold(main_depth)}, went to "
            "set_aside.fasta instead of contigs.fasta. Such scraps usually come from other DNA in "
            "the sample.",
        )


def _completeness(found: Findings) -> Iterator[Remark]:
    contigs, n50 = found.contigs, nx(found.contigs.lengths, 0.5)[0]
    expected = found.parameters("sketch").get("genome_size") or 0
    if n50 < SHORT_N50 and len(contigs) >= 20:
        yield Remark(
            "warning",
            "Short contigs",
            f"Half of the assembly lies in contigs of {bases(n50)} or less. The usual causes are low "
            f"or uneven depth, a mix of strains, and many repeats.",
        )
    if contigs.length < (1 - MISSING_SHARE) * expected and not found.series("bait"):
        yield Remark(
            "warning",
            "Smaller than expected",
            f"The reads suggest a genome of about {bases(expected)}, and the contigs hold "
            f"{bases(contigs.length)}. A repeat appears only once in the contigs, and pieces under "
            f"the minimum length not at all.",
        )


def _adapters(found: Findings) -> Iterator[Remark]:
    trimmed = found.parameters("trim")
    adapters, tails = (
        trimmed.get(name, 0) / max(trimmed.get("reads", 0), 1) for name in ("adapter_reads", "poly_g_reads")
    )
    if adapters >= ADAPTER_SHARE:
        many = adapters >= MANY_ADAPTERS
        yield Remark(
            "warning" if many else "note",
            "Adapters",
            f"{percent(adapters)} of the reads ran into adapter sequence, which was cut off. "
            + (
                "Many fragments are shorter than a read; longer ones give longer contigs."
                if many
                else "Nothing more is needed."
            ),
        )
    if tails >= POLY_G_SHARE:
        yield Remark(
            "note",
            "Poly-G tails",
            f"{percent(tails)} of the reads ended in a run of G, as on NextSeq and NovaSeq machines when the "
            "signal fades. The runs were cut off.",
        )


def _circles(found: Findings) -> Iterator[Remark]:
    contigs = found.contigs
    rows = np.flatnonzero(contigs.circular).tolist()
    if rows and len(contigs) > 1:
        named = [
            f"{contigs.names[row]} ({bases(contigs.lengths[row])}, {fold(contigs.depths[row])})"
            for row in rows[:_NAMED_CIRCLES]
        ]
        more = f" and {len(rows) - _NAMED_CIRCLES} more" * (len(rows) > _NAMED_CIRCLES)
        yield Remark(
            "note",
            "Closed circles",
            f"{', '.join(named)}{more}. A circle is usually a whole molecule: a chromosome, a plasmid, an "
            "organelle's genome or a phage.",
        )
