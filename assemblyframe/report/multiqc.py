"""The summary as MultiQC's custom content, which it finds by the ending `_mqc.json`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

_COLUMNS = {
    "contigs": ("Contigs", "Number of contigs", "{:,.0f}", ""),
    "length": ("Length", "Bases in all contigs", "{:,.0f}", " bp"),
    "longest": ("Longest", "Bases in the longest contig", "{:,.0f}", " bp"),
    "n50": ("N50", "Half of all bases lie in contigs at least this long", "{:,.0f}", " bp"),
    "depth": ("Depth", "Mean read depth", "{:,.1f}", "x"),
    "gc": ("GC", "Share of G and C", "{:.1f}", "%"),
    "circular": ("Circles", "Contigs that are closed circles", "{:,.0f}", ""),
    "warnings": ("Warnings", "Warnings in the sample's report.html", "{:,.0f}", ""),
}


def multiqc_content(summary: Mapping[str, Any], warnings: int) -> dict[str, Any]:
    """One table row, from the content of `summary.json`. MultiQC joins the rows of all samples."""
    values = {**summary["assembly"], "gc": round(100 * summary["assembly"]["gc"], 2), "warnings": warnings}
    return {
        "id": "assemblyframe",
        "section_name": "assemblyframe",
        "description": "Genome assemblies from short or Sanger reads.",
        "plot_type": "table",
        "pconfig": {"id": "assemblyframe_table", "title": "assemblyframe: assemblies"},
        "headers": {
            name: dict(zip(("title", "description", "format", "suffix"), column, strict=True))
            for name, column in _COLUMNS.items()
        },
        "data": {summary["sample"]: {name: values[name] for name in _COLUMNS}},
    }
