"""The rules for the reads that `trim`, `correct` and `bait` return."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from assemblyframe.api.seam.calls import SAMPLE, expect, is_built_in, unrelated
from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import warn
from assemblyframe.errors import BrokenRule
from assemblyframe.native.packed import BASES_PER_WORD, PADDING_WORDS

# A segment that was built from the reads has a depth of about 1 or more. Another organism's reads reach only
# its conserved genes. A few bare segments are no sign of that: a repeat's reads may all be placed elsewhere.
_LEAST_DEPTH, _MOST_BARE = 0.5, 0.5


def checked_reads(strategy: object, given: Reads, result: object, *, may_grow: bool = False) -> Reads:
    """The result, with the pairing, names and long reads that `Reads.of` cannot know."""
    reads = expect(result, Reads)
    if len(reads) != len(given):
        raise BrokenRule(
            f"it must return as many reads as it was given, {len(given):,}, not {len(reads):,}, so that "
            "mates stay together. To drop a read, make it empty"
        )
    if is_built_in(strategy):
        return reads
    words, _, starts, lengths = reads.packed
    stops = starts + lengths
    room = (len(words) - PADDING_WORDS) * BASES_PER_WORD
    if len(reads) and (min(lengths.min(), starts.min()) < 0 or stops.max() > room):
        raise BrokenRule("each read must lie within the packed bases, and have a length of 0 or more")
    if not may_grow and (longer := np.flatnonzero(lengths > given.packed.lengths)).size:
        raise BrokenRule(f"no read may grow, but read {longer[0]} did; reads keep their order too")
    sample = np.flatnonzero(lengths)[:: len(reads) // SAMPLE + 1].tolist()
    moved = [
        read for read in sample if _differs(reads.sequence(read).encode(), given.sequence(read).encode())
    ]
    if 2 * len(moved) > len(sample):
        raise BrokenRule(f"reads must keep their order, but read {moved[0]} is nothing like what it was")
    return attrs.evolve(
        reads,
        packed=reads.packed._replace(
            starts=np.asarray(starts, np.int64), lengths=np.asarray(lengths, np.int32)
        ),
        libraries=given.libraries,
        names=given.names,
        sources=given.sources,
        long=given.long if reads.long is None else reads.long,
    )


def warn_of_unused_long_reads(reads: Reads, reason: str) -> None:
    if reads.long is not None:
        files = ", ".join(file for library in reads.long.libraries for file in library.files)
        warn(f"the {len(reads.long):,} long reads{files and f' of {files}'} were not used: {reason}.")


def warn_of_foreign_reads(polished: Graph, recorded: Mapping[str, Any]) -> None:
    """After a polisher that places reads: most of a graph that came from these reads lies under them."""
    if "placed_reads" not in recorded:
        return
    lengths, depths = polished.lengths[~polished.connectors], polished.depths[~polished.connectors]
    if (bare := lengths[depths < _LEAST_DEPTH].sum()) > _MOST_BARE * lengths.sum():
        warn(
            f"the reads hardly cover {bare / lengths.sum():.0%} of the graph's bases, which stay unpolished "
            "and get a depth near 0. Check that the reads and the graph are of the same sample."
        )


def _differs(new: bytes, old: bytes) -> bool:
    return unrelated(new, old) and unrelated(new, reverse_complement(old))
