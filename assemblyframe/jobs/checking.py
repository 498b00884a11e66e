"""Any assembler's contigs, from their file and their reads to the results of a check."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from assemblyframe.api.auto import choose_recipe
from assemblyframe.api.contigs import Contig
from assemblyframe.api.read_set import ReadSet
from assemblyframe.checking.evidence import Evidence, check_graph, observe, with_long_reads
from assemblyframe.checking.gaps import gaps_in
from assemblyframe.checking.reference import Scores, score_contigs
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, record_series, recording
from assemblyframe.errors import UsageError
from assemblyframe.formats.draft import read_draft
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.formats.read_folders import mate_files, read_files
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.report.findings import Contigs, Findings
from assemblyframe.report.gate import NO_LIMITS, Limits
from assemblyframe.results.alignments import require_pysam
from assemblyframe.results.check_folder import CHECK_FILES, write_check
from assemblyframe.runtime.settings import using
from assemblyframe.stages.polishing.survey import survey


@attrs.frozen(kw_only=True)
class CheckJob:
    contigs: str
    output: Path
    files: tuple[str, ...] = attrs.field(default=(), converter=read_files)
    mates: tuple[tuple[str, str], ...] = attrs.field(default=(), converter=mate_files)
    long: tuple[str, ...] = attrs.field(default=(), converter=read_files)
    reference: str | None = None
    quality_offset: int | None = None
    limits: Limits = NO_LIMITS
    bam: bool = False
    sample: str | None = None
    force: bool = False

    @property
    def all_reads(self) -> tuple[str, ...]:
        return (*self.files, *(file for pair in self.mates for file in pair), *self.long)

    def run(self) -> dict[str, Any]:
        """Check the contigs, write the results, and return their summary."""
        self._refuse_nothing_to_do()
        inputs = (self.contigs, *self.all_reads, *filter(None, [self.reference]))
        folder = OutputFolder(self.output, CHECK_FILES, self.force, inputs)
        folder.check()
        steps: list[Step] = []
        names, graph = self._draft(steps)
        scores = self._scores(names, graph, steps)
        with using(streamed=True):
            reads, evidence = None, None
            if self.all_reads:
                reads, long = self._reads(steps)
                graph, evidence = _held_against(graph, reads, long, steps)
            contigs, shares = (
                Contigs.of(_longest_first(names, graph)),
                evidence.read_shares if evidence else None,
            )
            found = Findings(
                contigs, Contigs.of([]), graph, steps, shares, evidence=evidence, reference=scores
            )
            label = self.sample or sample_name([self.contigs]) or self.output.resolve().name
            return write_check(found, folder, label, self.limits, reads if self.bam else None)

    def _refuse_nothing_to_do(self) -> None:
        if not self.all_reads:
            if self.reference is None:
                raise UsageError("nothing to check the contigs against. Give their reads, or --reference.")
            if self.bam or self.limits.min_depth is not None:
                raise UsageError("--bam and --min-depth need the reads. Name their files after the contigs.")
        if self.bam:
            require_pysam()

    def _draft(self, steps: list[Step]) -> tuple[list[str], Graph]:
        with recording("draft") as notes:
            draft = read_draft(self.contigs)
            circles = [(2 * row, 2 * row, 0) for row, one in enumerate(draft) if one.circular]
            graph = Graph.of((one.sequence for one in draft), 0.0, circles)
            gaps = gaps_in(graph.sequences)
            record(gaps=len(gaps), gap_bases=np.diff(gaps).sum())
            record_series(file=self.contigs)
        steps.append(notes.step())
        return [one.name for one in draft], graph

    def _scores(self, names: list[str], graph: Graph, steps: list[Step]) -> Scores | None:
        if self.reference is None:
            return None
        from assemblyframe.formats.reference import read_reference

        with recording("compare") as notes:
            contigs = {name: text.decode() for name, text in zip(names, graph.sequences, strict=True)}
            scores = score_contigs(contigs, read_reference(self.reference))
        steps.append(notes.step())
        return scores

    def _reads(self, steps: list[Step]) -> tuple[Reads, bool]:
        """The reads, and whether they are long ones alone. Adapters would look like clipped reads."""
        reads = ReadSet.load(
            *self.files,
            mates=self.mates,
            long=self.long,
            quality_offset=self.quality_offset,
            lean=not self.bam,
        )
        long = reads.columns.long is None and choose_recipe(reads.columns).recipe == "long"
        if not long:
            reads = reads.trim()
        steps += reads.steps
        return reads.columns, long


def _held_against(graph: Graph, reads: Reads, long: bool, steps: list[Step]) -> tuple[Graph, Evidence]:
    """Also gives the graph its depths, and says what the sample is."""
    with recording("check") as notes:
        if long:
            observed = observe(graph, reads, long=True)
            assert observed.depths is not None
            graph = attrs.evolve(graph, depths=observed.depths)
        else:
            graph, observed = survey(graph, reads)
        if reads.long is not None:
            observed = with_long_reads(graph, observed, reads.long, may_object=True)
        evidence = check_graph(graph, reads, observed).evidence
        record(suspect_regions=len(evidence.suspects))
    steps.append(notes.step())
    return graph, evidence


def _longest_first(names: list[str], graph: Graph) -> list[Contig]:
    circular = graph.circular
    return [
        Contig(
            names[row],
            graph.sequences[row].decode(),
            float(graph.depths[row]),
            bool(circular[row]),
            segment=row,
        )
        for row in np.argsort(-graph.lengths, kind="stable").tolist()
    ]
