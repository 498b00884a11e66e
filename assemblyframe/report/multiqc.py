"""The summary as MultiQC's custom content: JSON, which it finds by the ending `_mqc.json`, and a table."""

from __future__ import annotations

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


def multiqc_table(content: Mapping[str, Any]) -> Iterator[str]:
    """The row of `multiqc_content` as tab-separated lines: Galaxy's MultiQC tool takes no JSON."""
    ((sample, values),) = content["data"].items()
    name = table_cell(sample)
    yield "\t".join(["Sample", *(title for title, *_ in _COLUMNS.values())]) + "\n"
    # MultiQC skips a line that starts with #, and takes quotes off.
    yield "\t".join([f'"{name}"' if name.startswith("#") else name, *map(str, values.values())]) + "\n"
