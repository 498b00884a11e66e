"""How often the reads are wrong, measured from the pileup."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LOW_BITS
from assemblyframe.stages.polishing.counts import Counts

# Low-coverage reads without qualities that disagree less often than this are taken to have no errors:
# no sequencer is so accurate, and deeper reads show their variants without that.
_EXACT_BELOW_RATE, _EXACT_UP_TO_DEPTH = 5e-4, 20
_LOWEST_RATE = 1e-5  # PCR alone makes this many errors
_RUN_CLASSES = 16  # homopolymers of this length or more are too few to tell apart
_GAP_SPREAD = 2  # runs of one length differ in how often they slip
_SAMPLED_WORDS, _SAMPLED_BASES = 2000, 1 << 19  # enough to meet a poor base, and long homopolymers


@attrs.frozen(eq=False)
class ErrorRates:
    mismatch: float  # for each base of fair or good quality
    gaps: Array  # for each read over a homopolymer, by its length
    exact: bool  # every disagreement is real
    significant: float  # the Phred score that chance gives once in a hundred assemblies of this size

    @property
    def one_base(self) -> float:
        """A bound on the chance of one particular wrong base: the three are not equally likely."""
        return max(self.mismatch / 2, _LOWEST_RATE)

    def gap_in(self, units: Array) -> Array:
        """The chance of a slip. A microsatellite is taken to slip as a homopolymer of as many units does."""
        rates: Array = (_GAP_SPREAD * self.gaps[np.clip(units, 1, _RUN_CLASSES - 1)]).clip(_LOWEST_RATE, 0.5)
        return rates


def surprise(counts: Array, depths: Array, rate: Array | float) -> Array:
    """The Phred score of `counts` or more errors in `depths` reads, by the Chernoff bound."""
    share = np.clip(counts / np.maximum(depths, 1), 1e-12, 1 - 1e-12)
    divergence = share * np.log10(share / rate) + (1 - share) * np.log10((1 - share) / (1 - rate))
    return np.where(share > rate, 10 * depths * divergence, 0)


def may_be_exact(counts: Counts, reads: Reads) -> bool:
    return _mean_depth(counts) <= _EXACT_UP_TO_DEPTH and not _has_qualities(reads)


def measure_errors(counts: Counts, mismatches: int, gap_runs: Array, may_be_exact: bool) -> ErrorRates:
    """From the disagreements that are taken for errors: the number of mismatches, and each gap's run."""
    genome = int(counts.layout.lengths.sum())
    bases = max(1.0, _mean_depth(counts) * genome)
    by_run = np.bincount(gap_runs.clip(max=_RUN_CLASSES - 1), minlength=_RUN_CLASSES)
    gaps = by_run / np.maximum(_run_frequencies(counts.layout.graph.sequences.data) * bases, 1)
    gaps[:2] = 0, gaps[1] + by_run[0] / bases
    exact = may_be_exact and (mismatches + len(gap_runs)) / bases < _EXACT_BELOW_RATE
    return ErrorRates(
        mismatches / bases, np.maximum.accumulate(gaps), exact, 10 * np.log10(100 * (genome + 1))
    )


def _mean_depth(counts: Counts) -> float:
    return (
        float(np.mean(counts.bin_depths[:, 1])) * counts.layout.size / max(1, int(counts.layout.spans.sum()))
    )


def _has_qualities(reads: Reads) -> bool:
    """Whether any base of an even sample is POOR or FAIR, the two classes whose bits differ."""
    sample = np.concatenate([part[:_SAMPLED_WORDS] for part in np.array_split(reads.packed.quality, 16)])
    return bool(((sample ^ (sample >> np.uint64(1))) & np.uint64(LOW_BITS)).any())


def _run_frequencies(letters: Array) -> Array:
    """For each length, the homopolymers that start at a position. Unseen lengths count as seen once."""
    letters = letters[:_SAMPLED_BASES]
    runs = np.diff(np.flatnonzero(letters[1:] != letters[:-1]))
    counts: Array = np.bincount(runs.clip(max=_RUN_CLASSES - 1), minlength=_RUN_CLASSES)
    return np.maximum(counts, 1) / max(1, len(letters))
