"""One contig, and how a finished graph's segments become contigs."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from assemblyframe.api.segment import Spelled
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components
from assemblyframe.core.polished import Variant
from assemblyframe.core.steps import Step, record
from assemblyframe.errors import AssemblyError, UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.start_genes import read_start_genes
from assemblyframe.report.diagnosis import why_no_contigs
from assemblyframe.report.phix import phix_rows
from assemblyframe.stages.finishing.names import DEFAULT_PREFIX, check_prefix, prefix_of_others
from assemblyframe.stages.finishing.replicons import copy_numbers, replicon_kinds
from assemblyframe.stages.finishing.set_aside import set_aside_segments
from assemblyframe.stages.finishing.turns import restarted

DEFAULT_MIN_LENGTH = 200  # the shortest contig that GenBank takes


@attrs.frozen(repr=False)
class Contig(Spelled):
    """One assembled sequence. `depth` is read depth; a circle is spelled exactly once."""

    name: str
    sequence: str
    depth: float
    circular: bool
    segment: int = attrs.field(default=0, kw_only=True)  # its row in the assembly's graph, or -1
    copy_number: float | None = attrs.field(default=None, kw_only=True, eq=False)  # 1 is the genome's depth
    component: int | None = attrs.field(default=None, kw_only=True, eq=False)  # of the graph, from 1
    replicon: str | None = attrs.field(default=None, kw_only=True, eq=False)  # "chromosome" or "plasmid"

    @property
    def header(self) -> str:
        fields = {
            "length": len(self),
            "depth": f"{self.depth:.1f}",
            "circular": str(self.circular).lower(),
            "copies": None if self.copy_number is None else f"{self.copy_number:.2f}",
            "component": self.component,
            "replicon": self.replicon,
        }
        return " ".join(
            [self.name, *(f"{key}={value}" for key, value in fields.items() if value is not None)]
        )

    def _facts(self) -> dict[str, str]:
        shape = "circular" if self.circular else "linear"
        facts = {"name": self.name, "length": f"{len(self):,}", "depth": f"{self.depth:.1f}", "shape": shape}
        return facts | ({"replicon": self.replicon} if self.replicon else {})


def with_starts(
    graph: Graph, variants: tuple[Variant, ...] | None, start: PathLike | None
) -> tuple[Graph, tuple[Variant, ...] | None]:
    """A finished graph whose circles start where they should. `variants` is None if it is not polished."""
    genes = () if start is None else read_start_genes(start)
    if variants is not None:
        return restarted(graph, variants, genes)
    return (restarted(graph, (), genes)[0] if genes else graph), None


def gather_contigs(
    graph: Graph, min_length: int, steps: Sequence[Step], prefix: str | None = None
) -> tuple[tuple[Contig, ...], tuple[Contig, ...]]:
    """The contigs of a finished graph, and those set aside."""
    if min_length < 0:
        raise UsageError(f"min_length must be 0 or more, not {min_length}.")
    prefix = DEFAULT_PREFIX if prefix is None else prefix
    check_prefix(prefix)
    order = np.argsort(-graph.lengths, kind="stable")  # polishing may have changed lengths
    order = order[~graph.connectors[order] & (graph.lengths[order] >= max(min_length, 1))]
    if not len(order):
        raise AssemblyError(why_no_contigs(graph, min_length, steps))
    aside, circular = set_aside_segments(graph)[order], graph.circular
    aside &= not aside.all()
    copies = copy_numbers(graph, order[~aside])
    kinds = replicon_kinds(graph, order[~aside], copies)
    circles = list(kinds)
    for row in phix_rows([graph.sequences[segment].decode() for segment in circles]):
        del kinds[circles[row]]
    lowest, numbers = components(graph).tolist(), dict[int, int]()

    def named(prefix: str, segments: list[int]) -> tuple[Contig, ...]:
        return tuple(
            Contig(
                f"{prefix}_{number}",
                graph.sequences[segment].decode(),
                float(graph.depths[segment]),
                bool(circular[segment]),
                segment=segment,
                copy_number=None if copies is None else round(float(copies[segment]), 2),
                component=numbers.setdefault(lowest[segment], len(numbers) + 1),
                replicon=kinds.get(segment),
            )
            for number, segment in enumerate(segments, 1)
        )

    contigs = named(prefix, order[~aside].tolist())
    set_aside = named(prefix_of_others(contigs[0].name, "set_aside"), order[aside].tolist())
    record(min_length=min_length, contigs=len(contigs), set_aside=len(set_aside))
    return contigs, set_aside
