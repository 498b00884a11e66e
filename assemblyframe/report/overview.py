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
_CHECK_COLUMNS = ("verdict", "reasons", "qv", "completeness", "suspect_regions")
_FIGURES = ("sample", "status", *_READ_COLUMNS, *_ASSEMBLY_COLUMNS)
# Later columns come last, so that programs which count columns keep working.
_COLUMNS = (
    *(*_FIGURES, "recipe", "folder", "message"),
    *("composition", "genome_size", "heterozygosity", "minor_share", "reads_explained"),
    *_CHECK_COLUMNS,
)
# Few enough for a laptop's screen. The table has the rest.
_SHOWN = {
    "reads": "reads",
    "contigs": "contigs",
    "length": "length",
    "n50": "N50",
    "depth": "depth",
    "gc": "GC",
    "circular": "circles",
    "reads_explained": "reads explained",
    "qv": "QV",
    "completeness": "complete",
    "composition": "composition",
}
_SHARES = ("gc", "reads_explained", "completeness")
_MOODS = {"fail": "failed", "warn": "warning"}
_FORMULA_STARTS = ("=", "+", "-", "@")
TABLE_START = "sample\tstatus\treads\t"
PAGE_START = '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>assemblyframe batch</title>\n'
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 1.2rem; color: #1c2430 }
table { border-collapse: collapse; width: 100%; max-width: 90rem; font-size: 13px }
th, td { padding: .35rem .4rem; text-align: right; vertical-align: top }
th { position: sticky; top: 0; background: #f1f4f7 }
tbody { border-bottom: 1px solid #dde2e8 }
tr > :is(:first-child, :nth-child(2), [colspan]) { text-align: left }
td:is(:first-child, [colspan]) { overflow-wrap: anywhere }
td:first-child { min-width: 9rem }
.message td { padding: 0 .5rem .4rem 1.5rem }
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
    moods, assembled = [_mood(row) for row in rows], sum(row["status"] == "ok" for row in rows)
    yield f"{PAGE_START}<style>{_STYLE}</style>\n"
    yield f"<h1>{assembled} of {len(rows)} samples assembled</h1>\n"
    unsound = sum(row.get("verdict") == "fail" for row in rows)
    yield f"<p>Of those, with the verdict fail: {unsound}. With warnings: {moods.count('warning')}. "
    yield "A sample's name leads to its report.</p>\n<table>\n"
    yield (
        "<tr>" + "".join(f"<th>{title}</th>" for title in ("sample", "verdict", *_SHOWN.values())) + "</tr>\n"
    )
    for row, mood in zip(rows, moods, strict=True):
        yield f'<tbody class="{mood}">{"".join(_page_rows(row))}</tbody>\n'
    yield "</table>\n</html>\n"


def _page_rows(row: dict[str, Any]) -> Iterator[str]:
    """An error takes the place of the figures, and warnings go below them, so that both have the width."""
    start = (
        f"<tr><td>{_page_cell(row, 'sample')}</td><td>{html.escape(row.get('verdict', row['status']))}</td>"
    )
    message = _page_cell(row, "message")
    if row["status"] == "failed":
        yield f'{start}<td colspan="{len(_SHOWN)}">{message}</td></tr>'
        return
    yield start + "".join(f"<td>{_page_cell(row, column)}</td>" for column in _SHOWN) + "</tr>"
    if message:
        yield f'<tr class="message"><td colspan="{len(_SHOWN) + 2}">{message}</td></tr>'


def _row(result: SampleResult) -> dict[str, Any]:
    summary = result.summary
    if summary is None:
        return {"sample": result.sample, "status": "failed", "message": result.error}
    composition = dict(summary.get("composition", {}))  # which release 0.1.0 did not store
    check = summary.get("check", {})  # nor 0.2.0 this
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
        **{column: check.get(column) for column in _CHECK_COLUMNS},
        "reasons": " ".join(check.get("reasons", ())),
    }
    return {column: value for column, value in row.items() if value is not None}


def _mood(row: dict[str, Any]) -> str:
    if row["status"] == "failed":
        return "failed"
    return _MOODS.get(row.get("verdict", ""), "warning" if row["message"] else "ok")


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
    return f"{value:.1%}" if column in _SHARES else f"{value:,}"
