"""A lab's gate: the limits that a sample must meet, and the verdict on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import attrs

from assemblyframe.errors import UsageError
from assemblyframe.report.findings import Findings
from assemblyframe.report.wording import bases, counted, fold, percent

# Each trades a missed problem against an alarm on a sound run.
SIZE_WARNS, SIZE_FAILS = 0.1, 0.2  # of the expected size; the strains of most species differ by less
QV_WARNS, QV_FAILS = 40, 30  # one wrong base in ten genes, and one in each
LOST_WARNS, LOST_FAILS = 0.01, 0.05  # of the trusted k-mers; differences between repeat copies are fewer
FEW_COVERED = 0.9  # of a reference; collapsed repeats leave out less
UNRELATED = 0.05  # of the reads, and of their k-mers; conserved genes attract so many from another species
_FEWEST_WRONG = 3  # bases; in a small genome, one or two make a low QV by chance


class Remark(NamedTuple):
    level: Literal["warning", "note"]
    title: str
    text: str
    stage: str = ""  # that warned while it ran
    fails: bool = False  # a warning that fails the sample

    @property
    def message(self) -> str:
        return self.text if self.stage else f"{self.title}. {self.text}"


@attrs.frozen
class Limits:
    """`min_depth` is the chromosome's read depth, and `expect_size` the bases in all contigs."""

    min_depth: float | None = None
    expect_size: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.min_depth is not None and not 0 <= self.min_depth < math.inf:
            raise UsageError(f"--min-depth must be a depth of 0 or more, not {self.min_depth}.")
        if self.expect_size is not None and not self.expect_size > 0:
            raise UsageError(f"--expect-size must be above 0 bases, not {self.expect_size}.")


NO_LIMITS = Limits()


def verdict_of(said: Sequence[Remark]) -> tuple[str, list[str]]:
    """`pass`, `warn` or `fail`, and each warning's first sentence. The run's use of memory is no reason."""
    warnings = [remark for remark in said if remark.level == "warning" and remark.stage != "write"]
    reasons = [
        remark._replace(text=remark.text.split(". ")[0].rstrip(".") + ".").message for remark in warnings
    ]
    if any(remark.fails for remark in warnings):
        return "fail", reasons
    return "warn" if warnings else "pass", reasons


def against_limits(found: Findings, limits: Limits) -> Iterator[Remark]:
    if limits.min_depth is not None and found.genome_depth < limits.min_depth:
        text = f"The genome was read {found.genome_depth:.1f}× deep, and the limit is {limits.min_depth:g}×."
        yield Remark("warning", "Under the minimum depth", text, fails=True)
    if expected := limits.expect_size:
        off = found.contigs.length / expected - 1
        if abs(off) > SIZE_WARNS:
            cause = (
                "The sample may hold a second organism" if off > 0 else "Part of the genome may be missing"
            )
            yield Remark(
                "warning",
                "Unexpected size",
                f"The contigs hold {bases(found.contigs.length)}, {percent(abs(off))} "
                f"{'more' if off > 0 else 'less'} than the expected {bases(expected)}. {cause}, or it is "
                "another species.",
                fails=abs(off) > SIZE_FAILS,
            )


def are_unrelated(found: Findings) -> bool:
    """Whether the reads are of something else than the contigs."""
    if found.evidence is None or found.reads is None or found.reads.in_contigs >= UNRELATED:
        return False
    return found.genome_depth < 1 and (found.evidence.completeness or 0) < UNRELATED


def unrelated_reads(found: Findings) -> Remark:
    share = percent(found.reads.in_contigs if found.reads else 0)
    return Remark(
        "warning",
        "The reads do not match the contigs",
        f"Only {share} of the reads align, at a depth of {fold(found.genome_depth)}, so they say nothing of "
        "the contigs' quality. Check that both come from one sample.",
        fails=True,
    )


def against_reference(found: Findings) -> Iterator[Remark]:
    """Only warnings: the sample may truly differ from the reference."""
    if (scores := found.reference) is None:
        return
    if scores.genome_fraction < FEW_COVERED:
        text = f"The contigs cover only {percent(scores.genome_fraction)} of the reference."
        if not scores.alignments:
            text = "No contig aligns to the reference. Check that it is of this species."
        yield Remark("warning", "Reference not covered", text)
    if count := scores.misassemblies:
        yield Remark(
            "warning",
            "Out of order",
            f"The contigs break the reference's order at {counted(count, 'place')}. Those that the reads "
            "bear out may be true differences between the strains.",
        )


def against_reads(found: Findings) -> Iterator[Remark]:
    if (evidence := found.evidence) is None:
        return
    if gaps := found.parameters("draft").get("gaps"):
        size = bases(found.parameters("draft")["gap_bases"])
        text = f"The sequences have {counted(gaps, 'run')} of N ({size}). Joins across them go unchecked."
        yield Remark("warning", "Gaps", text)
    if suspects := found.suspects:
        contigs = counted(len({name for name, _ in suspects}), "contig")
        yield Remark(
            "warning",
            "Suspect regions",
            f"The reads do not bear out {counted(len(suspects), 'place')} in {contigs}. suspect.bed lists "
            "them: do not trust the order of genes across one.",
        )
    # Rare members are read too thinly to be right, and have their own note.
    misspelled = False
    if found.qv is not None and found.qv < QV_WARNS and found.wrong_bases >= _FEWEST_WRONG:
        misspelled = True
        yield Remark(
            "note" if found.is_community else "warning",
            "Unsupported bases",
            f"The reads do not bear out about {counted(round(found.wrong_bases), 'base')}, one in "
            f"{bases(10 ** (found.qv / 10))} (QV {found.qv:.0f}).",
            fails=found.qv < QV_FAILS and not found.is_community,
        )
    if (
        evidence.lost_share > LOST_WARNS
        and not found.series("bait")
        and found.graph.composition.kind == "clonal"
    ):
        yield Remark(
            "warning",
            "Missing sequence",
            f"About {percent(evidence.lost_share)} of what was read at the genome's full depth is in no "
            f"contig{', or has wrong bases there' * misspelled}.",
            fails=evidence.lost_share > LOST_FAILS,
        )
    repaired = found.parameters("contigs")
    if cuts := repaired.get("cut_joins"):
        text = f"Contigs were cut at {counted(cuts, 'place')} that the reads contradict. ends.tsv marks them."
        yield Remark("note", "Joins cut", text)
    if stretches := repaired.get("put_back_stretches"):
        yield Remark(
            "note",
            "Sequence put back",
            f"{bases(repaired['put_back_bases'])} that the reads hold many times had been left out, and now "
            f"stand as {counted(stretches, 'segment')} without links.",
        )
