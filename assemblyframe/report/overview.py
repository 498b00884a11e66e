"""A batch's table and its overview page."""

from __future__ import annotations

import html
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import attrs

_READ_COLUMNS = {"reads": "count", "read_bases": "bases"}
_ASSEMBLY_COLUMNS = ("contigs", "length", "longest", "n50", "depth", "gc", "circular")
_FIGURES = ("sample", "status", *_READ_COLUMNS, *_ASSEMBLY_COLUMNS)
# Later columns come last, so that programs which count columns keep working.
_COLUMNS = (
    *(*_FIGURES, "recipe", "folder", "message"),
    *("composition", "genome_size", "heterozygosity", "minor_share", "reads_explained"),
)
_SHOWN = (*_FIGURES, "reads_explained", "composition", "message")
_HEADINGS = {"read_bases": "read bases", "n50": "N50", "gc": "GC", "reads_explained": "reads explained"}
_FORMULA_STARTS = ("=", "+", "-", "@")
TABLE_START = "sample\tstatus\treads\t"
PAGE_START = '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>assemblyframe batch</title>\n'
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem; color: #1c2430 }
table { border-collapse: collapse }
th, td { padding: .35rem .7rem; border-bottom: 1px solid #dde2e8; text-align: right; vertical-align: top }
th { position: sticky; top: 0; background: #f1f4f7 }
tr > :is(:first-child, :nth-child(2), :last-child) { text-align: left; max-width: 32rem }
.failed { background: #fde8e6 } .warning { background: #fff6dd }
"""


@attrs.frozen
class SampleResult:
    """How one sample of a batch went: the content of its `summary.json`, or the error that stopped it."""

    sample: str
    folder: Path
    summary: dict[str, Any] | None = attrs.field(repr=False)
    error: str | None = attrs.field(default=None, kw_only=True)
    reused: bool = attrs.field(default=False, kw_only=True)  # an earlier run had done it


def table_lines(results: Sequence[SampleResult]) -> Iterator[str]:
    yield "\t".join(_COLUMNS) + "\n"
    for row in map(_row, results):
        yield "\t".join(table_cell(row.get(column, "")) for column in _COLUMNS) + "\n"


def page_lines(results: Sequence[SampleResult]) -> Iterator[str]:
    rows = [_row(result) for result in results]
    failed, warned = (
        sum(row["status"] == "failed" for row in rows),
        sum(_mood(row) == "warning" for row in rows),
    )
    yield f"{PAGE_START}<style>{_STYLE}</style>\n"
    yield f"<h1>{len(rows) - failed} of {len(rows)} samples assembled</h1>\n"
    yield f"<p>Failed: {failed}. With warnings: {warned}. A sample's name leads to its report.</p>\n<table>\n"
    yield "<tr>" + "".join(f"<th>{_HEADINGS.get(column, column)}</th>" for column in _SHOWN) + "</tr>\n"
    for row in rows:
        yield (
            f'<tr class="{_mood(row)}">'
            + "".join(f"<td>{_page_cell(row, c)}</td>" for c in _SHOWN)
            + "</tr>\n"
        )
    yield "</table>\n</html>\n"


def _row(result: SampleResult) -> dict[str, Any]:
    summary = result.summary
    if summary is None:
        return {"sample": result.sample, "status": "failed", "message": result.error}
    composition = dict(summary.get("composition", {}))  # which release 0.1.0 did not store
    row = {
        "sample": result.sample,
        "status": "ok",
        **{column: summary["reads"][key] for column, key in _READ_COLUMNS.items()},
        **{column: summary["assembly"][column] for column in _ASSEMBLY_COLUMNS},
        "recipe": summary["recipe"]["name"],
        "folder": result.folder.name,
        "message": " ".join(summary["warnings"]),
        "composition": composition.pop("kind", None),
        **composition,
        "reads_explained": summary["assembly"].get("reads_explained"),
    }
    return {column: value for column, value in row.items() if value is not None}


def _mood(row: dict[str, Any]) -> str:
    return "warning" if row["status"] == "ok" and row["message"] else str(row["status"])


def table_cell(value: object) -> str:
    """Text on one line, which no spreadsheet takes for a formula."""
    text = " ".join(str(value).split())
    text = f"'{text}" if text.startswith(_FORMULA_STARTS) else text
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _page_cell(row: dict[str, Any], column: str) -> str:
    value = row.get(column, "")
    if column == "sample" and "folder" in row:
        return f'<a href="./{quote(os.fsencode(row["folder"]))}/report.html">{html.escape(value)}</a>'
    if isinstance(value, str):
        return html.escape(value)
    return f"{value:.1%}" if column in ("gc", "reads_explained") else f"{value:,}"
