"""`assemblyframe stats`."""

import json
import sys
from enum import StrEnum
from typing import Annotated, Any

import typer

from assemblyframe.cli import options

_LABELS = {
    "n50": "N50",
    "l50": "L50",
    "n90": "N90",
    "aun": "auN",
    "gc_percent": "GC %",
    "ambiguous": "N and other codes",
    "dead_ends": "dead ends",
}


class Format(StrEnum):
    TABLE = "table"
    TSV = "tsv"
    JSON = "json"


def stats(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILES", help="FASTA, FASTQ or GFA, compressed or not; - is standard input."),
    ],
    output_format: Annotated[
        Format | None,
        typer.Option(
            "--format", case_sensitive=False, help="By default a table on a terminal, and TSV elsewhere."
        ),
    ] = None,
    threads: options.Threads = None,
) -> None:
    """Print the usual figures of contigs or graphs: length, N50, GC, depth, circles, links."""
    with options.running(threads, quiet=True):
        from assemblyframe.formats.atomic import write_text
        from assemblyframe.report.file_figures import figures_of
        from assemblyframe.report.overview import table_cell

        rows: list[dict[str, Any]] = [{"file": file, **figures_of(file)} for file in files]
    output_format = output_format or (Format.TABLE if sys.stdout.isatty() else Format.TSV)
    if output_format is Format.TABLE:
        _print_table(rows)
    elif output_format is Format.JSON:
        write_text("-", [json.dumps({"format_version": 1, "files": rows}, indent=2), "\n"])
    else:
        cells = [list(rows[0]), *(["" if value is None else value for value in row.values()] for row in rows)]
        write_text("-", ("\t".join(map(table_cell, line)) + "\n" for line in cells))


def _print_table(rows: list[dict[str, Any]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("", box=None, pad_edge=False)
    for row in rows:
        table.add_column(Text(repr(row["file"])[1:-1]), justify="right", overflow="fold")
    for name in list(rows[0])[1:]:
        if any(row[name] is not None for row in rows):
            table.add_row(
                _LABELS.get(name, name), *("" if row[name] is None else f"{row[name]:,}" for row in rows)
            )
    Console().print(table)
