"""An assembly held against its reads."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from assemblyframe import strategies
from assemblyframe.api.summarised import Summarised
from assemblyframe.checking.evidence import Checked, check_graph, observe, shared_out, with_long_reads
from assemblyframe.checking.observed import Observed
from assemblyframe.checking.repairs import Pieces
from assemblyframe.core.chains import are_long
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Heterozygous, Variant
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, keep, last_kept, log, record, record_series
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.report.findings import polishing_series
from assemblyframe.report.tables import data_frame_of_rows
from assemblyframe.report.wording import percent

if TYPE_CHECKING:
    from assemblyframe.report.picture import Picture
    from assemblyframe.results.finished import Finished

_USUAL_STAGES = (
    "load",
    "recipe",
    "trim",
    "correct",
    "sketch",
    "unitigs",
    "simplify",
    "resolve",
    "scaffold",
    "polish",
)
Variants = tuple[Variant, ...] | None  # None for a graph that was not polished


class SuspectRegion(NamedTuple):
    """A row of `suspect.bed`: from 0, and without `end`."""

    contig: str
    start: int
    end: int
    reason: str


@attrs.frozen(repr=False)
class Check(Summarised):
    """What the reads say of an assembly. A figure is None where they are too few to tell."""

    qv: float | None  # Phred-scaled share of wrong bases; with none seen, that of one
    completeness: float | None  # the share of the reads' trusted k-mers that the output holds
    suspect_regions: tuple[SuspectRegion, ...]
    verdict: str  # "pass", "warn" or "fail"
    reasons: tuple[str, ...]
    _tracks: Picture | None = attrs.field(default=None, eq=False)

    def to_pandas(self) -> Any:
        """A `DataFrame` of the suspect regions."""
        return data_frame_of_rows(SuspectRegion._fields, self.suspect_regions)

    def plot(self) -> Picture:
        """The long contigs as tracks: the depth in blue, joins beneath it, and suspect regions in red."""
        if self._tracks is None:
            raise UsageError("a results folder keeps this picture only in report.html. Open that.")
        return self._tracks

    def _facts(self) -> dict[str, str]:
        return {
            "verdict": self.verdict,
            "QV": "unknown" if self.qv is None else f"{self.qv:.1f}",
            "completeness": "unknown" if self.completeness is None else percent(self.completeness),
            "suspect regions": f"{len(self.suspect_regions):,}",
        }


def check_of(assembly: Finished) -> Check | None:
    """None for contigs that came without reads."""
    from assemblyframe.report.tracks import draw_tracks
    from assemblyframe.report.verdict import remarks
    from assemblyframe.results.folder import findings_of
    from assemblyframe.results.summary import check_summary

    found = findings_of(assembly)
    if found.evidence is None:
        return None
    regions = [SuspectRegion(name, one.start, one.end, one.reason) for name, one in found.suspects]
    return _check(check_summary(found, remarks(found)), regions, draw_tracks(found, found.evidence.track))


def load_check(folder: PathLike) -> Check | None:
    """From a results folder; None if its contigs were not checked."""
    figures = json.loads(Path(folder, "summary.json").read_text(encoding="utf-8")).get("check")
    if not figures or not (bed := Path(folder, "suspect.bed")).exists():
        return None
    rows = (line.split("\t") for line in bed.read_text(encoding="utf-8").splitlines())
    return _check(figures, [SuspectRegion(row[0], int(row[1]), int(row[2]), row[3]) for row in rows])


def _check(figures: dict[str, Any], regions: Sequence[SuspectRegion], tracks: Picture | None = None) -> Check:
    reasons = tuple(figures["reasons"])
    return Check(figures["qv"], figures["completeness"], tuple(regions), figures["verdict"], reasons, tracks)


def checked_and_repaired(
    graph: Graph, variants: Variants, reads: Reads | None, steps: Sequence[Step], min_length: int
) -> tuple[Graph, Variants]:
    """The first half of the stage `contigs`, whose step keeps the evidence."""
    if reads is None or not len(reads) or not (graph.lengths[~graph.connectors] >= max(1, min_length)).any():
        return graph, variants
    checked = check_graph(
        graph,
        reads,
        _observed(graph, reads, steps),
        min_length=min_length,
        unitigs=last_kept(steps, "trusted"),
        cut=True,
        put_back=all(map(_means_to_keep_all, steps)),
    )
    keep(evidence=checked.evidence)
    if checked.pieces is None:
        return checked.graph, variants
    _log_repairs(checked)
    _record_by_piece(graph, checked.pieces, len(checked.graph), steps)
    return checked.graph, variants and _moved(variants, checked.pieces)


def _observed(graph: Graph, reads: Reads, steps: Sequence[Step]) -> Observed:
    """From polishing, if the bases are still those that it left."""
    observed: Observed | None = last_kept(steps, "observed")
    if observed is None or observed.sequences is not graph.sequences:
        # A run of short amplicons shows that it is of long reads only by the stages that it went through.
        long = are_long(reads) or any(step.strategy == "LongPileup" for step in steps)
        observed = observe(graph, reads, long=long)
    # The long reads may be of a relative, so they must not overrule a contig that the short reads bear out.
    return observed if reads.long is None else with_long_reads(graph, observed, reads.long, may_object=False)


def _means_to_keep_all(step: Step) -> bool:
    """Baiting leaves sequence out on purpose, and so may a user's own step or strategy."""
    return step.stage in _USUAL_STAGES and (not step.strategy or step.strategy in dir(strategies))


def _log_repairs(checked: Checked) -> None:
    """Each repair marks a fault of an earlier stage."""
    lengths, cuts, put_back = checked.graph.lengths, [], []
    for vertices, suspect in checked.evidence.repairs:
        sizes = [int(lengths[vertex >> 1]) for vertex in vertices]
        if suspect is None:
            put_back.append(sizes[0])
            log.info("put back %d trusted bases that no output held", sizes[0])
        else:
            cuts.append(
                f"between pieces of {sizes[0]} and {sizes[1]} bases: {suspect.reason}, "
                f"{suspect.against} against and {suspect.support} for"
            )
            log.info("cut %s", cuts[-1])
    record(cut_joins=len(cuts), put_back_stretches=len(put_back), put_back_bases=sum(put_back))
    record_series(cuts=cuts, put_back=put_back)


def _record_by_piece(before: Graph, pieces: Pieces, segments: int, steps: Sequence[Step]) -> None:
    """Give each piece what polishing measured of its segment."""
    if "read_shares" not in (measured := polishing_series(steps, before)):
        return
    record_series(read_shares=shared_out(np.array(measured["read_shares"]), pieces, segments))
    for name in ("depth_means", "depth_variances"):
        if name in measured:
            of_pieces = np.array(measured[name])[:, pieces.sources]
            record_series(**{name: np.pad(of_pieces, ((0, 0), (0, segments - len(pieces.sources))))})


def _moved(variants: tuple[Variant, ...], pieces: Pieces) -> tuple[Variant, ...]:
    """A variant that a cut divides is dropped, and a phase set ends at a cut."""
    segments, positions = pieces.locate(*np.array([variant[:2] for variant in variants]).T)
    moved: list[Variant] = []
    phase_sets: dict[tuple[int, int], int] = {}
    for row in np.lexsort((positions, segments)).tolist():
        old, segment, position = variants[row], int(segments[row]), int(positions[row])
        if position + len(old.alleles[0]) > pieces.lengths[segment]:
            continue
        new = Variant(segment, position, *old[2:])
        if isinstance(old, Heterozygous):
            first = (
                None if old.phase_set is None else phase_sets.setdefault((segment, old.phase_set), position)
            )
            new = Heterozygous.of(new, old.genotype, first)
        moved.append(new)
    return tuple(moved)
