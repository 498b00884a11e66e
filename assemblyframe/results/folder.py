"""The results folder of one assembly."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from assemblyframe.core.steps import last_kept, log, recording, warn
from assemblyframe.formats.agp import agp_lines
from assemblyframe.formats.atomic import PathLike, write_text
from assemblyframe.formats.fasta import Record, fasta_lines, fasta_records, index_lines
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.report.findings import Contigs, Findings, polishing_series
from assemblyframe.report.gate import NO_LIMITS, Limits
from assemblyframe.report.multiqc import multiqc_content, multiqc_table
from assemblyframe.report.page import report_html
from assemblyframe.report.verdict import remarks
from assemblyframe.results.evidence import end_lines, join_lines, suspect_lines
from assemblyframe.results.finished import Finished, LoadedReads
from assemblyframe.results.read_files import write_read_fates, write_variants
from assemblyframe.results.summary import log_lines, summarise
from assemblyframe.results.summary import outcome as outcome
from assemblyframe.results.tables import contig_lines, depth_lines
from assemblyframe.runtime.budget import excess_warning

SUMMARY = "summary.json"
FILES = (
    "contigs.fasta",
    "contigs.fasta.fai",
    "contigs.tsv",
    "depths.tsv",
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
) -> dict[str, Any]:
    """Write every file, and return the summary. With the reads as `loaded`, also say where each one went."""
    reads = assembly.graph.reads
    libraries = () if reads is None else reads.libraries
    name = sample or folder.path.resolve().name
    label = sample or sample_name(file for library in libraries for file in library.files) or name
    with recording("write") as notes, folder.staged() as staging:
        scaffolds = assembly.scaffolds
        _write_sequences(assembly, scaffolds, staging)
        write_text(staging / "scaffolds.agp", agp_lines(scaffolds))
        write_variants(assembly, label, staging)
        if loaded is not None and read_table:
            write_read_fates(assembly, loaded.columns, staging)

        found = findings_of(assembly)
        write_text(staging / "contigs.tsv", contig_lines(found.contigs))
        write_text(staging / "joins.tsv", join_lines(found))
        write_text(staging / "ends.tsv", end_lines(found))
        if found.evidence is not None:  # an empty file would say that the reads were asked
            write_text(staging / "suspect.bed", suspect_lines(found))
        if found.library_depths is not None:
            write_text(staging / "depths.tsv", depth_lines(found.contigs, libraries, *found.library_depths))

        if excess := excess_warning():
            warn(excess)
        said = remarks(found, notes.step(), limits=limits)
        for remark in said:
            if remark.level == "warning" and not remark.stage:
                log.warning("%s", remark.message)
        summary = summarise(found, said, name, label) | (extra or {})
        write_text(staging / "report.html", [report_html(found, said, label)])
        _write_summaries(summary, staging)
    return summary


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


def _write_summaries(summary: dict[str, Any], folder: Path) -> None:
    """Last, since the summary lists the sizes of all other files."""
    content = multiqc_content(summary | {"sample": summary["label"]}, len(summary["warnings"]))
    write_text(folder / "summary_mqc.json", [json.dumps(content, indent=2), "\n"])
    write_text(folder / "multiqc.tsv", multiqc_table(content))
    write_text(folder / "assemblyframe.log", log_lines(summary))
    summary["outputs"] = {name: (folder / name).stat().st_size for name in FILES if (folder / name).exists()}
    write_text(folder / SUMMARY, [json.dumps(summary, indent=2, default=str), "\n"])
