"""How often the reads are wrong, measured from the pile-up."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.placing import Placer
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LOW_BITS
from assemblyframe.stages.polishing.survey import Survey
from assemblyframe.stages.polishing.tallies import RUN_CLASSES

# Thin reads without qualities that disagree less often than this are taken to have no errors.
_EXACT_BELOW_RATE = 5e-4
_EXACT_UP_TO_DEPTH = 20
_LOWEST_RATE = 1e-5
_GAP_SPREAD = 2  # runs of one length differ in how often they slip
_SAMPLED_WORDS = 2000
_SAMPLED_BASES = 1 << 18


@attrs.frozen(eq=False)
class ErrorRates:
    mismatch: float  # for each base of fair or good quality
    gaps: Array  # for each read over a run of one base, by the run's length
    exact: bool  # every disagreement is real
    significant: float  # the Phred score that chance gives once in a hundred assemblies of this size

    @property
    def one_base(self) -> float:
        """A bound on the chance of one particular wrong base: the three are not equally likely."""
        return max(self.mismatch / 2, _LOWEST_RATE)

    def gap_in(self, runs: Array) -> Array:
        rates: Array = (_GAP_SPREAD * self.gaps[np.clip(runs, 1, RUN_CLASSES - 1)]).clip(_LOWEST_RATE, 0.5)
        return rates


def surprise(counts: Array, depths: Array, rate: Array | float) -> Array:
    """The Phred score of `counts` or more errors in `depths` reads, by the Chernoff bound."""
    share = np.clip(counts / np.maximum(depths, 1), 1e-12, 1 - 1e-12)
    divergence = share * np.log10(share / rate) + (1 - share) * np.log10((1 - share) / (1 - rate))
    return np.where(share > rate, 10 * depths * divergence, 0)


def may_be_exact(placer: Placer, survey: Survey) -> bool:
    return _mean_depth(placer, survey) <= _EXACT_UP_TO_DEPTH and not _has_qualities(placer.reads)


def measure_errors(placer: Placer, survey: Survey, real_mismatches: int, given: float | None) -> ErrorRates:
    """`real_mismatches` are those at sites where too many reads disagree for errors to be the cause."""
    sums, genome = survey.tallies, int(placer.lengths.sum())
    bases = max(1.0, _mean_depth(placer, survey) * genome)
    mismatch = max(0, int(sums.all_mismatches[0]) - real_mismatches) / bases
    exact = mismatch + sums.all_gaps.sum() / bases < _EXACT_BELOW_RATE and may_be_exact(placer, survey)
    gaps = sums.all_gaps / np.maximum(_run_frequencies(placer) * bases, 1)
    gaps[1] += sums.all_gaps[0] / bases
    if given is not None:
        mismatch, exact = given, given == 0
    return ErrorRates(
        mismatch,
        np.maximum.accumulate(gaps * (np.arange(RUN_CLASSES) > 0)),
        bool(exact),
        10 * np.log10(100 * (genome + 1)),
    )


def _mean_depth(placer: Placer, survey: Survey) -> float:
    return float(np.mean(survey.bin_depths[:, 1])) * placer.span / max(1, int(placer.target.rooms.sum()))


def _has_qualities(reads: Reads) -> bool:
    """Whether any base of an even sample is POOR or FAIR, the two classes whose bits differ."""
    sample = np.concatenate([part[:_SAMPLED_WORDS] for part in np.array_split(reads.packed.quality, 16)])
    return bool(((sample ^ (sample >> np.uint64(1))) & np.uint64(LOW_BITS)).any())


def _run_frequencies(placer: Placer) -> Array:
    """For each length, the runs of one base that start at a position. Unseen lengths count as seen once."""
    letters = placer.graph.sequences.data[:_SAMPLED_BASES]
    runs = np.diff(np.flatnonzero(letters[1:] != letters[:-1]))
    counts: Array = np.bincount(runs.clip(max=RUN_CLASSES - 1), minlength=RUN_CLASSES)
    return np.maximum(counts, 1) / max(1, len(letters))
