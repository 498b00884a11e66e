"""The results folder of one assembly."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from assemblyframe.core.steps import Recording, last_kept, log, recording, warn
from assemblyframe.formats.agp import agp_lines
from assemblyframe.formats.atomic import PathLike, write_text
from assemblyframe.formats.fasta import Record, fasta_lines, fasta_records, index_lines
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.report.findings import Contigs, Findings, polishing_series
from assemblyframe.report.gate import NO_LIMITS, Limits
from assemblyframe.report.multiqc import multiqc_content, multiqc_lines
from assemblyframe.report.page import report_html
from assemblyframe.report.verdict import remarks
from assemblyframe.results.alignments import write_alignments
from assemblyframe.results.evidence import end_lines, join_lines, suspect_lines
from assemblyframe.results.finished import Finished, LoadedReads
from assemblyframe.results.read_files import write_read_fates, write_variants
from assemblyframe.results.submission import write_submission
from assemblyframe.results.summary import log_lines, summarise
from assemblyframe.results.summary import outcome as outcome
from assemblyframe.results.tables import contig_lines, depth_lines, library_depth_lines
from assemblyframe.runtime.budget import excess_warning

SUMMARY = "summary.json"
FILES = (
    "contigs.fasta",
    "contigs.fasta.fai",
    "contigs.tsv",
    "depths.tsv",
    "library_depths.tsv",
    "scaffolds.fasta",
    "scaffolds.agp",
    "set_aside.fasta",
    "alternates.fasta",
    "assembly.gfa",
    "variants.vcf",
    "suspect.bed",
    "joins.tsv",
    "ends.tsv",
    "alignments.bam",
    "alignments.bam.bai",
    "reads.tsv",
    "unused_reads.fastq.gz",
    "submission.fasta.gz",
    "chromosome_list.tsv.gz",
    "report.html",
    "summary_mqc.json",
    "multiqc.tsv",
    "assemblyframe.log",
    SUMMARY,
)


def results_folder(path: PathLike, *, force: bool, inputs: Sequence[PathLike] = ()) -> OutputFolder:
    return OutputFolder(Path(path), FILES, force, tuple(inputs))


def write_results(
    assembly: Finished,
    folder: OutputFolder,
    *,
    sample: str | None = None,
    loaded: LoadedReads | None = None,
    extra: dict[str, Any] | None = None,
    limits: Limits = NO_LIMITS,
    read_table: bool = True,
    bam: bool = False,
    submission: bool = False,
) -> dict[str, Any]:
    """Write every file, and return the summary. With the reads as `loaded`, also say where each one went."""
    reads = assembly.graph.reads
    libraries = () if reads is None else reads.libraries
    name = sample or folder.path.resolve().name
    label = sample or sample_name(file for library in libraries for file in library.files) or name
    with recording("write") as notes, folder.staged() as staging:
        scaffolds = assembly.scaffolds
        _write_sequences(assembly, scaffolds, staging)
        if submission:
            write_submission(assembly.contigs, staging)
        write_text(staging / "scaffolds.agp", agp_lines(scaffolds))
        write_variants(assembly, label, staging)
        if loaded is not None and read_table:
            write_read_fates(assembly, loaded.columns, staging)

        found = findings_of(assembly)
        write_text(staging / "contigs.tsv", contig_lines(found.contigs, assembly.contigs))
        write_text(staging / "joins.tsv", join_lines(found))
        write_text(staging / "ends.tsv", end_lines(found))
        if found.evidence is not None:  # an empty file would say that the reads were asked
            write_text(staging / "suspect.bed", suspect_lines(found))
        if found.library_depths is not None:
            write_text(staging / "depths.tsv", depth_lines(found.contigs, libraries, *found.library_depths))
            if lines := library_depth_lines(found.contigs, libraries, *found.library_depths):
                write_text(staging / "library_depths.tsv", lines)
        if bam and reads is not None:
            write_alignments(found, reads, staging)
        return write_summaries(found, notes, staging, sample=name, label=label, limits=limits, extra=extra)


def findings_of(assembly: Finished) -> Findings:
    groups = Contigs.of(assembly.contigs), Contigs.of(assembly.set_aside)
    lengths = np.fromiter(map(len, assembly.scaffolds), np.int64)
    graph, evidence = assembly.graph.columns, last_kept(assembly.steps, "evidence")
    shares = evidence.read_shares if evidence else None
    if shares is None and "read_shares" in (measured := polishing_series(assembly.steps, graph)):
        shares = np.array(measured["read_shares"])
    return Findings(*groups, graph, assembly.steps, shares, lengths, evidence)


def _write_sequences(assembly: Finished, scaffolds: Sequence[Record], folder: Path) -> None:
    write_text(folder / "contigs.fasta", fasta_lines(fasta_records(assembly.contigs)))
    write_text(folder / "contigs.fasta.fai", index_lines(fasta_records(assembly.contigs)))
    write_text(folder / "scaffolds.fasta", fasta_lines(fasta_records(scaffolds)))
    assembly.to_gfa(folder / "assembly.gfa")
    if assembly.set_aside:
        write_text(folder / "set_aside.fasta", fasta_lines(fasta_records(assembly.set_aside)))
    if alternates := assembly.alternates:
        write_text(folder / "alternates.fasta", fasta_lines(fasta_records(alternates)))


def write_summaries(
    found: Findings,
    writing: Recording,
    folder: Path,
    *,
    sample: str,
    label: str,
    limits: Limits,
    extra: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """The report, the log and the summaries. They come last, since the summary lists all other files."""
    if excess := excess_warning():
        warn(excess)
    said = remarks(found, writing.step(), limits=limits)
    for remark in said:
        if remark.level == "warning" and not remark.stage:
            log.warning("%s", remark.message)
    summary = summarise(found, said, sample, label) | (extra or {})
    warnings = len(summary["warnings"])
    write_text(folder / "report.html", [report_html(found, said, label)])
    write_text(folder / "summary_mqc.json", [json.dumps(multiqc_content(summary, warnings), indent=2), "\n"])
    write_text(folder / "multiqc.tsv", multiqc_lines(summary, warnings))
    write_text(folder / "assemblyframe.log", log_lines(summary))
    summary["outputs"] = {path.name: path.stat().st_size for path in sorted(folder.iterdir())}
    write_text(folder / SUMMARY, [json.dumps(summary, indent=2, default=str), "\n"])
    return summary
