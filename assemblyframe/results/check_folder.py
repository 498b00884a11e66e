"""The results folder of `assemblyframe check`."""

from __future__ import annotations

from typing import Any

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.formats.atomic import write_text
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.report.dot_plot import draw_dot_plot
from assemblyframe.report.findings import Findings
from assemblyframe.report.gate import Limits
from assemblyframe.results.alignments import write_alignments
from assemblyframe.results.evidence import suspect_lines
from assemblyframe.results.folder import SUMMARY, write_summaries
from assemblyframe.results.tables import contig_lines

CHECK_FILES = (
    "contigs.tsv",
    "suspect.bed",
    "alignments.bam",
    "alignments.bam.bai",
    "dot_plot.svg",
    "report.html",
    "summary_mqc.json",
    "multiqc.tsv",
    "assemblyframe.log",
    SUMMARY,
)


def write_check(
    found: Findings, folder: OutputFolder, label: str, limits: Limits, reads_for_bam: Reads | None
) -> dict[str, Any]:
    """Write every file, and return the summary."""
    with recording("write") as notes, folder.staged() as staging:
        write_text(staging / "contigs.tsv", contig_lines(found.contigs))
        if found.evidence is not None:
            write_text(staging / "suspect.bed", suspect_lines(found))
        if found.reference is not None:
            draw_dot_plot(found.reference).save(staging / "dot_plot.svg")
        if reads_for_bam is not None:
            write_alignments(found, reads_for_bam, staging)
        return write_summaries(found, notes, staging, sample=label, label=label, limits=limits)
