"""An assembly as the report sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.steps import Step
from assemblyframe.native.jit import Array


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
    lengths: Array
    depths: Array
    gc: Array  # shares, from 0 to 1
    circular: Array
    segments: list[int]

    @classmethod
    def of(cls, contigs: Sequence[ContigLike]) -> Contigs:
        letters = [np.frombuffer(contig.sequence.encode(), np.uint8) for contig in contigs]
        lengths = np.array([len(text) for text in letters], np.int64)
        strong = [sum(np.count_nonzero(text == letter) for letter in b"GC") for text in letters]
        return cls(
            [contig.name for contig in contigs],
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


@attrs.frozen(eq=False, slots=False)
class Findings:
    contigs: Contigs
    set_aside: Contigs
    graph: Graph
    steps: Sequence[Step]

    @cached_property
    def _last(self) -> dict[str, Step]:
        return {step.stage: step for step in self.steps}

    def parameters(self, stage: str) -> Mapping[str, Any]:
        return self._last[stage].parameters if stage in self._last else {}

    def series(self, stage: str) -> Mapping[str, Any]:
        return self._last[stage].series if stage in self._last else {}
