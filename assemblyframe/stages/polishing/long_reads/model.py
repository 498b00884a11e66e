"""The errors of a run of long reads, learned from its alignments, and the likelihood of a read under them.

The model is a pair HMM in the read's own direction, so an error of one strand is not expected of the other.
Its rates depend on a base's context: the 5-mer around it or, in a homopolymer, the run's base and length and
whether this base is its first or its last.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.alignment import DELETION, INSERTION, MATCH, MISMATCH
from assemblyframe.native.jit import Array, i64, kernel, routine
from assemblyframe.native.votes import COLUMNS, INSERTED, REMOVED
from assemblyframe.stages.polishing.long_reads.columns import DEPTH_STEP, FURTHER, Window

FLANK = 2
_KMERS = 4 ** (2 * FLANK + 1)
_SHORTEST_RUN, _LONGEST_RUN = 4, 24
# From this length, reads are often short by several bases, so inner ones get a rate of their own. In shorter
# runs that would favour the longer candidate.
_LOOSE_RUN = 12
_FIRST, _INNER, _LAST, _PLACES = 0, 1, 2, 3  # in a run
CONTEXTS = _KMERS + (_LONGEST_RUN + 1) * 4 * _PLACES
_PRIOR_BASES = 300  # how many observations the rates of a wider context count for
_PRIOR_RUNS = 60  # the same for the next shorter homopolymer, which says less
_BAND = 5  # diagonals beyond those that the lengths need


class ErrorModel(NamedTuple):
    rates: (
        Array  # [context, COLUMNS]: of calling each base, of skipping this one, of inserting each before it
    )
    by_quality: (
        Array  # [operation, class]: how much likelier each operation makes a quality than a match does
    )
    further: float  # the chance that an inserted base is followed by another


@routine
def fill_contexts(codes: Array, size: int, contexts: Array) -> None:
    """For each of the first `size` codes, less a flank at either end."""
    kmer, run = 0, 0
    for index in range(size):
        kmer = (kmer << 2 | codes[index]) & _KMERS - 1
        if index >= FLANK:
            contexts[index - FLANK] = kmer
    for index in range(size):
        run += 1
        if index + 1 == size or codes[index + 1] != codes[index]:
            if run >= _SHORTEST_RUN:
                context = _KMERS + (min(run, _LONGEST_RUN) * 4 + codes[index]) * _PLACES
                contexts[index - run + 1], contexts[index] = context + _FIRST, context + _LAST
                if run >= _LOOSE_RUN:
                    contexts[index - run + 2 : index] = context + _INNER
            run = 0


@kernel
def count_by_context(window: Window, codes: Array, strand: int, contexts: Array, totals: Array) -> None:
    """Add up a window's counts of one strand, whose `codes` are given, in `totals[context, WIDTH]`."""
    size, depth = len(codes), 0
    fill_contexts(codes, i64(size), contexts)
    for place in range(size - FLANK):
        counts = window.counts[place, strand]
        depth += counts[DEPTH_STEP]
        if place < FLANK:
            continue
        # An insertion lies before its position, and so on the other strand before the previous one.
        at = size - 1 - place if strand else place
        total, before = totals[contexts[at]], totals[contexts[min(at + strand, size - FLANK - 1)]]
        total[DEPTH_STEP] += depth
        total[REMOVED] += counts[REMOVED]
        total[FURTHER] += counts[FURTHER]
        for base in range(4):
            total[base ^ 3 * strand] += counts[base]
            before[INSERTED + (base ^ 3 * strand)] += counts[INSERTED + base]


def learn_model(totals: Array, classes: Array) -> ErrorModel:
    """Rates from `count_by_context` and `count_differences`. Rare contexts lean on wider ones."""
    events = totals[:, :COLUMNS].astype(float)
    own = np.append(np.arange(_KMERS) >> 2 * FLANK, np.arange(CONTEXTS - _KMERS) // _PLACES) & 3
    events[np.arange(CONTEXTS), own] = np.maximum(0, totals[:, DEPTH_STEP] - events[:, :INSERTED].sum(axis=1))

    def leaning(counts: Array, prior: Array, weight: float) -> Array:
        shares: Array = (counts + weight * prior) / (counts.sum(axis=-1, keepdims=True) + weight)
        return shares

    kmers = events[:_KMERS].reshape(4, 4, 4, 4, 4, COLUMNS)
    guess = np.full((4, COLUMNS), 0.002) + np.eye(4, COLUMNS) * (1 - 0.002 * COLUMNS)
    of_base = leaning(kmers.sum(axis=(0, 1, 3, 4)), guess, _PRIOR_BASES)
    of_triplet = leaning(kmers.sum(axis=(0, 4)), of_base[:, None], _PRIOR_BASES)
    of_kmer = leaning(kmers, of_triplet[..., None, :], _PRIOR_BASES)
    of_run, prior = events[_KMERS:].reshape(-1, 4, _PLACES, COLUMNS), of_base[:, None]
    for length in range(len(of_run)):
        of_run[length] = prior = leaning(of_run[length], prior, _PRIOR_RUNS)
    rates = np.concatenate([of_kmer.reshape(-1, COLUMNS), of_run.reshape(-1, COLUMNS)])

    of_match = (classes[MATCH] + 1) / (classes[MATCH] + 1).sum()
    by_quality = leaning(classes, of_match, 10) / of_match
    further = totals[:, FURTHER].sum()
    return ErrorModel(
        rates, by_quality, float((further + 1) / (further + totals[:, INSERTED:COLUMNS].sum() + 10))
    )


@routine
def likelihood(model: ErrorModel, codes: Array, contexts: Array, read: Array, rows: Array) -> float:
    """The chance of a read's bases, each `class << 2 | code`, given a template. `rows` is working memory.

    `settled[i]` is the chance of the first i bases once a template base has been called or skipped.
    """
    settled, size = rows, len(read)
    low, high = min(0, size - len(codes)) - _BAND, max(0, size - len(codes)) + _BAND
    settled[: size + 1] = 0.0
    settled[0] = 1.0
    for place in range(len(codes)):
        rates, code = model.rates[contexts[place]], codes[place]
        first, last = max(0, place + low), min(size, place + high)
        inserting = called = 0.0
        for used in range(first, last + 1):
            before = settled[used]
            reached = before + inserting
            base, quality = (read[used] & 3, read[used] >> 2) if used < size else (code, read[size - 1] >> 2)
            settled[used] = called + reached * rates[REMOVED] * model.by_quality[DELETION, quality]
            called = reached * rates[base] * (1.0 if base == code else model.by_quality[MISMATCH, quality])
            opening = rates[INSERTED + base]
            inserting = before * opening + inserting * max(opening, model.further / 4)
            inserting *= model.by_quality[INSERTION, quality]
        if last < size:
            settled[last + 1] = called
    return float(settled[size])
