"""An assembly as the report sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.steps import Step
from assemblyframe.native.jit import Array

_IS_G_OR_C = bytes(letter in b"GC" for letter in range(256))


class ContigLike(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def depth(self) -> float: ...
    @property
    def circular(self) -> bool: ...
    @property
    def segment(self) -> int: ...
    @property
    def sequence(self) -> str: ...


@attrs.frozen(eq=False)
class Contigs:
    """Contigs as columns, longest first."""

    names: list[str]
    sequences: list[str]
    lengths: Array
    depths: Array
    gc: Array  # shares, from 0 to 1
    circular: Array
    segments: list[int]

    @classmethod
    def of(cls, contigs: Sequence[ContigLike]) -> Contigs:
        sequences = [contig.sequence for contig in contigs]
        lengths = np.fromiter(map(len, sequences), np.int64)
        letters = (np.frombuffer(text.encode().translate(_IS_G_OR_C), bool) for text in sequences)
        strong = list(map(np.count_nonzero, letters))
        return cls(
            [contig.name for contig in contigs],
            sequences,
            lengths,
            np.array([contig.depth for contig in contigs], float),
            np.array(strong, float) / lengths,
            np.array([contig.circular for contig in contigs], bool),
            [contig.segment for contig in contigs],
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def length(self) -> int:
        return int(self.lengths.sum())

    def mean(self, values: Array) -> float:
        return float(np.average(values, weights=self.lengths))


class ReadShares(NamedTuple):
    """Where the reads lie, as shares of those that trimming left. The rest match nothing."""

    in_contigs: float
    set_aside: float
    in_short_segments: float


@attrs.frozen(eq=False, slots=False)
class Findings:
    contigs: Contigs
    set_aside: Contigs
    graph: Graph
    steps: Sequence[Step]
    # Of each segment, the share of the reads that lie on it; None for a graph that came without reads.
    read_shares: Array | None = None
    scaffold_lengths: Array = attrs.Factory(lambda self: self.contigs.lengths, takes_self=True)

    @cached_property
    def _last(self) -> dict[str, Step]:
        return {step.stage: step for step in self.steps}

    def parameters(self, stage: str) -> Mapping[str, Any]:
        return self._last[stage].parameters if stage in self._last else {}

    def series(self, stage: str) -> Mapping[str, Any]:
        return self._last[stage].series if stage in self._last else {}

    @property
    def is_community(self) -> bool:
        return self.graph.composition.kind == "community"

    @cached_property
    def reads(self) -> ReadShares | None:
        if (shares := self.read_shares) is None:
            return None
        # A connector's bases stand in a contig too.
        in_contigs = float(shares[self.contigs.segments].sum() + shares[self.graph.connectors].sum())
        set_aside = float(shares[self.set_aside.segments].sum())
        return ReadShares(in_contigs, set_aside, float(shares.sum()) - in_contigs - set_aside)

    @cached_property
    def library_depths(self) -> tuple[Array, Array] | None:
        """The mean and the variance of the depth along each contig, as [library, contig]."""
        measured = polishing_series(self.steps)
        if "depth_means" not in measured:
            return None
        means, variances = (np.array(measured[name]) for name in ("depth_means", "depth_variances"))
        return means[:, self.contigs.segments], variances[:, self.contigs.segments]


def polishing_series(steps: Sequence[Step]) -> Mapping[str, Any]:
    """What polishing measured of each segment, unless a later stage has changed the segments."""
    last = [step for step in steps if step.stage != "contigs"][-1:]
    return last[0].series if last and last[0].stage == "polish" else {}
