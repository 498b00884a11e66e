"""The check's tables: suspect regions, joins and contig ends."""

from __future__ import annotations

from collections.abc import Iterator

from assemblyframe.report.ends import contig_ends
from assemblyframe.report.findings import Findings

_HIGHEST_SCORE = 1000  # that BED allows
JOIN_COLUMNS = ("contig", "start", "end", "evidence", "for", "against", "bases")


def suspect_lines(found: Findings) -> Iterator[str]:
    """BED with five columns. The score is the number of reads or pairs against the contig."""
    for name, suspect in found.suspects:
        score = min(suspect.against, _HIGHEST_SCORE)
        yield f"{name}\t{suspect.start}\t{suspect.end}\t{suspect.reason}\t{score}\n"


def join_rows(found: Findings) -> Iterator[tuple[str | int, ...]]:
    for name, join in found.joins:
        yield name, join.start, join.end, join.evidence, join.support, join.against, join.bases


def join_lines(found: Findings) -> Iterator[str]:
    for cells in (JOIN_COLUMNS, *join_rows(found)):
        yield "\t".join(map(str, cells)) + "\n"


def end_lines(found: Findings) -> Iterator[str]:
    yield "contig\tside\tcause\tneighbours\trepeat_length\n"
    for end in contig_ends(found):
        cells = end.contig, end.side, end.cause, ",".join(end.neighbours), str(end.repeat_length or "")
        yield "\t".join(cells) + "\n"
