"""The summary as MultiQC's custom content: JSON, which it finds by the ending `_mqc.json`, and a table."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from assemblyframe.report.overview import table_cell

_COLUMNS = {
    "contigs": ("Contigs", "Number of contigs", "{:,.0f}", ""),
    "length": ("Length", "Bases in all contigs", "{:,.0f}", " bp"),
    "longest": ("Longest", "Bases in the longest contig", "{:,.0f}", " bp"),
    "n50": ("N50", "Half of all bases lie in contigs at least this long", "{:,.0f}", " bp"),
    "depth": ("Depth", "Mean read depth", "{:,.1f}", "x"),
    "gc": ("GC", "Share of G and C", "{:.1f}", "%"),
    "circular": ("Circles", "Contigs that are closed circles", "{:,.0f}", ""),
    "warnings": ("Warnings", "Warnings in the sample's report.html", "{:,.0f}", ""),
    "verdict": ("Verdict", "pass, warn or fail; the sample's report.html says why", "{}", ""),
    "qv": ("QV", "Phred-scaled share of the bases that the reads do not bear out", "{:.0f}", ""),
    "completeness": ("Complete", "Share of the reads' trusted k-mers that the assembly holds", "{:.2f}", "%"),
    "suspect_regions": ("Suspect", "Places where the reads contradict the contigs", "{:,.0f}", ""),
}
# Where MultiQC may cut a name in JSON short, as it does a file's: at a path, an extension or a tool's mark.
_CLEANED = re.compile(
    r"/|\.(?=[A-Za-z])|^[.:_-]|[.:_-]$|\|(?= stdin)|(?<=^runs)_|ccs|Aligned|ReadsPerGene"
    r"|_(?=tophat|star_|fastqc|counts|slamdunk|bismark|peaks|[Ss]ummary|dup|vep|NanoStats|gopeaks|overall"
    r"|coverage_|covdist|Cp[GH]|total|qual|hifi_|trimme|val$|mqc|matrix|(mapq|strand|isize|cv)_table)"
)


def multiqc_content(summary: Mapping[str, Any], warnings: int) -> dict[str, Any]:
    """One table row, from the content of `summary.json`. MultiQC joins the rows of all samples."""
    safe = _CLEANED.sub(lambda found: found[0].upper() if found[0].isalpha() else " ", summary["label"])
    return {
        "id": "assemblyframe",
        "section_name": "assemblyframe",
        "description": "Genome assemblies.",
        "plot_type": "table",
        "pconfig": {"id": "assemblyframe_table", "title": "assemblyframe: assemblies"},
        "headers": {
            name: dict(zip(("title", "description", "format", "suffix"), column, strict=True))
            for name, column in _COLUMNS.items()
        },
        "data": {_row_name(summary, safe): _values(summary, warnings)},
    }


def multiqc_lines(summary: Mapping[str, Any], warnings: int) -> Iterator[str]:
    """The same row as tab-separated lines, whose names MultiQC leaves alone. Galaxy's tool takes no JSON."""
    name, values = table_cell(_row_name(summary, summary["label"])), _values(summary, warnings)
    cells = ["" if value is None else str(value) for value in values.values()]
    yield "\t".join(["Sample", *(title for title, *_ in _COLUMNS.values())]) + "\n"
    # MultiQC skips a line that starts with #, and takes quotes off.
    yield "\t".join([f'"{name}"' if name.startswith("#") else name, *cells]) + "\n"


def _values(summary: Mapping[str, Any], warnings: int) -> dict[str, Any]:
    values = {**summary["assembly"], **summary.get("check", {}), "warnings": warnings}
    for share in ("gc", "completeness"):
        if values.get(share) is not None:
            values[share] = round(100 * values[share], 2)
    return {name: values.get(name) for name in _COLUMNS}


def _row_name(summary: Mapping[str, Any], spelled: str) -> str:
    """MultiQC keeps one row of each name. So a name that we inferred or respelled gets a tag of its own."""
    if spelled == summary["sample"] == summary["label"]:
        return spelled
    facts = [summary[key] for key in ("sample", "label", "recipe", "reads", "assembly")]
    tag = hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()[:6]
    return f"{spelled.strip()} ({tag})".strip()
