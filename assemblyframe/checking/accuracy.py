"""Holds a graph's k-mers against the reads': which are wrong, and which of the reads' are missing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.checking.kmers import Picker, among, pick_kmers, rows_in
from assemblyframe.checking.observed import Doubts, Observed
from assemblyframe.checking.suspects import runs_of
from assemblyframe.checking.trusted import TrustedSample, TrustedUnitigs, sample_reads, sample_unitigs
from assemblyframe.checking.witnesses import STRIDE
from assemblyframe.core.graph import Alternate, Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.copies import allele_limit
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, pack_letters, unpack_codes

# Bases of missing k-mers in a row. Alleles, and differences between a repeat's copies, give shorter runs.
_SHORTEST_MISSING = 300


class KmerFindings(NamedTuple):
    absent: Doubts  # the doubts that the reads do not clear
    completeness: float | None  # None where no k-mer can be trusted
    # Of the trusted k-mers, those in no segment, and too deep for an allele or a contaminant.
    lost_share: float
    missing: list[Alternate]  # trusted stretches that are in no segment and no alternate


def compare_kmers(
    graph: Graph, written: Array, observed: Observed, reads: Reads, unitigs: TrustedUnitigs | None
) -> KmerFindings:
    """`written` marks the segments that count toward completeness. The alternates do too."""
    k, doubts = observed.k, observed.doubts
    if observed.too_noisy:
        return KmerFindings(doubts, None, 0.0, [])
    wanted = np.unique(doubts.keys)
    if unitigs is not None and unitigs.k < k:
        unitigs = None
    sample = sample_reads(reads, k, wanted) if unitigs is None else sample_unitigs(unitigs, k, wanted)
    absent = doubts.chosen(sample.wanted_counts[rows_in(wanted, doubts.keys)] < doubts.needed)
    if not len(sample.keys):
        return KmerFindings(absent, None, 0.0, [])

    keys, is_written = _sample_of(graph, written, Picker.of(k, sample.one_in))
    held = among(sample.keys, np.sort(keys[is_written]))
    main_depth = weighted_median(sample.depths, sample.depths * held) if held.any() else 0.0
    nowhere = ~held
    nowhere[nowhere] = ~among(sample.keys[nowhere], np.sort(keys[~is_written]))
    # Half of a lost stretch's k-mers are deeper than the median, and hardly any of an allele's.
    lost = min(2 * np.mean(nowhere & (sample.depths >= main_depth)), np.mean(nowhere))
    missing: list[Alternate] = []
    if unitigs is not None:
        nowhere &= sample.depths >= allele_limit(graph.composition) * main_depth
        missing = _stretches(unitigs, sample, nowhere, k)
    return KmerFindings(absent, float(held.mean()), float(lost), missing)


def wrong_bases(absent: Doubts, k: int, segments: int) -> Array:
    """For each segment. A wrong base spoils k k-mers, of which one in `STRIDE` was looked at."""
    return np.bincount(absent.segments, minlength=segments) * (STRIDE / k)


def _sample_of(graph: Graph, written: Array, picker: Picker) -> tuple[Array, Array]:
    """The sampled keys of all segments and alternates, and whether each lies in one that counts."""
    packed = pack_letters(graph.sequences.data, graph.sequences.offsets)
    picked = pick_kmers(packed, picker)
    is_written = written[np.searchsorted(packed.starts, picked.positions, "right") - 1]
    others = [alternate.sequence.encode() for alternate in graph.alternates]
    for segment in np.flatnonzero(graph.circular & written).tolist():
        circle = graph.sequences[segment]
        others.append(circle[1 - picker.k :] + circle[: picker.k - 1])
    texts = Texts.of(others)
    more = pick_kmers(pack_letters(texts.data, texts.offsets), picker).keys
    return np.append(picked.keys, more), np.append(is_written, np.ones(len(more), bool))


def _stretches(unitigs: TrustedUnitigs, sample: TrustedSample, nowhere: Array, k: int) -> list[Alternate]:
    """The long runs of marked k-mers within one unitig. One that reaches the unitig's end takes that too."""
    assert sample.positions is not None
    packed, positions, found = unitigs.packed, sample.positions, []
    owners = np.searchsorted(packed.starts, positions, "right") - 1
    # An unmarked row after each unitig's last, so that no run crosses into the next.
    rows = np.arange(len(owners)) + owners
    flags, row_of = np.zeros(rows[-1] + 1, bool), np.full(rows[-1] + 2, -1)
    flags[rows], row_of[rows] = nowhere, np.arange(len(rows))
    firsts, stops = runs_of(flags)
    long = positions[row_of[stops - 1]] - positions[row_of[firsts]] >= _SHORTEST_MISSING
    for first, stop in zip(firsts[long].tolist(), stops[long].tolist(), strict=True):
        owner = owners[row_of[first]]
        start, end = int(packed.starts[owner]), int(packed.starts[owner] + packed.lengths[owner])
        if row_of[first - 1] >= 0:
            start = int(positions[row_of[first]])
        if row_of[stop] >= 0:
            end = int(positions[row_of[stop - 1]]) + k
        letters = LETTERS[unpack_codes(packed.words, start, end - start)]
        found.append(Alternate(letters.tobytes().decode(), float(unitigs.depths[owner])))
    return found
