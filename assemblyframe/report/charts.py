"""The report's charts. leather draws the axes and legends; the page's style sheet gives their fonts."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any
from xml.etree import ElementTree

import leather
import numpy as np
from leather.scales import Scale

from assemblyframe.coverage.spectrum_fit import normal_curves
from assemblyframe.native.jit import Array
from assemblyframe.report.findings import Contigs
from assemblyframe.report.picture import BLUE, GREEN, MUTED, ORANGE, PURPLE, RED, escape
from assemblyframe.report.statistics import nx
from assemblyframe.report.wording import bases, counted, fold

WIDTH, HEIGHT = 520, 350
# More than these would only make the page larger: a chart has no pixels for them.
MOST_DOTS, _MOST_BINS, _MOST_STEPS = 600, 150, 300
_GRID = (56, 36)  # cells along GC and along depth, for more contigs than `MOST_DOTS`
_LIBRARY_COLOURS = (BLUE, ORANGE, GREEN, PURPLE)
_LONG_DECIMAL = re.compile(r"(\d\.\d\d)\d{3,}")
_Dot = tuple[float, float, float, str]  # x, y, radius, and the text under the pointer


class _Scale(Scale):  # type: ignore[misc]
    """From the first tick to the last. leather's own scale has no logarithm, and computes in decimals."""

    def __init__(
        self, ticks: list[float], text: Callable[[float], str], warp: Callable[[float], float] = float
    ):
        self._ticks, self._text, self._warp = ticks, text, warp

    @classmethod
    def linear(cls, low: float, high: float, text: Callable[[float], str]) -> _Scale:
        """Round ticks around whole numbers."""
        rough = max((high - low) / 5.5, 1)
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        first = math.floor(low / step)
        return cls([step * tick for tick in range(first, max(math.ceil(high / step), first + 1) + 1)], text)

    @classmethod
    def logarithmic(cls, low: float, high: float, text: Callable[[float], str]) -> _Scale:
        factors = (1, 2, 5) if high < 500 * low else (1,)
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ticks = [factor * 10.0**power for power in powers for factor in factors]
        first, last = np.searchsorted(ticks, low, "right") - 1, np.searchsorted(ticks, high)
        return cls(ticks[first : last + 1], text, math.log)

    def contains(self, value: float) -> bool:
        return self._ticks[0] <= value <= self._ticks[-1]

    def project(self, value: float, start: float, stop: float) -> float:
        low, high = self._warp(self._ticks[0]), self._warp(self._ticks[-1])
        return start + (stop - start) * (self._warp(value) - low) / (high - low)

    def ticks(self) -> list[float]:
        return self._ticks

    def format_tick(self, value: float, _index: int, _count: int) -> str:
        return f" {self._text(value)}"  # the space widens leather's margin, which is tight


class _Area(leather.Line):  # type: ignore[misc]
    """A line that starts and ends at 0, shaded below."""

    def to_svg(self, *arguments: Any) -> Any:
        group = super().to_svg(*arguments)
        for path in group:
            path.attrib |= {"fill": path.get("stroke"), "fill-opacity": "0.16"}
        return group


class _NamedDots(leather.Dots):  # type: ignore[misc]
    """Each row is a `_Dot`."""

    def __init__(self, colour: str) -> None:
        super().__init__(colour, lambda datum: datum.row[2])

    def to_svg(self, *arguments: Any) -> Any:
        group = super().to_svg(*arguments)
        *_, series, _ = arguments
        for circle, datum in zip(group, series.data(), strict=True):
            circle.attrib |= {"fill-opacity": "0.55", "stroke": "#fff", "stroke-width": "0.6"}
            ElementTree.SubElement(circle, "title").text = datum.row[3]
        return group


def nx_curve(contigs: Contigs) -> str:
    lengths = np.sort(contigs.lengths)[::-1]
    shares = np.minimum(100 * np.cumsum(lengths) / contigs.length, 100)
    shown = np.unique(np.searchsorted(shares, np.linspace(0, shares[-1], _MOST_STEPS)))
    xs, ys = (
        np.repeat(np.append(0, shares[shown]), 2),
        np.concatenate([[0], np.repeat(lengths[shown], 2), [0]]),
    )
    n50 = nx(lengths, 0.5)[0]
    chart = leather.Chart()
    chart.add_series(_series(xs, ys, "contigs"), _Area(BLUE))
    chart.add_line([(50, 0), (50, n50), (0, n50)], name=f"N50: {bases(n50)}", **_dashed(ORANGE))
    x_axis = _Scale.linear(0, 100, "{:g}%".format), "share of the assembly"
    return _drawn(chart, x_axis, (_Scale.linear(0, lengths[0], _length_tick), "contig length"))


def spectrum(counts: Sequence[int], cutoff: int | None, peaks: Array) -> str:
    """The last bin, which holds all higher counts, is left out. The errors' peak is cut off at the top.

    Each of the fitted `peaks` is a normal curve: its mean, its variance and its number of k-mers.
    """
    heights = np.array(counts[:-1], float)
    rising = np.flatnonzero(np.diff(heights[1:]) > 0)
    valley = int(rising[0]) + 1 if len(rising) else min(max(cutoff or 1, 1), len(heights) - 1)
    y_scale = _Scale.linear(0, 1.15 * max(heights[valley:].max(), 1), _count_tick)
    top = y_scale.ticks()[-1]
    last = max(int(np.flatnonzero(np.append(1, heights[1:] > top / 300))[-1]), cutoff or 0, 10)
    xs, ys = _binned(heights[: last + 1], 1)
    chart = leather.Chart()
    chart.add_series(_closed(xs, np.minimum(ys, top), "k-mers"), _Area(BLUE))
    if len(peaks):
        means, variances, sizes = peaks.T
        at = np.linspace(0, last, _MOST_STEPS)
        curves = sizes[:, None] * normal_curves(means, variances, at)
        fitted = _series(at, np.minimum(curves.sum(axis=0), top), f"fit, with {counted(len(peaks), 'peak')}")
        chart.add_series(fitted, leather.Line(ORANGE, width=2))
    if cutoff:
        chart.add_line([(cutoff, 0), (cutoff, top)], name=f"cut-off: {cutoff}", **_dashed(RED))
    x_axis = _Scale.linear(0, last, _count_tick), "times that a k-mer was read"
    return _drawn(chart, x_axis, (y_scale, "distinct k-mers"))


def community_spectrum(counts: Sequence[int]) -> str:
    """The reads' k-mers by their count, on a logarithmic axis, where each member's peak shows its share."""
    edges = np.unique(np.geomspace(1, len(counts) - 1, _MOST_BINS // 2).round().astype(int))
    read = np.add.reduceat(np.arange(len(counts) - 1) * np.array(counts[:-1], float), edges[:-1])
    xs, ys = np.sqrt(edges[:-1] * (edges[1:] - 1)), read / np.log2((edges[1:] - 0.5) / (edges[:-1] - 0.5))
    chart = leather.Chart()
    chart.add_series(_closed(xs, ys, "k-mers"), _Area(BLUE))
    x_axis = _Scale.logarithmic(1, edges[-1], _count_tick), "times that a k-mer was read"
    return _drawn(chart, x_axis, (_Scale.linear(0, ys.max(), _count_tick), "k-mers read, for each doubling"))


def insert_sizes(histograms: Sequence[Sequence[int]]) -> str:
    """The libraries with most pairs, each without its far tail."""
    chart, widest, tallest = leather.Chart(), 1.0, 1.0
    largest = sorted(range(len(histograms)), key=lambda library: -sum(histograms[library]))
    for library, colour in zip(sorted(largest[: len(_LIBRARY_COLOURS)]), _LIBRARY_COLOURS, strict=False):
        counts = np.array(histograms[library], float)
        if counts.any():
            median, last = np.searchsorted(np.cumsum(counts), np.array([0.5, 0.999]) * counts.sum()).tolist()
            xs, ys = _binned(counts[: last + 1], 0, min(_MOST_BINS, 20 + int(counts.sum() ** 0.4)))
            chart.add_series(_closed(xs, ys, f"library {library + 1}"), _Area(colour))
            widest, tallest = max(widest, last), max(tallest, ys.max())
    if len(histograms) == 1:
        chart.add_line([(median, 0), (median, tallest)], name=f"median: {median:,} bp", **_dashed(ORANGE))
    x_axis = _Scale.linear(0, widest, "{:,.0f}".format), "fragment length, in bases"
    return _drawn(chart, x_axis, (_Scale.linear(0, tallest, _count_tick), "pairs of each length"))


def histogram(edges: Array, heights: Array, x_name: str, y_name: str) -> str:
    chart = leather.Chart()
    chart.add_series(_closed(np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), y_name), _Area(BLUE))
    x_axis = _Scale.linear(edges[0], edges[-1], _count_tick), x_name
    return _drawn(chart, x_axis, (_Scale.linear(0, heights.max(), _count_tick), y_name))


def depth_against_gc(contigs: Contigs, set_aside: Contigs) -> str:
    """A dot for each contig; or, where they are too many, for each cell of a grid and for each circle."""
    gc, depths, lengths = (
        np.concatenate([getattr(group, column)[group.depths > 0] for group in (contigs, set_aside)])
        for column in ("gc", "depths", "lengths")
    )
    margin = 4 if np.ptp(gc) < 0.2 else 0
    x_scale = _Scale.linear(
        max(0, 100 * gc.min() - margin), min(100, 100 * gc.max() + margin), "{:g}%".format
    )
    y_scale = _Scale.logarithmic(depths.min() / 1.25, depths.max() * 1.25, fold)
    chart = leather.Chart()
    kinds = (
        ("linear", BLUE, contigs, ~contigs.circular),
        ("set aside", MUTED, set_aside, True),
        ("circular", ORANGE, contigs, contigs.circular),
    )
    for name, colour, group, wanted in kinds:
        rows = np.flatnonzero(wanted & (group.depths > 0))
        if len(contigs) + len(set_aside) > MOST_DOTS and name != "circular":
            dots = _cell_dots(group, rows, x_scale, y_scale, lengths.sum())
        else:
            dots = _contig_dots(group, rows[:MOST_DOTS], lengths.max())
        if dots:
            chart.add_series(leather.Series(dots, name=name), _NamedDots(colour))
    return _drawn(chart, (x_scale, "GC content"), (y_scale, "depth"))


def _contig_dots(contigs: Contigs, rows: Array, longest: int) -> list[_Dot]:
    columns = (column[rows].tolist() for column in (contigs.gc, contigs.depths, contigs.lengths))
    return [
        (
            100 * gc,
            depth,
            round(2.5 + 11 * math.sqrt(size / longest), 1),
            f"{contigs.names[row]}: {bases(size)}, {fold(depth)}",
        )
        for row, gc, depth, size in zip(rows.tolist(), *columns, strict=True)
    ]


def _cell_dots(contigs: Contigs, rows: Array, x_scale: _Scale, y_scale: _Scale, total: int) -> list[_Dot]:
    xs = np.linspace(x_scale.ticks()[0], x_scale.ticks()[-1], 2 * _GRID[0] + 1)
    ys = np.geomspace(y_scale.ticks()[0], y_scale.ticks()[-1], 2 * _GRID[1] + 1)
    places = 100 * contigs.gc[rows], contigs.depths[rows], (xs[::2], ys[::2])
    counts, sizes = np.histogram2d(*places)[0], np.histogram2d(*places, weights=contigs.lengths[rows])[0]
    radii = (1.2 + 40 * np.sqrt(sizes / total)).clip(max=9).round(1)
    return [
        (
            float(xs[2 * x + 1]),
            float(ys[2 * y + 1]),
            float(radii[x, y]),
            f"{bases(sizes[x, y])} in {counted(int(counts[x, y]), 'contig')}",
        )
        for x, y in np.argwhere(counts).tolist()
    ]


def _binned(heights: Array, first: int, bins: int = _MOST_BINS) -> tuple[Array, Array]:
    """The middle and mean height of each bin, from position `first`."""
    starts = np.arange(first, len(heights), len(heights) // bins + 1)
    sizes = np.diff(starts, append=len(heights))
    return starts + (sizes - 1) / 2, np.add.reduceat(heights, starts) / sizes


def _series(xs: Array, ys: Array, name: str) -> Any:
    return leather.Series(list(zip(xs.tolist(), ys.tolist(), strict=True)), name=name)


def _closed(xs: Array, ys: Array, name: str) -> Any:
    return _series(np.pad(xs, 1, "edge"), np.pad(ys, 1), name)


def _dashed(colour: str) -> dict[str, Any]:
    return {"stroke_color": colour, "width": 1.5, "stroke_dasharray": "5 3"}


def _length_tick(length: float) -> str:
    return bases(length) if length else "0"


def _count_tick(count: float) -> str:
    return f"{count / 1e6:g}M" if count >= 1e6 else f"{count / 1e3:g}k" if count >= 1e4 else f"{count:,.0f}"


def _drawn(chart: Any, x_axis: tuple[_Scale, str], y_axis: tuple[_Scale, str]) -> str:
    chart.set_x_scale(x_axis[0])
    chart.set_y_scale(y_axis[0])
    chart.add_x_axis(name=x_axis[1])
    chart.add_y_axis(name=y_axis[1])
    body = _LONG_DECIMAL.sub(r"\1", ElementTree.tostring(chart.to_svg_group(WIDTH, HEIGHT), "unicode"))
    description = escape(f"{y_axis[1]} against {x_axis[1]}")
    view = f"12 8 {WIDTH - 12} {HEIGHT - 24}"
    return f'<svg class="chart" viewBox="{view}" role="img" aria-label="{description}">{body}</svg>'
