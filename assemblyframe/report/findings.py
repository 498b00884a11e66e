"""An assembly as the report sees it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import attrs
import numpy as np

from assemblyframe.checking.evidence import Evidence
from assemblyframe.checking.repairs import Stretch
from assemblyframe.checking.suspects import Suspect
from assemblyframe.checking.tails import Tails, repeated_tails
from assemblyframe.core.graph import Graph
from assemblyframe.core.joins import Join
from assemblyframe.core.steps import Step
from assemblyframe.coverage.depths import genome_depth
from assemblyframe.native.jit import Array

if TYPE_CHECKING:  # it loads the mapper of long reads
    from assemblyframe.checking.reference import Scores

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
    @property
    def copy_number(self) -> float | None: ...
    @property
    def replicon(self) -> str | None: ...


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
    copy_numbers: list[float | None]
    replicons: list[str | None]  # the kind of each circle, where it is known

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
            np.array(strong, float) / (lengths - [text.count("N") for text in sequences]).clip(1),
            np.array([contig.circular for contig in contigs], bool),
            [contig.segment for contig in contigs],
            [contig.copy_number for contig in contigs],
            [contig.replicon for contig in contigs],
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
    evidence: Evidence | None = None  # None for contigs that came without reads
    reference: Scores | None = None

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

    @property
    def is_draft(self) -> bool:
        """Whether the contigs were given to be checked, so that nothing is known of how they were made."""
        return "draft" in self._last

    @property
    def genome_size(self) -> int | None:
        """The graph's estimate; but where every contig is a closed circle, no estimate is needed."""
        estimate = self.graph.composition.genome_size
        return self.contigs.length if estimate and self.contigs.circular.all() else estimate

    @cached_property
    def genome_depth(self) -> float:
        return genome_depth(self.contigs.depths, self.contigs.lengths)

    @cached_property
    def suspects(self) -> list[tuple[str, Suspect]]:
        """Those in contigs, each with its contig's name, in the contigs' order."""
        return self._in_contigs(self.evidence.suspects if self.evidence else ())

    @cached_property
    def joins(self) -> list[tuple[str, Join]]:
        return self._in_contigs(self.graph.joins)

    @cached_property
    def tails(self) -> Tails:
        return repeated_tails(self.graph)

    def _in_contigs(self, stretches: Sequence[Stretch]) -> list[tuple[str, Stretch]]:
        row_of = {segment: row for row, segment in enumerate(self.contigs.segments)}
        rows = sorted((row_of[one.segment], one) for one in stretches if one.segment in row_of)
        return [(self.contigs.names[row], one) for row, one in rows]

    @property
    def wrong_bases(self) -> float:
        return float(self.evidence.wrong_bases[self.contigs.segments].sum()) if self.evidence else 0.0

    @property
    def qv(self) -> float | None:
        """With no wrong base seen, the figure for one."""
        if self.evidence is None or not self.reads or not self.reads.in_contigs:
            return None
        return 10 * math.log10(self.contigs.length / max(1.0, self.wrong_bases))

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
        measured = polishing_series(self.steps, self.graph)
        if "depth_means" not in measured:
            return None
        means, variances = (np.array(measured[name]) for name in ("depth_means", "depth_variances"))
        return means[:, self.contigs.segments], variances[:, self.contigs.segments]


def polishing_series(steps: Sequence[Step], graph: Graph) -> Mapping[str, Any]:
    """What polishing measured of each segment, unless a later stage has changed the segments.

    A repair changes them too, and then its step has the figures anew.
    """
    for step in reversed(steps):
        if step.stage == "polish" or "read_shares" in step.series:
            shares = step.series.get("read_shares")
            return step.series if shares is None or len(shares) == len(graph) else {}
        if step.stage != "contigs":
            break
    return {}
