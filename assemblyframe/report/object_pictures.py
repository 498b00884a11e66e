"""The pictures of a read set, a sketch and an index."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.reads import Reads
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import FAIR_FROM_PHRED, GOOD_FROM_PHRED, unpack_codes
from assemblyframe.report import wording
from assemblyframe.report.picture import BLUE, INK, ORANGE, RED, Picture, escape, framed, label, shortened
from assemblyframe.report.read_picture import MOST_READS, arrow

_WIDTH, _MARGIN, _NAMES, _TOP = 880, 16, 150, 30  # pixels
_ROW, _THIN_ROW = 16, 12  # pixels
_FRAGMENTS_SHOWN = 24
_MOST_PATCHES = 150  # along one read; a longer read shows the usual class of each stretch
_CLASSES = (
    ("N", INK),
    (f"under Q{FAIR_FROM_PHRED}", RED),
    (f"under Q{GOOD_FROM_PHRED}", ORANGE),
    (f"Q{GOOD_FROM_PHRED} or more", BLUE),
)


class StackedRead(NamedTuple):
    """A read laid along another: `start` may be negative. Differences are counted along that other read."""

    name: str
    reverse: bool
    start: int
    length: int
    edits: int
    differences: Sequence[int]


def draw_qualities(reads: Reads, fragments: Array, names: Sequence[str]) -> Picture:
    """The reads in `fragments`, coloured by quality. Each mate lies beside its read, and faces it."""
    lengths, mates = reads.packed.lengths, 2 * reads.pairs
    rows = [[first, first + 1] if first < mates else [first] for first in fragments.tolist()]
    longest = max((int(lengths[read]) for row in rows for read in row), default=0)
    room = _WIDTH - _NAMES - _MARGIN
    scale = (room / 2 - _MARGIN if mates else room) / max(longest, 1)
    parts = [label(_NAMES, 18, "first mate" if mates else "read", anchor="start")]
    if mates:
        parts.append(label(_WIDTH - _MARGIN, 18, "second mate, from right to left", anchor="end"))
    patches: list[list[str]] = [[] for _ in _CLASSES]
    for place, (row, name) in enumerate(zip(rows, names, strict=True)):
        y = _TOP + _ROW * place
        parts.append(label(_MARGIN, y + 9, shortened(name), anchor="start", colour=INK))
        for read, origin, way in zip(row, (_NAMES, _WIDTH - _MARGIN), (scale, -scale), strict=False):
            for start, stop, kind in _patches(reads, read):
                patches[kind].append(f"M{origin + way * start:.0f} {y + 5}H{origin + way * stop:.0f}")
    bottom = _TOP + _ROW * len(rows) + 20
    for kind, (meaning, colour) in enumerate(_CLASSES):
        x = _NAMES + 130 * kind
        lines = f"{''.join(patches[kind])}M{x} {bottom - 4}h12"
        parts.append(f'<path d="{lines}" stroke="{colour}" stroke-width="10"/>')
        parts.append(label(x + 17, bottom, meaning, anchor="start"))
    shown = sum(map(len, rows))
    about = f"{shown:,} of {wording.counted(len(reads), 'read')}; the longest here has {longest:,} bases"
    parts.append(label(_WIDTH / 2, bottom + 22, f"{about}."))
    return framed(_WIDTH, bottom + 34, about, parts)


def evenly(rows: Array, most: int = _FRAGMENTS_SHOWN) -> Array:
    """Up to `most` of the rows, from the first to the last."""
    chosen: Array = rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]
    return chosen


def _patches(reads: Reads, read: int) -> list[tuple[int, int, int]]:
    """`(start, stop, class)` for each run of one quality class."""
    length = int(reads.packed.lengths[read])
    if not length:
        return []
    classes = unpack_codes(reads.packed.quality, int(reads.packed.starts[read]), length)
    size = -(-length // _MOST_PATCHES)
    usual = np.array([np.bincount(classes[at : at + size]).argmax() for at in range(0, length, size)])
    cuts = [0, *(np.flatnonzero(np.diff(usual)) + 1).tolist(), len(usual)]
    return [(start * size, min(stop * size, length), int(usual[start])) for start, stop in pairwise(cuts)]


def stacked_read(reads: Reads, name: str, hit: Sequence[int], query: bytes) -> StackedRead:
    """The read of a hit of `WordIndex`. Where the two have indels, differences are counted but not placed."""
    row, strand, start, stop, query_start, query_stop, edits = hit
    letters = reads.sequence(row).encode()
    aligned = reverse_complement(letters[start:stop]) if strand else letters[start:stop]
    pairs = zip(aligned, query[query_start:query_stop], strict=False)
    differences = [place for place, (ours, theirs) in enumerate(pairs, query_start) if ours != theirs]
    before = len(letters) - stop if strand else start
    placed = differences if len(differences) == edits else []
    return StackedRead(name, bool(strand), query_start - before, len(letters), edits, placed)


def draw_stack(name: str, length: int, stacked: Sequence[StackedRead]) -> Picture:
    """A sequence, with the reads that overlap it beneath."""
    ordered = sorted(stacked, key=lambda read: (read.start, read.name))
    shown = [ordered[row] for row in evenly(np.arange(len(ordered)), MOST_READS).tolist()]
    left = min([0, *(read.start for read in shown)])
    right = max([length, *(read.start + read.length for read in shown)])
    scale = (_WIDTH - _NAMES - _MARGIN) / max(right - left, 1)

    def x(base: float) -> float:
        return _NAMES + (base - left) * scale

    bottom = _TOP + _ROW + _THIN_ROW * len(shown)
    parts = [
        f'<rect x="{x(0):.0f}" y="12" width="{length * scale:.0f}" height="{bottom - 12}" fill="#eef1f5"/>',
        label(_MARGIN, 22, shortened(name), anchor="start", colour=INK),
        f'<path d="{arrow(x(0), 18, length * scale, False)}" fill="{INK}"/>',
    ]
    marks = []
    for place, read in enumerate(shown):
        y = _TOP + _ROW + _THIN_ROW * place - 4
        outline = arrow(x(read.start), y, read.length * scale, read.reverse, half_height=4)
        parts += [
            f'<text x="{_MARGIN}" y="{y + 3}" font-size="10">{escape(shortened(read.name))}</text>',
            f'<path d="{outline}" fill="{ORANGE if read.reverse else BLUE}">'
            f"<title>{escape(read.name)}: {wording.counted(read.edits, 'difference')}</title></path>",
        ]
        marks += [f"M{x(base + 0.5):.1f} {y - 5}v10" for base in read.differences]
    parts.append(f'<path d="{"".join(marks)}" stroke="{INK}" stroke-width="2"/>')
    some = f"{len(shown):,} of " if len(shown) < len(ordered) else ""
    about = f"{some}{wording.counted(len(ordered), 'read')} overlapping {shortened(name)}"
    key = " Orange reads lie on the other strand." if any(read.reverse for read in shown) else ""
    key += " A black mark is a base that differs." if marks else ""
    parts.append(label(_WIDTH / 2, bottom + 18, f"{about}.{key}"))
    return framed(_WIDTH, bottom + 30, about, parts)


def draw_spectrum(counts: Sequence[int], k: int, cutoff: int | None) -> Picture:
    """`counts[n]` k-mers were read n times; the last figure holds all higher counts."""
    from assemblyframe.report import charts

    chart = charts.spectrum(counts, cutoff, np.zeros((0, 3)))
    placed = chart.replace("<svg ", f'<svg width="{charts.WIDTH}" height="{charts.HEIGHT - 20}" ', 1)
    caption = f"The rarest {k}-mers are errors; a peak is a genome, at its depth."
    parts = [placed, label(charts.WIDTH / 2, charts.HEIGHT, caption)]
    return framed(charts.WIDTH, charts.HEIGHT + 12, f"The spectrum of {k}-mers", parts)
