"""The long contigs as tracks: depth, joins and suspect regions, all to one scale."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.checking.observed import Track
from assemblyframe.report.findings import Findings
from assemblyframe.report.picture import (
    BLUE,
    INK,
    MUTED,
    PURPLE,
    RED,
    Picture,
    escape,
    framed,
    label,
    shortened,
)
from assemblyframe.report.wording import bases, fold

MOST_TRACKS = 30  # the tables beside the report have the rest
_WIDTH, _LEFT, _RIGHT = 900, 130, 70
_ROW, _HEIGHT = 40, 24  # of a track with its marks, and of its depth alone
_TOP = 2.5  # times the contig's own depth, so that a collapsed second copy shows
_MOST_JOINS = 150  # on one track; more would merge into a line


def tracked_rows(found: Findings) -> list[int]:
    """The longest contigs, but those with a suspect region first; in order."""
    suspected = {name for name, _ in found.suspects}
    rows = sorted(range(len(found.contigs)), key=lambda row: found.contigs.names[row] not in suspected)
    half = MOST_TRACKS // 2
    chosen = dict.fromkeys([*rows[:half], *range(min(MOST_TRACKS, len(rows)))])
    return sorted(list(chosen)[:MOST_TRACKS])


def draw_tracks(found: Findings, track: Track) -> Picture:
    rows = tracked_rows(found)
    scale = (_WIDTH - _LEFT - _RIGHT) / found.contigs.lengths[rows].max()
    parts: list[str] = []
    for number, row in enumerate(rows):
        parts += (
            f'<g transform="translate({_LEFT},{_ROW * number + 6})">',
            *_contig(found, track, row, scale),
            "</g>",
        )
    return framed(_WIDTH, _ROW * len(rows) + 6, "depth, joins and suspect regions along the contigs", parts)


def _contig(found: Findings, track: Track, row: int, scale: float) -> Iterator[str]:
    contigs = found.contigs
    name, length, width = contigs.names[row], int(contigs.lengths[row]), contigs.lengths[row] * scale
    yield label(-8, _HEIGHT - 4, shortened(name), anchor="end", colour=INK)
    yield label(width + 6, _HEIGHT - 4, bases(length), anchor="start")
    outline = _depth_outline(track, contigs.segments[row], length, width)
    yield f'<path d="{outline}" fill="{BLUE}" opacity="0.55">'
    yield f"<title>{escape(name)}: {fold(contigs.depths[row])}</title></path>"
    yield f'<path d="M0 {_HEIGHT}h{max(width, 1):.0f}" stroke="{INK}"/>'
    joins = [join for owner, join in found.joins if owner == name]
    for join in sorted(joins, key=lambda join: join.support - join.against)[:_MOST_JOINS]:
        colour = PURPLE if join.bases == "long reads" else MUTED
        text = f"join at {join.start:,}, by {join.evidence}: {join.support} for, {join.against} against"
        yield _mark(join.start * scale, min(join.end, length) * scale, (_HEIGHT + 2, 6), colour, text)
    for owner, suspect in found.suspects:
        if owner == name:
            text = f"{suspect.start:,} to {suspect.end:,}: {suspect.reason.replace('_', ' ')}"
            yield _mark(suspect.start * scale - 1, suspect.end * scale + 1, (-2, _HEIGHT + 2), RED, text)


def _depth_outline(track: Track, segment: int, length: int, width: float) -> str:
    """The mean depth for each two pixels."""
    rows = slice(*np.searchsorted(track.segments, [segment, segment + 1]))
    if not (depths := track.depths[rows]).any():
        return ""
    columns = (track.positions[rows] * (width / 2 / length)).astype(np.int64)
    used, firsts = np.unique(columns, return_index=True)
    means = np.add.reduceat(depths, firsts) / np.diff(firsts, append=len(depths))
    heights = _HEIGHT * np.minimum(1, means / (_TOP * max(float(np.median(depths)), 1)))
    stops = np.append(2 * used[1:], max(width, 1))
    steps = "".join(
        f"V{_HEIGHT - height:.0f}H{stop:.0f}" for height, stop in zip(heights, stops, strict=True)
    )
    return f"M0 {_HEIGHT}{steps}V{_HEIGHT}z"


def _mark(left: float, right: float, rows: tuple[int, int], colour: str, text: str) -> str:
    box = f'x="{left:.0f}" y="{rows[0]}" width="{max(right - left, 1):.0f}" height="{rows[1]}"'
    return f'<rect {box} fill="{colour}"><title>{escape(text)}</title></rect>'
