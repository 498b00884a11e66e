"""The pairs that resolving hands on to scaffolding, which then needs no pass over all reads."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.core.libraries import PairedLibrary
from assemblyframe.core.paths import Paths
from assemblyframe.native.packed import Packed


class SpanningPairs(NamedTuple):
    """The pairs of one library that may link two contigs."""

    reads: Packed  # mates alternate; the bases are the read set's own, and no copy
    library: PairedLibrary
    # Through the cleaned graph, of the pairs that lie within no one segment. With None, `reads` holds all.
    paths: Paths | None = None
