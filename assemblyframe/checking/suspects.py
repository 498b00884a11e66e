"""Finds the places at which the reads contradict a contig's structure.

Every test compares the molecules against a place with those for it. So the other copies of a collapsed
repeat, the other haplotype, and a library's chimeras raise no alarm: they leave the contig's own reads there.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, get_args

import numpy as np

from assemblyframe.checking.support import Support
from assemblyframe.checking.witnesses import END_MARGIN, LEFT, RIGHT, STRIDE
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.mapping.contigs.target import BIN
from assemblyframe.native.jit import Array

Reason = Literal["clipped_reads", "discordant_pairs", "collapsed_repeat", "fold_back", "no_reads"]
_REASONS: tuple[Reason, ...] = get_args(Reason)

_FEWEST_CLIPPED = 3  # molecules; two chimeras may break at one base
_FEWEST_DISCORDANT = 5  # pairs, which need not agree on a place
_OUTVOTED = 4  # times as many against as for; a heterozygous rearrangement seldom reaches this by chance
_PAIR_WINDOW = 4  # bins; a wider one would miss joins across repeats that are nearly as long as the fragments
_FALSE_ALARMS = 0.01  # that chance alone is allowed in one assembly, for each test
_STRAY_SHARE = 0.03  # of the depth; so many reads cross any place, as chimeras or by mapping badly
_ONE_MOLECULE, _FOLD_DEPTH = (
    3,
    5,
)  # reads: two mates and a stray; and the least depth at which so few stand out
_FOLD_WORD, _FOLD_REACH = (
    50,
    1000,
)  # bases; a genome's own hairpins are shorter, and most chimeras fold sooner
_SAMPLED_ROWS = 5000  # of a contig's depths; they give its spread to a few percent
_TANDEM_SHARE = 0.3  # of the pairs that span a place; one more copy gives as many as span it


class Suspect(NamedTuple):
    """Bases `start` to `end` of a segment hold something that the reads contradict."""

    segment: int
    start: int
    end: int
    reason: Reason
    support: int  # the reads or pairs that agree with the segment there
    against: int


def find_suspects(support: Support) -> list[Suspect]:
    """In order, and apart. A region that several tests mark is named by the most exact of them."""
    reach = support.k + support.clip_scatter
    outvoted = _with_pairs(merged(_clipped_together(support), reach), _discordant(support))
    return merged([*outvoted, *_collapsed_tandems(support), *_fold_backs(support), *_unread(support)], reach)


def _with_pairs(clipped: list[Suspect], discordant: Iterable[Suspect]) -> list[Suspect]:
    """Pairs point to a wide region. Where reads are clipped in it, the pairs count against that place."""
    places, unexplained = [suspect[:2] for suspect in clipped], []
    for pairs in discordant:
        row = bisect_left(places, (pairs.segment, pairs.start - BIN))
        if row < len(places) and places[row] <= (pairs.segment, pairs.end + BIN):
            clipped[row] = clipped[row]._replace(against=clipped[row].against + pairs.against)
        else:
            unexplained.append(pairs)
    return clipped + unexplained


def is_crossed(support: Support, suspect: Suspect) -> bool:
    """Whether these reads cross every place of a region that other reads made suspect."""
    layout = support.layout
    origin = layout.starts[np.searchsorted(layout.segments, suspect.segment)]
    return bool(_reads_across(support, origin + np.arange(suspect.start, suspect.end, STRIDE)).all())


def runs_of(flags: Array) -> tuple[Array, Array]:
    """The first and the stop of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _suspect(
    support: Support, inside: int, start: int, end: int, reason: Reason, votes: tuple[int, int]
) -> Suspect:
    """Positions `start` to `end`, as far as they lie in the contig that holds `inside`."""
    layout = support.layout
    contig = int(layout.contigs_at(np.array(inside)))
    origin, length = int(layout.starts[contig]), int(layout.lengths[contig])
    first = min(max(int(start) - origin, 0), length - 1)
    stop = max(first + 1, min(int(end) - origin, length))
    return Suspect(int(layout.segments[contig]), first, stop, reason, int(votes[0]), int(votes[1]))


def _distance_to_end(support: Support, starts: Array, stops: Array) -> Array:
    layout = support.layout
    contigs = layout.contigs_at(starts)
    origins = layout.starts[contigs]
    distances = np.minimum(starts - origins, origins + layout.lengths[contigs] - stops)
    return np.where(layout.periods[contigs] > 0, layout.size, distances)


def _reads_across(support: Support, positions: Array) -> Array:
    """The reads that align for half a k-mer on both sides of each position."""
    layout = support.layout
    contigs = layout.contigs_at(positions)
    origins = layout.starts[contigs]
    offsets = (positions - origins - support.k // 2 + STRIDE // 2) % layout.lengths[contigs]
    across: Array = support.aligned[(origins + offsets) // STRIDE]
    return across


def _clipped_together(support: Support) -> Iterator[Suspect]:
    for side in (RIGHT, LEFT):
        clips = support.clips[support.clips["side"] == side]
        positions = np.sort(clips["position"])
        sites = np.unique(positions)
        firsts = np.searchsorted(positions, sites - support.clip_scatter)
        stops = np.searchsorted(positions, sites + support.clip_scatter, "right")
        against, across = stops - firsts, _reads_across(support, sites)
        outvoted = against >= np.maximum(_FEWEST_CLIPPED, _OUTVOTED * across)
        outvoted &= _distance_to_end(support, sites, sites) >= max(END_MARGIN, support.k)
        molecules = clips["molecule"][np.argsort(clips["position"])]
        for row in np.flatnonzero(outvoted).tolist():
            cluster = slice(firsts[row], stops[row])
            if len(np.unique(molecules[cluster])) >= _FEWEST_CLIPPED:
                place = int(np.median(positions[cluster]))
                votes = across[row], against[row]
                yield _suspect(support, sites[row], place - 1, place + 1, "clipped_reads", votes)


def _discordant(support: Support) -> Iterator[Suspect]:
    """What lies ahead of stretches whose reads lack their mates."""
    totals = support.mates.sum(axis=(0, 1))
    if not totals[1]:
        return
    # Some libraries are a fifth chimeras, and then a short run of them is no surprise.
    by_chance = np.log(_FALSE_ALARMS / len(support.mates)) / np.log((totals[1] + 1) / (totals.sum() + 2))
    fewest = max(_FEWEST_DISCORDANT, by_chance)
    for side in (RIGHT, LEFT):
        agreeing, against = (_window_sums(support.mates[:, side, column]) for column in range(2))
        for first, stop in zip(*runs_of(against >= fewest + _OUTVOTED * agreeing), strict=True):
            best = first + int(np.argmax((against - _OUTVOTED * agreeing)[first:stop]))
            held = first + np.flatnonzero(support.mates[first : stop + _PAIR_WINDOW - 1, side, 1])
            low, high = int(held[0]) * BIN, int(held[-1] + 1) * BIN
            # The fault lies ahead of all these reads, and within a fragment of them.
            reach = max(support.longest_insert - (high - low), support.read_length)
            start, end = (high - BIN, high + reach) if side == RIGHT else (low - reach, low + BIN)
            yield _suspect(support, low, start, end, "discordant_pairs", (agreeing[best], against[best]))


def _window_sums(counts: Array) -> Array:
    before = offsets_of(counts)
    sums: Array = before[_PAIR_WINDOW:] - before[:-_PAIR_WINDOW]
    return sums


def _collapsed_tandems(support: Support) -> Iterator[Suspect]:
    """Stretches that are deeper than their flanks, and whose end pairs with their start."""
    reach = support.longest_insert
    pairs = support.outward[np.argsort(support.outward[:, 0], kind="stable")]
    stops = np.searchsorted(pairs[:, 0], pairs[:, 0] + reach)
    # Reads outnumber the pairs that span a place with both mates whole, but not by much.
    fewest = np.maximum(_FEWEST_DISCORDANT, _TANDEM_SHARE / 2 * support.aligned[pairs[:, 0] // STRIDE])
    done = 0
    for row in np.flatnonzero(stops - np.arange(len(pairs)) >= fewest).tolist():
        near = pairs[row : stops[row]]
        near = near[np.abs(near[:, 1] - near[0, 1]) < reach]
        start, end = int(near[0, 0]), int(near[:, 1].max())
        if start < done or len(near) < fewest[row]:
            continue
        if _distance_to_end(support, np.array([start]), np.array([end]))[0] < 2 * reach:
            continue  # so also a circle that is given as a line
        flanks = (
            _depth(support, start - 2 * reach, start - reach),
            _depth(support, end + reach, end + 2 * reach),
        )
        if not likely_unique(_depth(support, start, end), sum(flanks) / 2):
            done = end
            yield _suspect(support, start, start, end, "collapsed_repeat", (round(min(flanks)), len(near)))


def _depth(support: Support, start: int, stop: int) -> float:
    rows = support.aligned[max(start, 0) // STRIDE : max(stop, 0) // STRIDE + 1]
    return float(rows.mean()) if len(rows) else 0.0


def _fold_backs(support: Support) -> Iterator[Suspect]:
    """Places that hang on one molecule, and where the contig turns back along its own other strand.

    Amplification makes such chimeras, and an assembler follows one where the true reads are few.
    """
    layout = support.layout
    for contig in np.flatnonzero(layout.lengths > 2 * support.read_length).tolist():
        aligned, origin = _rows_of(support, contig), int(layout.starts[contig])
        if (usual := aligned.mean()) < _FOLD_DEPTH:
            continue
        firsts, stops = runs_of(aligned <= min(_ONE_MOLECULE, usual / _OUTVOTED + 1))
        text = layout.graph.sequences[layout.segments[contig]] if len(firsts) else b""
        for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
            start, end = first * STRIDE, (stop - 1) * STRIDE + support.k
            if aligned[first:stop].any() and _turns_back(text, start, end):
                votes = aligned[first:stop].min(), 0
                yield _suspect(support, origin, origin + start, origin + end, "fold_back", votes)


def _turns_back(text: bytes, start: int, end: int) -> bool:
    """Whether a word in or beside a stretch also stands nearby on the other strand, across part of it."""
    for at in range(max(0, start - _FOLD_WORD), min(end, len(text) - _FOLD_WORD) + 1, _FOLD_WORD // 2):
        twin = reverse_complement(text[at : at + _FOLD_WORD])
        after = text.find(twin, max(at + _FOLD_WORD, start), at + _FOLD_REACH)
        before = text.rfind(twin, max(0, at - _FOLD_REACH), min(at, end))
        # A run of AT is its own twin.
        if max(after, before) >= 0 and len(set(twin) - {ord("N")}) > 2:
            return True
    return False


def _unread(support: Support) -> Iterator[Suspect]:
    """Stretches that no read crosses, in a contig so deep that chance leaves no such gap."""
    layout = support.layout
    needed = np.log(len(support.aligned) / _FALSE_ALARMS)
    margin = support.read_length  # reads that hang over an end are easily lost to another contig
    least_dispersion = _dispersion(_rows_of(support, int(layout.lengths.argmax())))
    for contig in np.flatnonzero(layout.lengths > 2 * margin).tolist():
        origin, length = int(layout.starts[contig]), int(layout.lengths[contig])
        aligned = _rows_of(support, contig)
        usual = float(aligned.mean())
        for first, stop in zip(*runs_of(aligned <= _STRAY_SHARE * usual), strict=True):
            # The last k-mer that is read ends near one side of the place, and the next starts at the other.
            start, end = sorted(((int(first) - 1) * STRIDE + support.k, int(stop) * STRIDE))
            at_end = not layout.periods[contig] and min(start, length - end) < margin
            expected = usual * (1 + (stop - first) * STRIDE / support.read_length)
            if expected < needed or (at_end and end - start <= 2 * margin):
                continue
            if _surprise_at_none(expected, max(least_dispersion, _dispersion(aligned))) >= needed:
                votes = aligned[first:stop].min(), 0
                yield _suspect(support, origin, origin + start, origin + end, "no_reads", votes)


def _rows_of(support: Support, contig: int) -> Array:
    origin, length = support.layout.starts[contig], support.layout.lengths[contig]
    return support.aligned[origin // STRIDE : (origin + length + STRIDE - 1) // STRIDE]


def _dispersion(depths: Array) -> float:
    """Variance over mean: 1 by chance alone, and more with duplicates, overlapping mates or a biased library.

    It is taken from the thinner half, which collapsed repeats do not reach.
    """
    depths = depths[:: len(depths) // _SAMPLED_ROWS + 1]
    if not len(depths := depths[depths > 0]):
        return 1.0
    low, median = np.quantile(depths, [0.16, 0.5])
    # On a logarithmic scale, since a depth that swings widely cannot fall by more than all of itself.
    return max(1.0, float(median * np.log(median / low) ** 2))


def _surprise_at_none(expected: float, dispersion: float) -> float:
    """Minus the logarithm of the chance of a count of 0, by the negative binomial distribution."""
    return expected * float(np.log(dispersion) / (dispersion - 1)) if dispersion > 1 else expected


def merged(suspects: Iterable[Suspect], reach: int) -> list[Suspect]:
    regions: list[Suspect] = []
    for suspect in sorted(suspects):
        last = regions[-1] if regions else None
        if last is None or last.segment != suspect.segment or suspect.start > last.end + reach:
            regions.append(suspect)
        else:
            surest = min(last, suspect, key=lambda one: (_REASONS.index(one.reason), -one.against))
            regions[-1] = surest._replace(start=last.start, end=max(last.end, suspect.end))
    return regions
