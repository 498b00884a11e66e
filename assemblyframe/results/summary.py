"""`summary.json`, and the log that says the same as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from assemblyframe.core.version import __version__
from assemblyframe.report.findings import Findings
from assemblyframe.report.gate import Remark, are_unrelated, verdict_of
from assemblyframe.report.replicons import complete_replicons, open_ends
from assemblyframe.report.statistics import nx
from assemblyframe.report.wording import counted
from assemblyframe.runtime.machine import peak_memory
from assemblyframe.runtime.settings import current_settings

if TYPE_CHECKING:  # it loads the mapper of long reads
    from assemblyframe.checking.reference import Scores

FORMAT_VERSION = 1


def summarise(found: Findings, said: Sequence[Remark], sample: str, label: str) -> dict[str, Any]:
    contigs, composition, loaded = found.contigs, found.graph.composition, found.parameters("load")
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "sample": sample,
        "label": label,
        "recipe": dict(found.parameters("recipe")) or {"name": "custom"},
        "reads": {**loaded, "files": found.series("load")["files"]} if loaded else None,
        "composition": {
            "kind": None if found.is_draft and not composition.reason else composition.kind,
            "genome_size": found.genome_size,
            "heterozygosity": _rounded(composition.heterozygosity) if composition.kind == "diploid" else None,
            "minor_share": _rounded(composition.minor_share) if composition.kind == "strains" else None,
        },
        "assembly": {
            "contigs": len(contigs),
            "length": contigs.length,
            "longest": int(contigs.lengths.max()),
            "n50": nx(contigs.lengths, 0.5)[0],
            "depth": round(contigs.mean(contigs.depths), 1),
            "gc": round(contigs.mean(contigs.gc), 4),
            "circular": int(contigs.circular.sum()),
            "set_aside": len(found.set_aside),
            "reads_explained": None if found.reads is None else round(found.reads.in_contigs, 4),
            "scaffolds": len(found.scaffold_lengths),
            "scaffold_n50": nx(found.scaffold_lengths, 0.5)[0],
            "alternates": len(found.graph.alternates),
        },
        "replicons": {
            "complete": [replicon._asdict() for replicon in complete_replicons(found)],
            "open_ends": open_ends(found)._asdict(),
        },
        "check": check_summary(found, said),
        **({"reference": _reference_summary(found.reference)} if found.reference else {}),
        "warnings": [remark.message for remark in said if remark.level == "warning"],
        "steps": [
            {
                "stage": step.stage,
                "strategy": step.strategy,
                "seconds": round(step.seconds, 3),
                "parameters": dict(step.parameters),
            }
            for step in found.steps
        ],
        "run": {"threads": current_settings().threads, "peak_memory": peak_memory()},
    }


def check_summary(found: Findings, said: Sequence[Remark]) -> dict[str, Any]:
    verdict, reasons = verdict_of(said)
    completeness = found.evidence.completeness if found.evidence else None
    return {
        "qv": None if found.qv is None or are_unrelated(found) else round(found.qv, 1),
        "completeness": None if completeness is None else round(completeness, 4),
        "suspect_regions": len(found.suspects),
        "genome_depth": round(found.genome_depth, 1),
        "verdict": verdict,
        "reasons": reasons,
    }


def _reference_summary(scores: Scores) -> dict[str, Any]:
    return {
        "aunga": round(scores.aunga, 1),
        "nga50": scores.nga50,
        "genome_fraction": round(scores.genome_fraction, 5),
        "misassemblies": scores.misassemblies,
        "errors_per_100kb": round(scores.errors_per_100kb, 2),
        "duplication": round(scores.duplication, 3),
        "unaligned": scores.unaligned,
        "breakpoints": [breakpoint_._asdict() for breakpoint_ in scores.breakpoints],
    }


def _rounded(share: float | None) -> float | None:
    return None if share is None else float(f"{share:.3g}")


def log_lines(summary: dict[str, Any]) -> Iterator[str]:
    yield f"assemblyframe {__version__}, threads: {summary['run']['threads']}\n"
    yield from (f"input: {file}\n" for file in (summary["reads"] or {}).get("files", ()))
    for step in summary["steps"]:
        yield f"{step['stage']} {step['strategy']}".strip() + f" ({step['seconds']:.1f} s)\n"
        yield from (f"  {name}: {value}\n" for name, value in step["parameters"].items())
    yield from (f"warning: {warning}\n" for warning in summary["warnings"])
    yield f"{outcome(summary)}\n{check_outcome(summary)}\n"


def check_outcome(summary: dict[str, Any]) -> str:
    """One line on the check, and one on the reference if there was one."""
    check, parts = summary["check"], []
    if check["qv"] is not None:
        parts.append(f"QV {check['qv']}")
    if check["completeness"] is not None:
        parts.append(f"completeness {check['completeness']:.2%}")
    if check["qv"] is not None:
        parts.append(counted(check["suspect_regions"], "suspect region"))
    text = f"Verdict: {check['verdict']}" + f" ({', '.join(parts)})" * bool(parts) + "."
    if scores := summary.get("reference"):
        text += (
            f"\nAgainst the reference: auNGA {scores['aunga']:,.0f}, genome fraction "
            f"{scores['genome_fraction']:.2%}, misassemblies {scores['misassemblies']:,}, "
            f"errors per 100 kb {scores['errors_per_100kb']}."
        )
    return text


def outcome(summary: dict[str, Any]) -> str:
    """One line on what was assembled."""
    made = summary["assembly"]
    return (
        f"{made['contigs']:,} contig{'s' * (made['contigs'] != 1)} ({made['circular']:,} circular), "
        f"{made['length']:,} bases, N50 {made['n50']:,}, depth {made['depth']}"
    )
