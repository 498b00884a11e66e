"""Trimming that first asks what each library suffers from, so that a clean one loses nothing."""

from __future__ import annotations

import re
from collections.abc import Iterable

import attrs
import numpy as np

from assemblyframe.core.reads import LONG_READ, Library, Reads, reads_at
from assemblyframe.core.steps import record, warn
from assemblyframe.errors import UsageError
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads, ranges, spread
from assemblyframe.runtime.spill import scratch_array
from assemblyframe.stages.trimming import cuts as trimming
from assemblyframe.stages.trimming.adapters import (
    KNOWN_ADAPTERS,
    MOSAIC_ENDS,
    adapter_cuts,
    known_adapters_in,
    learnt_adapters,
)
from assemblyframe.stages.trimming.vector import SAMPLE_READS, cut_vector, vector_arms

_NAMES = KNOWN_ADAPTERS | dict.fromkeys(MOSAIC_ENDS, "Nextera mate-pair junction")
_SAMPLE_RUNS, _SAMPLE_RUN_READS = 32, 1024  # shows an adapter that one read in 10,000 has
_SAMPLE_RUN_BASES = 1 << 20
_LEAST_SHARE_SURE = 0.2  # of bases, for qualities to be believed
_C, _G, _SURE, _ALL = 1, 2, 4, 5  # places in the `runs` of `sample_ends`


def _sequences(adapters: Iterable[str] | None) -> tuple[str, ...] | None:
    if adapters is None:
        return None
    listed = (adapters,) if isinstance(adapters, str) else tuple(adapters)
    for adapter in listed:
        if not isinstance(adapter, str) or not re.fullmatch(
            rf"(?i)[ACGT]{{{trimming.SHORTEST_ADAPTER},}}", adapter
        ):
            raise UsageError(
                f"an adapter is {trimming.SHORTEST_ADAPTER} or more of A, C, G and T, not {adapter!r}."
            )
    return tuple(adapter.upper() for adapter in listed)


@attrs.frozen
class _Plan:
    """What to cut from one library."""

    library: Library
    adapters: list[str]
    poly_g: bool
    quality: bool
    long: bool
    vector: list[str]


@attrs.frozen(kw_only=True)
class Trimmer:
    """Cuts adapters, poly-G and bad tails; and from Sanger and 454 reads, vector and unreliable ends.

    With None, an option is chosen for each library from a sample of it. `adapters=()` cuts neither
    adapters nor vector.
    """

    adapters: tuple[str, ...] | None = attrs.field(default=None, converter=_sequences)
    poly_g: bool | None = None
    quality: bool | None = None

    def trim(self, reads: Reads) -> Reads:
        plans = [self._plan(reads, library) for library in reads.libraries if library.stop > library.first]
        trimmed = reads.packed._replace(
            starts=scratch_array(len(reads), np.int64), lengths=scratch_array(len(reads), np.int32)
        )
        blocks, counts = reads.blocks(), np.zeros(5, np.int64)
        shared = reads.packed, reads.lasting_phred, plans
        for block, (starts, lengths, own) in zip(blocks, spread(_trim, shared, blocks), strict=True):
            trimmed.starts[slice(*block)], trimmed.lengths[slice(*block)] = starts, lengths
            counts += own
        adapters = {_NAMES.get(adapter, adapter) for plan in plans for adapter in plan.adapters}
        record(
            reads=len(reads),
            adapters=sorted(adapters),
            adapter_reads=counts[trimming.ADAPTER_READS],
            poly_g_reads=counts[trimming.POLY_G_READS],
            low_quality_reads=counts[trimming.LOW_QUALITY_READS],
            bases_removed=counts[-1],
        )
        if vector := [arm for plan in plans for arm in plan.vector]:
            record(vector=vector, vector_reads=counts[trimming.VECTOR_READS])
        return attrs.evolve(reads, packed=trimmed)

    def _plan(self, reads: Reads, library: Library) -> _Plan:
        samples = _sample(reads.packed, library)
        findings = in_threads(lambda sample: _inspect(sample, library.paired, self.adapters is None), samples)
        before, after, runs, known, sizes = zip(*findings, strict=True)
        run_counts, (count, bases) = np.sum(runs, axis=0), np.sum(sizes, axis=0)
        adapters = list(self.adapters or ())
        if self.adapters is None:
            adapters = [adapter for adapter in _NAMES if any(adapter in found for found in known)]
            for learnt in learnt_adapters(np.concatenate(before), np.concatenate(after)):
                if not any(adapter.startswith(learnt) for adapter in adapters):
                    adapters.append(learnt)
        # A genome has as many runs of C as of G, since both strands are read.
        poly_g = run_counts[_G] > 3 * run_counts[_C] if self.poly_g is None else self.poly_g
        quality = self.quality
        if quality is None:
            quality = run_counts[_SURE] >= _LEAST_SHARE_SURE * run_counts[_ALL]
            if not quality:
                warn(
                    f"Most bases of {', '.join(library.files) or 'the reads'} have a quality under 13, "
                    "so none were trimmed for quality. Check the run, or --quality-offset."
                )
        long, vector = bool(bases >= LONG_READ * count), []
        if long and self.adapters is None:
            # Odd steps, so that both mates are met.
            step = (library.stop - library.first) // SAMPLE_READS | 1
            vector = vector_arms([reads.sequence(read) for read in range(library.first, library.stop, step)])
        return _Plan(library, adapters, bool(poly_g), bool(quality), long, vector)


def _sample(reads: Packed, library: Library) -> list[Packed]:
    """Runs of reads from all through a library."""
    whole = reads_at(reads, slice(library.first, library.stop))
    mean_length = 1 + int(whole.starts[-1] - whole.starts[0]) // len(whole.starts)
    runs = ranges(len(whole.starts), max(2, min(_SAMPLE_RUN_READS, _SAMPLE_RUN_BASES // mean_length) & ~1))
    return [reads_at(whole, slice(*run)) for run in runs[:: -(-len(runs) // _SAMPLE_RUNS)]]


def _inspect(
    sample: Packed, paired: bool, seek: bool
) -> tuple[Array, Array, Array, list[str], tuple[int, int]]:
    count = len(sample.lengths)
    before, after, runs = np.empty(count, np.uint64), np.empty(count, np.uint64), np.zeros(6, np.int64)
    anchors = trimming.sample_ends(sample, paired, before, after, runs)
    known = known_adapters_in(sample, paired) if seek else []
    return before[:anchors], after[:anchors], runs, known, (count, int(sample.lengths.sum()))


def _trim(
    shared: tuple[Packed, Array | None, list[_Plan]], rows: tuple[int, int]
) -> tuple[Array, Array, Array]:
    """A block's trimmed starts and lengths; and the kernels' counts, with the bases removed."""
    reads, phred, plans = shared
    plan = next(plan for plan in plans if rows[0] < plan.library.stop)
    block, counts = reads_at(reads, slice(*rows)), np.zeros(5, np.int64)
    lengths = adapter_cuts(block, plan.library.paired, plan.adapters)
    trimmed = block._replace(starts=block.starts.copy(), lengths=lengths)
    counts[trimming.ADAPTER_READS] = np.count_nonzero(trimmed.lengths < block.lengths)
    if plan.vector:
        counts[trimming.VECTOR_READS] = cut_vector(trimmed, plan.vector)
    trimming.cut_tails(trimmed, plan.poly_g, plan.quality and not plan.long, counts)
    if plan.quality and plan.long:
        trimming.cut_both_ends(trimmed, np.zeros(0, np.uint8) if phred is None else phred, counts)
    counts[-1] = (block.lengths - trimmed.lengths).sum()
    return trimmed.starts, trimmed.lengths, counts
