"""The results folder of one assembly."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assemblyframe.core.machine import peak_memory
from assemblyframe.core.settings import current_settings
from assemblyframe.core.steps import Step, recording
from assemblyframe.core.version import __version__
from assemblyframe.formats.atomic import PathLike, write_text
from assemblyframe.formats.fasta import fasta_lines, fasta_records, index_lines
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.report.findings import Contigs, Findings
from assemblyframe.report.multiqc import multiqc_content
from assemblyframe.report.page import report_html
from assemblyframe.report.verdict import remarks
from assemblyframe.results.read_files import write_read_fates, write_variants

if TYPE_CHECKING:
    from assemblyframe.api.assembly import Assembly
    from assemblyframe.api.read_set import ReadSet

FORMAT_VERSION = 1
SUMMARY = "summary.json"
FILES = (
    "contigs.fasta",
    "contigs.fasta.fai",
    "contigs.tsv",
    "set_aside.fasta",
    "assembly.gfa",
    "variants.vcf",
    "reads.tsv",
    "unused_reads.fastq.gz",
    "report.html",
    "summary_mqc.json",
    "assemblyframe.log",
    SUMMARY,
)


def results_folder(path: PathLike, *, force: bool, inputs: Sequence[PathLike] = ()) -> OutputFolder:
    return OutputFolder(Path(path), FILES, force, tuple(inputs))


def write_results(
    assembly: Assembly,
    folder: OutputFolder,
    *,
    sample: str | None = None,
    loaded: ReadSet | None = None,
    extra: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """Write every file, and return the summary. With the reads as `loaded`, also say where each one went."""
    with recording("write"), folder.staged() as staging:
        write_text(staging / "contigs.fasta", fasta_lines(fasta_records(assembly)))
        write_text(staging / "contigs.fasta.fai", index_lines(fasta_records(assembly)))
        write_text(staging / "contigs.tsv", _table_lines(assembly))
        assembly.to_gfa(staging / "assembly.gfa")
        if assembly.set_aside:
            write_text(staging / "set_aside.fasta", fasta_lines(fasta_records(assembly.set_aside)))
        write_variants(assembly, staging)
        if loaded is not None:
            write_read_fates(assembly, loaded.columns, staging)
        summary = summarise(assembly, sample or folder.path.resolve().name) | (extra or {})
        _write_report(assembly, summary, staging)
        write_text(staging / "assemblyframe.log", _log_lines(assembly.steps, summary))
        summary["outputs"] = {
            name: (staging / name).stat().st_size for name in FILES if (staging / name).exists()
        }
        write_text(staging / SUMMARY, [json.dumps(summary, indent=2, default=str), "\n"])
    return summary


def _write_report(assembly: Assembly, summary: dict[str, Any], folder: Path) -> None:
    contigs, set_aside = Contigs.of(assembly.contigs), Contigs.of(assembly.set_aside)
    found = Findings(contigs, set_aside, assembly.graph.columns, assembly.steps)
    warnings = sum(remark.level == "warning" for remark in remarks(found))
    write_text(folder / "report.html", [report_html(found, summary["sample"])])
    write_text(folder / "summary_mqc.json", [json.dumps(multiqc_content(summary, warnings), indent=2), "\n"])


def summarise(assembly: Assembly, sample: str) -> dict[str, Any]:
    steps = {step.stage: step for step in assembly.steps}
    reads = {**steps["load"].parameters, "files": steps["load"].series["files"]} if "load" in steps else None
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "sample": sample,
        "recipe": dict(steps["recipe"].parameters) if "recipe" in steps else {"name": "custom"},
        "reads": reads,
        "assembly": {
            "contigs": len(assembly),
            "length": assembly.length,
            "longest": max(map(len, assembly)),
            "n50": assembly.n50,
            "depth": round(assembly.depth, 1),
            "gc": round(sum(contig.gc * len(contig) for contig in assembly) / assembly.length, 4),
            "circular": sum(contig.circular for contig in assembly),
            "set_aside": len(assembly.set_aside),
        },
        "warnings": [warning for step in assembly.steps for warning in step.warnings],
        "steps": [
            {
                "stage": step.stage,
                "strategy": step.strategy,
                "seconds": round(step.seconds, 3),
                "parameters": dict(step.parameters),
            }
            for step in assembly.steps
        ],
        "run": {"threads": current_settings().threads, "peak_memory": peak_memory()},
    }


def _table_lines(assembly: Assembly) -> Iterator[str]:
    yield "name\tlength\tdepth\tcircular\tgc\n"
    for contig in assembly:
        circular = str(contig.circular).lower()
        yield f"{contig.name}\t{len(contig)}\t{contig.depth:.1f}\t{circular}\t{contig.gc:.4f}\n"


def _log_lines(steps: Sequence[Step], summary: dict[str, Any]) -> Iterator[str]:
    yield f"assemblyframe {__version__}, threads: {summary['run']['threads']}\n"
    yield from (f"input: {file}\n" for file in (summary["reads"] or {}).get("files", ()))
    for step in steps:
        yield f"{step.stage} {step.strategy}".strip() + f" ({step.seconds:.1f} s)\n"
        yield from (f"  {name}: {value}\n" for name, value in step.parameters.items())
        yield from (f"  warning: {warning}\n" for warning in step.warnings)
    yield f"{outcome(summary)}\n"


def outcome(summary: dict[str, Any]) -> str:
    """One line on what was assembled."""
    made = summary["assembly"]
    return (
        f"{made['contigs']:,} contig{'s' * (made['contigs'] != 1)} ({made['circular']:,} circular), "
        f"{made['length']:,} bases, N50 {made['n50']:,}, depth {made['depth']}"
    )
