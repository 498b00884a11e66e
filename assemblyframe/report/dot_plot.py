"""Contigs against a reference, as a dot plot."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

from assemblyframe.report.picture import BLUE, INK, ORANGE, RED, Picture, escape, framed, label, shortened
from assemblyframe.report.wording import bases

if TYPE_CHECKING:  # it loads the mapper of long reads
    from assemblyframe.checking.reference import Aligned, Scores

_SIDE, _LEFT, _TOP, _BOTTOM = 560, 130, 12, 48
_MOST_LINES, _MOST_BREAKPOINTS = 3000, 500  # the shortest alignments are under a pixel anyway
_ROOM_FOR_A_RULE, _ROOM_FOR_A_ROW, _ROOM_FOR_A_COLUMN = 4, 13, 70  # pixels
_RULE = "#e1e6ec"


def draw_dot_plot(scores: Scores) -> Picture:
    """Contigs are ordered and turned by their longest alignments, so a correct assembly is one diagonal."""
    lengths, xs = scores.contig_lengths, _starts(scores.reference_lengths)
    by_length = sorted(scores.alignments, key=lambda one: one.end - one.begin)
    longest = {one.contig: one for one in by_length}
    order = sorted(longest, key=lambda name: xs[longest[name].reference] + longest[name].start)
    ys = _starts({name: lengths[name] for name in (*order, *lengths)})
    x_scale, y_scale = _SIDE / sum(scores.reference_lengths.values()), _SIDE / sum(lengths.values())

    def y_of(contig: str, position: int) -> float:
        along = lengths[contig] - position if longest[contig].reverse else position
        return _SIDE - (ys[contig] + along) * y_scale

    def line(one: Aligned) -> str:
        first, last = (one.stop, one.start) if one.reverse else (one.start, one.stop)
        left, right = ((xs[one.reference] + position) * x_scale for position in (first, last))
        colour = BLUE if one.reverse == longest[one.contig].reverse else ORANGE
        text = f"{one.contig}:{one.begin + 1}-{one.end} on {one.reference}:{one.start + 1}-{one.stop}"
        path = f"M{left:.1f} {y_of(one.contig, one.begin):.1f}L{right:.1f} {y_of(one.contig, one.end):.1f}"
        return f'<path d="{path}" stroke="{colour}"><title>{escape(text)}</title></path>'

    parts = [
        f'<g transform="translate({_LEFT},{_TOP})">',
        *_columns(scores.reference_lengths, x_scale),
        *_rows({name: lengths[name] for name in ys}, y_scale),
        f'<rect width="{_SIDE}" height="{_SIDE}" fill="none" stroke="{INK}"/>',
        *(
            f'<path d="M0 {y_of(contig, position):.1f}H{_SIDE}" stroke="{RED}" stroke-width="0.6">'
            f"<title>{kind} at {escape(contig)}:{position}</title></path>"
            for contig, position, kind in scores.breakpoints[:_MOST_BREAKPOINTS]
        ),
        '<g stroke-width="2" stroke-linecap="round">',
        *map(line, by_length[-_MOST_LINES:]),
        "</g>",
        label(
            _SIDE / 2, _SIDE + 38, f"reference, {bases(sum(scores.reference_lengths.values()))}", colour=INK
        ),
        "</g>",
    ]
    return framed(
        _LEFT + _SIDE + _TOP, _TOP + _SIDE + _BOTTOM, "dot plot of the contigs against the reference", parts
    )


def _starts(lengths: dict[str, int]) -> dict[str, int]:
    return dict(zip(lengths, accumulate(lengths.values(), initial=0), strict=False))


def _columns(lengths: dict[str, int], scale: float) -> Iterator[str]:
    for name, start in _starts(lengths).items():
        left, width = start * scale, lengths[name] * scale
        if width >= _ROOM_FOR_A_RULE:
            yield f'<path d="M{left + width:.1f} 0V{_SIDE}" stroke="{_RULE}"/>'
        if width >= _ROOM_FOR_A_COLUMN:
            yield label(left + width / 2, _SIDE + 16, shortened(name, int(width) // 7))


def _rows(lengths: dict[str, int], scale: float) -> Iterator[str]:
    for name, start in _starts(lengths).items():
        bottom, height = _SIDE - start * scale, lengths[name] * scale
        if height >= _ROOM_FOR_A_RULE:
            yield f'<path d="M0 {bottom - height:.1f}H{_SIDE}" stroke="{_RULE}"/>'
        if height >= _ROOM_FOR_A_ROW:
            yield label(-6, bottom - height / 2 + 4, shortened(name), anchor="end")
