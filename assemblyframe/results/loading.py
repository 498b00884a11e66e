"""Reads a results folder back, whichever release wrote it."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.joins import Bases, Evidence, Join
from assemblyframe.core.polished import Heterozygous, Variant
from assemblyframe.core.steps import Step
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.annotations import Annotations, strings
from assemblyframe.formats.gfa.reader import read_gfa
from assemblyframe.formats.reads import named_sequences
from assemblyframe.native.jit import Array
from assemblyframe.results.folder import SUMMARY
from assemblyframe.results.summary import FORMAT_VERSION

_NEEDED = (SUMMARY, "contigs.fasta", "assembly.gfa")


class StoredContig(NamedTuple):
    name: str
    segment: int
    fields: Mapping[str, str]  # the `key=value` words of its header


class StoredResults(NamedTuple):
    graph: Graph
    contigs: list[StoredContig]
    set_aside: list[StoredContig]
    variants: tuple[Variant, ...]
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]


def read_results(folder: Path) -> StoredResults:
    """Contigs that were deleted from `contigs.fasta` stay out. One whose bases were edited is an error."""
    _require_files(folder)
    with reading(folder / SUMMARY):
        summary = json.loads((folder / SUMMARY).read_bytes())
        if summary["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{folder / SUMMARY} has format_version {summary['format_version']!r}, and this release "
                f"reads {FORMAT_VERSION}. Upgrade assemblyframe."
            )
        steps, warnings = _steps(summary), tuple(map(str, summary["warnings"]))
    graph, annotations = read_gfa(str(folder / "assembly.gfa"))
    path_segments = _segments_of_paths(annotations)
    contigs, set_aside = (
        _contigs(folder / name, graph, path_segments) for name in ("contigs.fasta", "set_aside.fasta")
    )
    if not contigs:
        raise InputError(f"{folder / 'contigs.fasta'} holds no contig. Restore it, or assemble again.")
    segment_of = path_segments | {contig.name: contig.segment for contig in set_aside}
    if not graph.connectors.any():
        graph = attrs.evolve(graph, connectors=_implied_connectors(graph, segment_of, steps))
    graph = attrs.evolve(graph, joins=tuple(_joins(folder / "joins.tsv", segment_of)))
    variants = sorted(_variants(folder / "variants.vcf", segment_of, graph), key=lambda site: site[:2])
    return StoredResults(graph, contigs, set_aside, tuple(variants), steps, warnings)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Within the block, any slip in parsing means that the file is not as it was written."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is not as assemblyframe wrote it ({type(error).__name__}: {error}). "
            "Restore it, or assemble again."
        ) from error


def _require_files(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give the one that `assemble` or `write` made.")
    if missing := [name for name in _NEEDED if not (folder / name).is_file()]:
        is_batch = (folder / "summary.tsv").exists()
        advice = (
            "Give the folder of one sample of this batch." if is_batch else "Give a whole results folder."
        )
        raise InputError(f"{folder} has no {' or '.join(missing)}. {advice}")


def _steps(summary: Mapping[str, Any]) -> tuple[Step, ...]:
    """The numbers behind the report's plots were not stored."""
    files = list((summary["reads"] or {}).get("files", ()))
    return tuple(
        Step(
            str(step["stage"]),
            str(step["strategy"]),
            float(step["seconds"]),
            MappingProxyType(dict(step["parameters"])),
            MappingProxyType({"files": files} if step["stage"] == "load" else {}),
        )
        for step in summary["steps"]
    )


def _segments_of_paths(annotations: Annotations) -> dict[str, int]:
    paths = annotations.paths
    return dict(zip(strings(paths.names), (paths.vertices[paths.offsets[:-1]] >> 1).tolist(), strict=True))


def _contigs(path: Path, graph: Graph, path_segments: Mapping[str, int]) -> list[StoredContig]:
    """A contig is the segment of the path with its name; failing that, the one with its bases."""
    if not path.exists():
        return []
    found, segment_of_bases = [], None
    for header, sequence in named_sequences(str(path)):
        name, *words = header.split() or [""]
        segment, bases = path_segments.get(name), sequence.encode()
        if segment is None or graph.sequences[segment] != bases:
            segment_of_bases = segment_of_bases or {text: row for row, text in enumerate(graph.sequences)}
            segment = segment_of_bases.get(bases)
        if segment is None:
            raise InputError(
                f"{path}: {name} is no segment of assembly.gfa, so one of the two was edited. "
                "Restore it, or open the graph alone with AssemblyGraph.from_gfa."
            )
        found.append(StoredContig(name, segment, dict(word.split("=", 1) for word in words if "=" in word)))
    return found


def _implied_connectors(graph: Graph, segment_of: Mapping[str, int], steps: tuple[Step, ...]) -> Array:
    """Release 0.1.0 did not mark them. They are the segments that were long enough, yet not written."""
    limits = [step.parameters.get("min_length", 0) for step in steps if step.stage == "contigs"]
    connectors: Array = graph.lengths >= (limits[-1] if limits else np.inf)
    connectors[list(segment_of.values())] = False
    return connectors


def _rows(path: Path) -> list[list[str]]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [line.split("\t") for line in lines if line and not line.startswith("#")]


def _joins(path: Path, segment_of: Mapping[str, int]) -> Iterator[Join]:
    with reading(path):
        header, *rows = _rows(path) or [[]]
        for row in (dict(zip(header, cells, strict=True)) for cells in rows):
            place = segment_of[row["contig"]], int(row["start"]), int(row["end"])
            evidence, bases = cast(Evidence, row["evidence"]), cast(Bases, row["bases"])
            yield Join(*place, evidence, int(row["for"]), int(row["against"]), bases)


def _variants(path: Path, segment_of: Mapping[str, int], graph: Graph) -> Iterator[Variant]:
    with reading(path):
        for contig, position, _, own, others, quality, _, _, keys, values in _rows(path):
            sample = dict(zip(keys.split(":"), values.split(":"), strict=True))
            alleles, depths = (own, *others.split(",")), tuple(map(int, sample["AD"].split(",")))
            site = Variant(
                segment_of[contig], int(position) - 1, alleles, depths, int(sample["DP"]), float(quality)
            )
            calls = sample["GT"].replace("|", "/").split("/")
            if graph.composition.kind == "diploid" and len(calls) == 2:
                phase_set = int(sample["PS"]) - 1 if "PS" in sample else None
                site = Heterozygous.of(site, (int(calls[0]), int(calls[1])), phase_set)
            yield site
