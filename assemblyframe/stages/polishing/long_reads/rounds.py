"""One round of polishing by long reads: pile them up window by window, and call the doubtful sites."""

from __future__ import annotations

import functools
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.texts import Texts, offsets_of, spans_of
from assemblyframe.mapping.chains.mapper import LongAlignments
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import CODE_OF_LETTER, LETTERS, Packed
from assemblyframe.runtime.parallel import each_in_threads, in_threads, ranges
from assemblyframe.stages.polishing.long_reads.calling import (
    CALL,
    LONGEST_TEXT,
    NO_ALLELE,
    Caller,
    call_sites,
)
from assemblyframe.stages.polishing.long_reads.columns import (
    MOST_READS,
    WIDTH,
    Sites,
    Window,
    count_differences,
    find_sites,
    gather_pieces,
)
from assemblyframe.stages.polishing.long_reads.model import (
    CONTEXTS,
    ErrorModel,
    count_by_context,
    learn_model,
)

_BASES_PER_WINDOW, _WINDOW_MARGIN = 1 << 15, 256
_TRAINING_WINDOWS = 48  # more would only sharpen the rates of the longest homopolymers
_NEAR = 60  # bases from an unsettled site, within which others are called again
_SETTLED_SHARE = (
    0.3  # of a site's reads; if as many spell the call exactly, new alignments will not change it
)
_ALLELE_ODDS = 12  # log odds; errors reach it at under one site in a million


class Calls(NamedTuple):
    """Sites in order, placed on the contigs as they lie end to end."""

    starts: Array
    stops: Array
    texts: Texts
    unsettled: Array  # bool: changed, and worth another look


class SecondAllele(NamedTuple):
    start: int
    texts: tuple[bytes, bytes]  # the contig's first
    odds: int
    rows: Array  # of the alignments that span the site
    alleles: Array  # 0, 1 or NO_ALLELE for each


class _Part(NamedTuple):
    contig: int
    start: int
    stop: int


@attrs.frozen(eq=False)
class Round:
    contigs: Texts
    reads: Packed
    alignments: LongAlignments
    flank: int  # the bases on either side of a doubtful column that are called with it

    @functools.cached_property
    def _parts(self) -> list[_Part]:
        return [
            _Part(contig, *part)
            for contig, length in enumerate(self.contigs.lengths.tolist())
            for part in ranges(length, _BASES_PER_WINDOW)
        ]

    def learn(self) -> ErrorModel:
        def count(part: _Part) -> tuple[Array, Array]:
            window, classes = self._window(part)
            totals, contexts = np.zeros((CONTEXTS, WIDTH), np.int64), np.zeros(len(window.codes), np.int64)
            count_by_context(window, window.codes, 0, contexts, totals)
            count_by_context(window, window.codes[::-1] ^ np.uint8(3), 1, contexts, totals)
            return totals, classes

        totals, classes = zip(
            *in_threads(count, self._parts[:: len(self._parts) // _TRAINING_WINDOWS + 1]), strict=True
        )
        return learn_model(np.sum(totals, axis=0), np.sum(classes, axis=0))

    def call(self, model: ErrorModel | None, near: Array | None = None) -> tuple[Calls, list[SecondAllele]]:
        """With no model, by a plain vote. With `near`, only the sites near those sorted positions."""
        parts = self._parts
        if near is not None:
            bounds = np.array([self.contigs.offsets[part.contig] + np.array(part[1:]) for part in parts])
            parts = [
                part
                for part, wanted in zip(parts, is_near(bounds[:, 0], bounds[:, 1], near), strict=True)
                if wanted
            ]
        found = list(each_in_threads(functools.partial(self._call_part, model, near), parts))
        starts, stops, sizes, codes, unsettled = map(
            np.concatenate, zip(*(part[0] for part in found), strict=True)
        )
        # Two windows may cut a long run of sites in different places.
        apart = starts >= np.maximum.accumulate(np.append(0, stops[:-1]))[: len(starts)]
        texts = Texts(LETTERS[codes[np.repeat(apart, sizes)]], offsets_of(sizes[apart]))
        calls = Calls(starts[apart], stops[apart], texts, unsettled[apart])
        return calls, [allele for part in found for allele in part[1]]

    def _window(self, part: _Part) -> tuple[Window, Array]:
        aligned, offset = self.alignments, self.contigs.offsets[part.contig]
        first, stop = (
            max(0, part.start - _WINDOW_MARGIN),
            min(part.stop + _WINDOW_MARGIN, self.contigs.length(part.contig)),
        )
        rows = np.arange(
            *np.searchsorted(aligned.contigs, np.array([part.contig, part.contig + 1], np.int32))
        )
        rows = rows[(aligned.starts[rows] < stop) & (aligned.stops[rows] > first)]
        window = Window(
            first,
            CODE_OF_LETTER[self.contigs.data[offset + first : offset + stop]] & np.uint8(3),
            rows[
                np.lexsort(
                    (aligned.edits[rows] / (aligned.stops - aligned.starts)[rows], ~aligned.unique[rows])
                )
            ],
            np.zeros((stop - first + 1, 2, WIDTH), np.int16),
            np.empty(stop - first, np.int32),
        )
        classes = np.zeros((4, 4), np.int64)
        count_differences(self.reads, aligned, window, classes)
        return window, classes

    def _call_part(
        self, model: ErrorModel | None, near: Array | None, part: _Part
    ) -> tuple[tuple[Array, ...], list[SecondAllele]]:
        window = self._window(part)[0]
        origin, bounds = (
            self.contigs.offsets[part.contig] + window.first,
            np.empty((len(window.codes), 2), np.int64),
        )
        bounds = bounds[: find_sites(window, self.flank, bounds.ravel())]
        bounds = bounds[
            (bounds[:, 0] + window.first >= part.start) & (bounds[:, 0] + window.first < part.stop)
        ]
        if near is not None:
            bounds = bounds[is_near(bounds[:, 0] + origin, bounds[:, 1] + origin, near)]
        count, (starts, stops) = len(bounds), bounds.T
        sites = Sites(bounds.ravel(), np.empty((count, MOST_READS, 4), np.int64), np.zeros(count, np.int64))
        nexts = np.searchsorted(starts, self.alignments.starts[window.rows] - window.first, "right")
        gather_pieces(self.reads, self.alignments, window, nexts, sites)
        calls, codes = np.empty(count, CALL), np.empty(count * LONGEST_TEXT, np.uint8)
        alleles = np.full((count, MOST_READS), NO_ALLELE, np.int8)
        work, out = Caller.with_room(), (calls, codes, alleles)
        call_sites(self.reads, model or _NO_MODEL, window, sites, model is not None, work, out)

        firsts, sizes = calls["first"].astype(np.int64), calls["size"].astype(np.int64)
        called = codes[spans_of(firsts, firsts + sizes)]
        beside = window.codes.take(spans_of(starts, starts + sizes), mode="clip")
        changed = np.bincount(np.repeat(np.arange(count), sizes), called != beside, count) > 0
        changed |= sizes != stops - starts
        unsettled = (calls["exact"] < _SETTLED_SHARE * sites.sizes) & (calls["changes"] != 1)
        columns: tuple[Array, ...] = (starts + origin, stops + origin, sizes, called, unsettled)
        masks: tuple[Array, ...] = (changed, changed, changed, np.repeat(changed, sizes), changed)
        seconds = []
        for site in np.flatnonzero(calls["other_odds"] >= _ALLELE_ODDS).tolist():
            first, size, other_size, odds = calls[site][
                ["first", "size", "other_size", "other_odds"]
            ].tolist()
            both, depth = LETTERS[codes[first : first + size + other_size]].tobytes(), sites.sizes[site]
            rows, shown = sites.pieces[site, :depth, 3].copy(), alleles[site, :depth].copy()
            pair = both[:size], both[size:]
            seconds.append(SecondAllele(int(starts[site] + origin), pair, odds, rows, shown))
        return tuple(column[mask] for column, mask in zip(columns, masks, strict=True)), seconds


def is_near(starts: Array, stops: Array, positions: Array) -> Array:
    """Whether each stretch has one of some sorted positions in it, or close to it."""
    near: Array = np.searchsorted(positions, starts - _NEAR) < np.searchsorted(positions, stops + _NEAR)
    return near


def moved(calls: Calls, positions: Array) -> Array:
    """Where positions lie once the calls are applied. One within a site keeps its offset, if it can."""
    if not len(calls.starts):
        return positions
    shifts = offsets_of(calls.texts.lengths - (calls.stops - calls.starts))
    done = np.searchsorted(calls.stops, positions, "right")
    ends = np.append(calls.starts + calls.texts.lengths, np.iinfo(np.int64).max)
    places: Array = np.minimum(positions, ends[done]) + shifts[done]
    return places


def applied(calls: Calls, contigs: Texts) -> Texts:
    kept = np.ones(len(contigs.data), bool)
    kept[spans_of(calls.starts, calls.stops)] = False
    offsets, starts = moved(calls, contigs.offsets), moved(calls, calls.starts)
    new, letters = np.zeros(offsets[-1], bool), np.empty(offsets[-1], np.uint8)
    new[spans_of(starts, starts + calls.texts.lengths)] = True
    letters[new], letters[~new] = calls.texts.data, contigs.data[kept]
    return Texts(letters, offsets)


_NO_MODEL = ErrorModel(np.zeros((0, 0)), np.zeros((0, 0)), 0.0)
