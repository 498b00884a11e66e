"""How much memory a job needs, so that one that cannot fit is refused early."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext

from assemblyframe.errors import ResourceError
from assemblyframe.runtime.machine import GIGABYTE, gigabytes, peak_memory, usable_memory
from assemblyframe.runtime.machine import release_heap as release_heap
from assemblyframe.runtime.memory_guard import PROCESS_BYTES
from assemblyframe.runtime.settings import current_settings

# For each solid k-mer of the de Bruijn route, whose reads spill to disk. The first is a bacterium's, since a
# higher figure would refuse runs that fit. The second covers repeats and heterozygosity, and is only advice.
BYTES_PER_GENOME_BASE, _MOST_BYTES_PER_GENOME_BASE = 10, 45
_WORKING_BYTES = 120_000_000  # the most that tasks' buffers add, whatever the genome


def memory_needed(held: float = 0) -> int:
    """The bytes that the process needs while a stage holds this many."""
    return int(PROCESS_BYTES + held)


def share_of(limit: int | None, jobs: int) -> int | None:
    """The limit for each of some jobs that run in one process, and so pay for the process only once."""
    return min(limit, memory_needed((limit - PROCESS_BYTES) / jobs)) if limit else None


def require(needed: int, purpose: str, enough: int | None = None) -> None:
    """Refuse to go on if `needed` bytes, for the whole process, are more than the run may use.

    `enough` is what to ask for, now or if the run is stopped later.
    """
    settings = current_settings()
    if settings.guard is not None and enough is not None:
        settings.guard.estimate = purpose, enough
    if settings.memory is not None and needed > settings.memory:
        target = "" if enough is None else f", to {gigabytes(enough)} GB"
        raise ResourceError(
            f"{purpose} needs at least {gigabytes(needed)} GB of memory, and the limit is "
            f"{settings.memory / GIGABYTE:.3g} GB. Raise --memory, or the job's limit{target}."
        )


def require_for_genome(kmers: int) -> None:
    """Refuse a de Bruijn graph of this many solid k-mers, if it cannot fit."""
    require(
        memory_needed(BYTES_PER_GENOME_BASE * kmers),
        f"a genome of about {kmers / 1e6:,.1f} Mb",
        memory_needed(_WORKING_BYTES + _MOST_BYTES_PER_GENOME_BASE * kmers),
    )


def check_memory() -> None:
    """Raise if the run has reached the limit that it was given. Cheap enough to call after every task."""
    if (guard := current_settings().guard) is not None:
        guard.check()


def guarded_stage(stage: str) -> AbstractContextManager[None]:
    release_heap()
    guard = current_settings().guard
    return nullcontext() if guard is None else guard.in_stage(stage)


def excess_warning() -> str | None:
    """For a run that went on past a limit: one that was only detected, or in a burst that was soon over."""
    guard = current_settings().guard
    limit, peak = (usable_memory(), peak_memory()) if guard is None else (guard.limit, guard.peak)
    if limit is None or peak <= limit:
        return None
    if guard is not None:
        guard.peak = 0  # so that it is said once
    return (
        f"This run took {peak / GIGABYTE:.2f} GB of memory, which is past its limit of "
        f"{limit / GIGABYTE:.3g} GB. Ask for {gigabytes(peak * 1.1)} GB next time."
    )
