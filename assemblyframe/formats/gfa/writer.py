"""Writes strict GFA 1.0 or GFA 2, and warns of what the version cannot hold."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.steps import warn
from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.gfa.annotations import Annotations, annotate, strings, texts
from assemblyframe.formats.gfa.cigars import as_gfa2, spans_of, twin_cigar
from assemblyframe.formats.gfa.comments import comment_lines
from assemblyframe.formats.gfa.normalising import printable, tallied

_UNSAFE = re.compile(r"[^!-~]|^[*=]|[+-],")


def gfa_lines(
    graph: Graph,
    annotations: Annotations | None = None,
    *,
    paths: Iterable[tuple[str, int]] = (),
    version: int = 1,
) -> Iterator[str]:
    """Lines with their ends. Without annotations, a path is a name and the one segment that spells it."""
    if version not in (1, 2):
        raise UsageError(f"the GFA version must be 1 or 2, not {version!r}.")
    annotations = annotations or annotate(graph, paths)
    lost: dict[str, int] = defaultdict(int)
    yield f"H\tVN:Z:{version}.0\n"
    if version == 2 and annotations.gfa2:
        yield from _without_version(line.split("\t") for line in annotations.gfa2)
        return
    yield from _without_version(fields for fields in annotations.others if fields[0] not in ("C", "J"))
    writer = _Writer.of(graph, annotations, version, lost)
    yield from writer.gfa1() if version == 1 else writer.gfa2()
    yield from comment_lines(graph, annotations, writer.names)
    for loss in (*tallied(lost), *annotations.only_in_gfa2):
        warn(f"GFA {version}.0 cannot carry {loss}.")


def _without_version(lines: Iterable[Iterable[str]]) -> Iterator[str]:
    for kind, *fields in lines:
        kept = [field for field in fields if kind != "H" or not field.startswith("VN:")]
        if kept or kind != "H":
            yield "\t".join([kind, *kept]) + "\n"


class _Path(NamedTuple):
    name: str
    vertices: list[int]
    overlaps: str
    tags: str


@attrs.frozen(slots=False)
class _Writer:
    graph: Graph
    annotations: Annotations
    names: list[str]
    tags: list[str]
    paths: list[_Path]
    lost: dict[str, int]

    @classmethod
    def of(cls, graph: Graph, annotations: Annotations, version: int, lost: dict[str, int]) -> _Writer:
        names, tags = strings(annotations.names), strings(annotations.tags)
        paths = list(_paths(annotations, version, lost))
        given = names + [path.name for path in paths]
        if len(set(given)) < len(given) or any(map(_UNSAFE.search, given)):
            safe, originals = _made_safe(given)
            lost["a forbidden or repeated name, except in the tag on:Z:"] += len(originals)
            every_tag = tags + [path.tags for path in paths]
            for row, tag in originals.items():
                every_tag[row] += tag * ("\ton:" not in every_tag[row])
            renamed = zip(paths, safe[len(names) :], every_tag[len(names) :], strict=True)
            paths = [path._replace(name=name, tags=tag) for path, name, tag in renamed]
            names, tags = safe[: len(names)], every_tag[: len(names)]
        return cls(graph, annotations, names, tags, paths, lost)

    def gfa1(self) -> Iterator[str]:
        names = self.names
        for name, sequence, tags in zip(names, self.graph.sequences, self.tags, strict=True):
            yield f"S\t{name}\t{sequence.decode() or '*'}{tags}\n"
        for source, target, _, _, details in self._links():
            ends = f"{names[source >> 1]}\t{'+-'[source & 1]}\t{names[target >> 1]}\t{'+-'[target & 1]}"
            yield f"L\t{ends}\t{details}\n"
        for kind, first, second, rest in self._others():
            if kind == "C":
                yield "\t".join([kind, self._step(first, "\t"), self._step(second, "\t"), *rest]) + "\n"
            else:
                self.lost["a gap's J or G line"] += 1
        for path in self.paths:
            steps = ",".join(map(self._step, path.vertices))
            yield f"P\t{path.name}\t{steps}\t{self._fitting_overlaps(path)}{path.tags}\n"

    def gfa2(self) -> Iterator[str]:
        lengths = self.annotations.lengths.tolist()
        if -1 in lengths:
            raise InputError(
                f"GFA 2 needs every segment's length, but segment {self.names[lengths.index(-1)]!r} has "
                "neither a sequence nor an LN tag. Add one, or write GFA 1."
            )
        for name, length, sequence, tags in zip(
            self.names, lengths, self.graph.sequences, self.tags, strict=True
        ):
            other_tags = re.sub("\tLN:[^\t]*", "", tags)
            yield f"S\t{name}\t{length}\t{sequence.decode() or '*'}{other_tags}\n"
        taken = {*self.names, *(path.name for path in self.paths)}
        for source, target, source_span, target_span, details in self._links():
            spans = max(source_span, 0), max(target_span, 0)
            if 0 < spans[0] == lengths[source >> 1] or 0 < spans[1] == lengths[target >> 1]:
                self.lost["a link that overlaps a whole segment, except as a containment"] += 1
            stretches = (
                _end(source, spans[0], lengths[source >> 1]),
                _end(target ^ 1, spans[1], lengths[target >> 1]),
            )
            yield self._edge(source, target, "\t".join(stretches), details.split("\t"), taken)
        for kind, first, second, (number, *rest) in self._others():
            if kind == "J":
                self.lost["a gap of unknown size, except as one of 0"] += number == "*"
                distance = 0 if number == "*" else int(number)
                yield (
                    "\t".join(["G\t*", self._step(first), self._step(second), f"{distance}\t*", *rest]) + "\n"
                )
            else:
                outer, inner = lengths[first >> 1], lengths[second >> 1]
                start = min(int(number), outer)
                stop = min(start + (inner if rest[0] == "*" else spans_of(rest[0])[0]), outer)
                yield self._edge(
                    first, second, f"{_stretch(start, stop, outer)}\t{_stretch(0, inner, inner)}", rest, taken
                )
        for source, target, bases in self.graph.gaps.tolist():
            yield f"G\t*\t{self._step(source)}\t{self._step(target)}\t{max(bases, 0)}\t*\n"
        for path in self.paths:
            vertices = path.vertices + path.vertices[:1] * self._is_circular(path)
            yield f"O\t{path.name}\t{' '.join(map(self._step, vertices))}{path.tags}\n"

    def _step(self, vertex: int, between: str = "") -> str:
        return self.names[vertex >> 1] + between + "+-"[vertex & 1]

    def _links(self) -> Iterator[tuple[int, int, int, int, str]]:
        sources, targets, source_spans, target_spans, details = self.annotations.links
        spans = source_spans.tolist(), target_spans.tolist()
        return zip(sources.tolist(), targets.tolist(), *spans, strings(details), strict=True)

    def _others(self) -> Iterator[tuple[str, int, int, list[str]]]:
        """Containments and jumps, with their two vertices."""
        lines = [fields for fields in self.annotations.others if fields[0] in ("C", "J")]
        rows = {name: row for row, name in enumerate(strings(self.annotations.names))} if lines else {}
        for kind, first, first_sign, second, second_sign, *rest in lines:
            yield kind, 2 * rows[first] + (first_sign == "-"), 2 * rows[second] + (second_sign == "-"), rest

    def _edge(self, first: int, second: int, stretches: str, details: list[str], taken: set[str]) -> str:
        """An E line. An ID tag becomes its name, where that is free."""
        cigar, *tags = details
        name = next((tag[5:] for tag in tags if tag.startswith("ID:")), "*")
        if name in taken or name == "*" or " " in name:
            name = "*"
        else:
            taken.add(name)
            tags.remove(f"ID:Z:{name}")
        alignment = as_gfa2(cigar)
        self.lost["a CIGAR with other operations than M, I, D and P, except as those"] += alignment != cigar
        return (
            "\t".join(["E", name, self._step(first), self._step(second), stretches, alignment, *tags]) + "\n"
        )

    @cached_property
    def _cigars(self) -> dict[tuple[int, int], set[str]]:
        cigars = defaultdict(set)
        for source, target, _, _, details in self._links():
            cigar = details.partition("\t")[0]
            cigars[source, target].add(cigar)
            cigars[target ^ 1, source ^ 1].add(twin_cigar(cigar))
        return dict(cigars)

    def _fitting_overlaps(self, path: _Path) -> str:
        """The path's overlaps, if they are those of its links. One more than its joints closes a circle."""
        if path.overlaps == "*":
            return "*"
        overlaps, joints = path.overlaps.split(","), list(pairwise(path.vertices + path.vertices[:1]))
        if len(overlaps) in (len(joints) - 1, len(joints)) and all(
            (cigars := self._cigars.get(joint)) and (overlap == "*" or overlap in cigars)
            for overlap, joint in zip(overlaps, joints, strict=False)
        ):
            return path.overlaps
        self.lost["a path's overlaps that are not those of its links"] += 1
        return "*"

    def _is_circular(self, path: _Path) -> bool:
        overlaps = self._fitting_overlaps(path)
        return overlaps != "*" and overlaps.count(",") + 1 == len(path.vertices)


def _paths(annotations: Annotations, version: int, lost: dict[str, int]) -> Iterator[_Path]:
    """GFA 1.0 has no gaps, so there a path is cut at each."""
    paths = annotations.paths
    jumps = np.flatnonzero(paths.jumps)
    rows = zip(strings(paths.names), strings(paths.details), pairwise(paths.offsets.tolist()), strict=True)
    for name, details, (start, stop) in rows:
        overlaps, tab, tags = details.partition("\t")
        cuts = jumps[slice(*np.searchsorted(jumps, [start, stop]))].tolist() if len(jumps) else []
        if cuts and version == 1:
            lost["a path with gaps, except as its pieces NAME_1, NAME_2 and so on"] += 1
            for piece, span in enumerate(pairwise([start, *cuts, stop]), 1):
                yield _Path(f"{name}_{piece}", paths.vertices[slice(*span)].tolist(), "*", tab + tags)
        else:
            lost["a path's mark that a step crosses a gap"] += len(cuts)
            yield _Path(name, paths.vertices[start:stop].tolist(), "*" if cuts else overlaps, tab + tags)


def _made_safe(names: list[str]) -> tuple[list[str], dict[int, str]]:
    """The safe names, and the tag that traces each changed one back."""
    from assemblyframe.formats.names import safe_names

    safe = strings(safe_names(texts(name.replace(" ", "%20") for name in names)))
    return safe, {row: f"\ton:Z:{printable(name)}" for row, name in enumerate(names) if name != safe[row]}


def _stretch(start: int, stop: int, length: int) -> str:
    return "\t".join(f"{at}{'$' * (at == length)}" for at in (start, stop))


def _end(vertex: int, span: int, length: int) -> str:
    """The last `span` bases of a vertex, as positions on its segment."""
    return _stretch(0, span, length) if vertex & 1 else _stretch(length - span, length, length)
