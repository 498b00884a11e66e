"""Finished contigs."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import attrs
import numpy as np

from assemblyframe.api.contigs import DEFAULT_MIN_LENGTH as DEFAULT_MIN_LENGTH
from assemblyframe.api.contigs import Contig as Contig
from assemblyframe.api.lookup import Match, UnknownName, is_sequence, matches, position, query_of, rows_at
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Variant
from assemblyframe.core.steps import Step, recording
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, text_or_file
from assemblyframe.formats.fasta import fasta_lines, fasta_records
from assemblyframe.formats.gfa.writer import gfa_lines
from assemblyframe.native.jit import Array
from assemblyframe.report.statistics import nx
from assemblyframe.stages.finishing.names import prefix_of_others
from assemblyframe.stages.finishing.scaffolds import Scaffold, gather_scaffolds

if TYPE_CHECKING:
    from assemblyframe.api.assembly_graph import AssemblyGraph
    from assemblyframe.api.checks import Check
    from assemblyframe.api.comparison import Comparison, Reference
    from assemblyframe.mapping.graph_search import GraphSearch
    from assemblyframe.report.picture import Picture
    from assemblyframe.results.loading import StoredContig


class Stored(NamedTuple):
    """What a results folder says, and only its reads could say again."""

    warnings: tuple[str, ...]
    check: Check | None


@attrs.frozen(eq=False, repr=False)
class Assembly(Summarised):
    """Contigs, longest first. `set_aside` holds likely contaminants, of far lower coverage."""

    contigs: tuple[Contig, ...]
    set_aside: tuple[Contig, ...]
    graph: AssemblyGraph
    variants: tuple[Variant, ...] = ()
    steps: tuple[Step, ...] = ()
    _stored: Stored | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def load(cls, folder: PathLike) -> Assembly:
        """Open a results folder of this or any earlier release. The reads are not needed, and not loaded."""
        from assemblyframe import AssemblyGraph  # by its public name, since its module imports this one
        from assemblyframe.api.checks import load_check
        from assemblyframe.results.loading import read_results, reading

        with recording("open") as notes:
            found = read_results(Path(folder))
            with reading(Path(folder)):
                contigs, set_aside = (
                    _restored(found.graph, group) for group in (found.contigs, found.set_aside)
                )
                stored = Stored(found.warnings, load_check(folder))
        graph = AssemblyGraph(found.graph, found.steps, variants=found.variants)
        assembly = cls(contigs, set_aside, graph, found.variants, found.steps)
        # Warnings that came from the reads go on a step, so that `write` repeats them.
        notes.warnings += [warning for warning in found.warnings if warning not in assembly.warnings]
        return attrs.evolve(assembly, steps=(*found.steps, notes.step()), stored=stored)

    def __len__(self) -> int:
        return len(self.contigs)

    def __iter__(self) -> Iterator[Contig]:
        return iter(self.contigs)

    @overload
    def __getitem__(self, index: int | str) -> Contig: ...
    @overload
    def __getitem__(
        self, index: slice | list[int] | list[bool] | list[str] | Array
    ) -> tuple[Contig, ...]: ...
    def __getitem__(self, index: Any) -> Contig | tuple[Contig, ...]:
        """A contig by its position or its name; or several, by a slice, a list of those or a mask.

        A name also finds those set aside, and the alternates.
        """
        if isinstance(index, slice):
            return self.contigs[index]
        if np.ndim(index):
            if all(isinstance(name, str) for name in index):
                return tuple(self[str(name)] for name in index)
            return tuple(self.contigs[row] for row in rows_at(index, len(self)).tolist())
        if not isinstance(index, str):
            return self.contigs[position(index, len(self), "contig")]
        if index not in self._by_name:
            raise UnknownName(
                f"there is no contig named {index[:60]!r}. The first of {len(self):,} is {self[0].name!r}."
            )
        return self._by_name[index]

    def __contains__(self, item: object) -> bool:
        """Whether this is one of the contigs, or the name of one, or a sequence that one holds."""
        contig = self._by_name.get(item) if isinstance(item, str) else item
        if isinstance(contig, Contig):
            return self._by_segment.get(contig.segment) == contig
        return is_sequence(item) and len(self._search.hits(query_of(item))) > 0

    def find(self, sequence: str) -> list[Match]:
        """Where the contigs hold a sequence exactly, on either strand; across a circle's start, in two."""
        return matches(self._search.hits(query_of(sequence)), lambda row: self.contigs[row].name)

    @functools.cached_property
    def check(self) -> Check | None:
        """What the reads say of the contigs. None where there were no reads."""
        from assemblyframe.api.checks import check_of

        return check_of(self) if self._stored is None else self._stored.check

    def compare(self, reference: Reference) -> Comparison:
        """Score the contigs against the truth: a FASTA file, a sequence, or a list or mapping of them."""
        from assemblyframe.api.comparison import compare

        return compare(self.contigs, reference)

    @property
    def warnings(self) -> list[str]:
        """What the report and `summary.json` warn of."""
        return list(self._warnings if self._stored is None else self._stored.warnings)

    @property
    def length(self) -> int:
        """The bases in all contigs."""
        return sum(map(len, self))

    @property
    def n50(self) -> int:
        """Half of all bases lie in contigs of this length or more."""
        return nx(np.array([len(contig) for contig in self]), 0.5)[0]

    @functools.cached_property
    def scaffolds(self) -> tuple[Scaffold, ...]:
        """The contigs in order, with a run of N for each gap; longest first. Each contig is in one."""
        return gather_scaffolds(self.graph.columns, self.contigs)

    @property
    def composition(self) -> Composition:
        """What the sample is: clonal, diploid, strains or a community."""
        return self.graph.columns.composition

    @functools.cached_property
    def alternates(self) -> tuple[Contig, ...]:
        """Stretches of the other haplotype or of a minor strain, too long for `variants`; longest first."""
        found = sorted(self.graph.columns.alternates, key=lambda one: (-len(one.sequence), one.sequence))
        prefix = prefix_of_others(self.contigs[0].name, "alternate")
        return tuple(
            Contig(f"{prefix}_{number}", one.sequence, one.depth, False, segment=-1)
            for number, one in enumerate(found, 1)
        )

    @property
    def depth(self) -> float:
        """The mean read depth over all bases."""
        return sum(contig.depth * len(contig) for contig in self) / self.length

    @overload
    def to_fasta(self, path: None = None) -> str: ...
    @overload
    def to_fasta(self, path: PathLike) -> None: ...
    def to_fasta(self, path: PathLike | None = None) -> str | None:
        """FASTA text; with a path, writes it."""
        return text_or_file(fasta_lines(fasta_records(self)), path)

    @overload
    def to_gfa(self, path: None = None, *, version: int = 1) -> str: ...
    @overload
    def to_gfa(self, path: PathLike, *, version: int = 1) -> None: ...
    def to_gfa(self, path: PathLike | None = None, *, version: int = 1) -> str | None:
        """The graph as GFA 1 or 2, with a path for each contig: the text, or with a path, a file."""
        paths = [(contig.name, contig.segment) for contig in self]
        return text_or_file(gfa_lines(self.graph.columns, paths=paths, version=version), path)

    def to_pandas(self, table: str = "contigs") -> Any:
        """A `DataFrame` of the `"contigs"`, those `"set_aside"`, the `"variants"`, `"joins"` or `"ends"`."""
        from assemblyframe.report.tables import check_table, data_frame, data_frame_of_rows

        check_table(table, ("contigs", "set_aside", "variants", "joins", "ends"))
        if table in ("joins", "ends"):
            from assemblyframe.report.ends import End, contig_ends
            from assemblyframe.results.evidence import JOIN_COLUMNS, join_rows
            from assemblyframe.results.folder import findings_of

            if table == "joins":
                return data_frame_of_rows(JOIN_COLUMNS, join_rows(findings_of(self)))
            return data_frame_of_rows(End._fields, contig_ends(findings_of(self)))
        if table == "variants":
            name_of = {contig.segment: contig.name for contig in self}
            found = [variant for variant in self.variants if variant.segment in name_of]
            sites = {field: [getattr(variant, field) for variant in found] for field in Variant._fields[1:]}
            return data_frame({"contig": [name_of[variant.segment] for variant in found], **sites})
        contigs = self.contigs if table == "contigs" else self.set_aside
        columns = {
            name: [getattr(contig, name) for contig in contigs]
            for name in ("depth", "circular", "gc", "copy_number", "component", "replicon")
        }
        names, lengths = [contig.name for contig in contigs], [len(contig) for contig in contigs]
        return data_frame({"name": names, "length": lengths, **columns})

    def plot(self, *, around: Contig | str | int | None = None, distance: int = 2) -> Picture:
        """The graph's main components, or what lies within `distance` links of a contig or its name.

        A number is the name of a segment, which counts from 1.
        """
        from assemblyframe.report.graph_picture import draw_graph

        names = {contig.segment: contig.name for contig in (*self, *self.set_aside)}
        if isinstance(around, Contig):
            row = self.graph._row(around)
            around = names.get(row, row + 1)
        return draw_graph(self.graph.columns, around=around, distance=distance, contigs=names)

    def write(
        self,
        folder: PathLike,
        *,
        force: bool = False,
        submission: bool = False,
        bam: bool = False,
        min_depth: float | None = None,
        expect_size: int | None = None,
    ) -> None:
        """Write the results folder that `assemblyframe assemble` writes, with that command's options."""
        from assemblyframe.report.gate import Limits
        from assemblyframe.results.folder import results_folder, write_results

        if bam and self.graph.reads is None:
            raise UsageError("bam=True needs the reads. Give them: graph.polish(reads=...).contigs().")
        limits = Limits(min_depth, expect_size)
        write_results(
            self, results_folder(folder, force=force), limits=limits, bam=bam, submission=submission
        )

    @functools.cached_property
    def _warnings(self) -> tuple[str, ...]:
        from assemblyframe.report.verdict import remarks
        from assemblyframe.results.folder import findings_of

        return tuple(remark.message for remark in remarks(findings_of(self)) if remark.level == "warning")

    @functools.cached_property
    def _by_name(self) -> dict[str, Contig]:
        return {contig.name: contig for contig in (*self.alternates, *self.set_aside, *self)}

    @functools.cached_property
    def _by_segment(self) -> dict[int, Contig]:
        return {contig.segment: contig for contig in self}

    @functools.cached_property
    def _search(self) -> GraphSearch:
        from assemblyframe.mapping.graph_search import GraphSearch

        circles = [(2 * row, 2 * row, 0) for row, contig in enumerate(self) if contig.circular]
        return GraphSearch.of(Graph.of((contig.sequence for contig in self), 0, circles))

    def _facts(self) -> dict[str, str]:
        return {
            "contigs": f"{len(self):,}",
            "bases": f"{self.length:,}",
            "longest": f"{max(map(len, self)):,}",
            "N50": f"{self.n50:,}",
            "depth": f"{self.depth:.1f}",
            "circular": f"{sum(contig.circular for contig in self):,}",
        }


def _restored(graph: Graph, stored: Sequence[StoredContig]) -> tuple[Contig, ...]:
    circular = graph.circular
    return tuple(
        Contig(
            name,
            graph.sequences[segment].decode(),
            float(graph.depths[segment]),
            bool(circular[segment]),
            segment=segment,
            copy_number=float(fields["copies"]) if "copies" in fields else None,
            component=int(fields["component"]) if "component" in fields else None,
            replicon=fields.get("replicon"),
        )
        for name, segment, fields in stored
    )
