"""Lets stages work on a graph that came from a file, and keeps what they leave untouched."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count, pairwise

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.steps import warn
from assemblyframe.core.texts import Texts
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.annotations import (
    Annotations,
    LinkLines,
    NamedPaths,
    annotate,
    pair_keys,
    strings,
    texts,
)
from assemblyframe.formats.gfa.normalising import tallied
from assemblyframe.formats.gfa.scanning import picked
from assemblyframe.native.jit import Array

_GONE = -2  # as a vertex, on either strand, it stays negative


def _require_sequences(graph: Graph, annotations: Annotations | None, purpose: str) -> None:
    if annotations is None:
        return
    absent = np.flatnonzero((graph.lengths == 0) & (annotations.lengths != 0))
    if len(absent):
        name = annotations.names[absent[0]].decode(errors="replace")
        raise InputError(
            f"{purpose} needs sequences, but {len(absent):,} of the graph's {len(graph):,} segments have * "
            f"instead, the first of them {name!r}. Use a GFA file that holds the sequences."
        )


def segment_records(graph: Graph, annotations: Annotations | None) -> Iterator[tuple[str, str]]:
    """A FASTA header and the sequence of each segment."""
    _require_sequences(graph, annotations, "FASTA")
    names = map(str, range(1, len(graph) + 1)) if annotations is None else strings(annotations.names)
    for name, sequence, depth in zip(names, graph.sequences, graph.depths.tolist(), strict=True):
        known_depth = f" depth={depth:.1f}" if depth else ""
        yield f"{name.replace(' ', '_')} length={len(sequence)}{known_depth}", sequence.decode()


def ready_to_finish(graph: Graph, annotations: Annotations | None) -> Graph:
    """The graph in upper case. Finishing orders and names segments anew, so nothing is carried past it."""
    if annotations is None:
        return graph
    _require_sequences(graph, annotations, "making contigs")
    if paths := len(annotations.paths.names):
        warn(
            f"Contigs are made of segments and named anew: the graph's {paths:,} paths are not carried over."
        )
    return _in_upper_case(graph)


def without_annotations(graph: Graph, annotations: Annotations, stage: str) -> Graph:
    """A file's graph, made fit for stages that need not keep its names."""
    return _in_upper_case(_ready_to_edit(graph, annotations, stage))


def _in_upper_case(graph: Graph) -> Graph:
    letters = np.frombuffer(bytearray(graph.sequences.data).upper(), np.uint8)
    return attrs.evolve(graph, sequences=Texts(letters, graph.sequences.offsets))


def edited(
    graph: Graph, annotations: Annotations | None, stage: str, edit: Callable[[Graph], Graph]
) -> tuple[Graph, Annotations | None]:
    """Run a stage. Segments that it leaves as they were keep their names, tags and paths."""
    if annotations is None:
        return edit(graph), None
    ready = _ready_to_edit(graph, annotations, stage)
    result = edit(ready)
    if graph.depths.any():
        graph = ready
    elif np.allclose(result.depths, 1):
        result = attrs.evolve(result, depths=np.zeros(len(result)))
    return result, _carried(graph, annotations, result, stage)


def _ready_to_edit(graph: Graph, annotations: Annotations, stage: str) -> Graph:
    _require_sequences(graph, annotations, stage)
    _require_plain_overlaps(annotations, stage)
    if graph.depths.any() or not len(graph):
        return _with_depths(graph, stage)
    warn(f"The graph has no depth tags (DP, dp, KC, RC or FC), so {stage} takes all depths as equal.")
    return _with_depths(graph, None)


def part_of(graph: Graph, annotations: Annotations | None, chosen: Array) -> tuple[Graph, Annotations]:
    """The chosen segments under their own names, with the links, paths and gaps that lie among them."""
    part, kept = keep_segments(attrs.evolve(graph, walks=None), chosen), np.flatnonzero(chosen)
    if annotations is None:
        return part, attrs.evolve(annotate(part), names=texts(str(row + 1) for row in kept.tolist()))
    rows = np.where(chosen, np.cumsum(chosen) - 1, _GONE)
    links = _carried_links(annotations.links, rows, annotate(part).links)
    names, tags = picked(annotations.names, kept), picked(annotations.tags, kept)
    others = _others_among(annotations, set(strings(names)))
    paths = _carried_paths(annotations.paths, rows, links)
    return part, Annotations(names, annotations.lengths[kept], tags, links, paths, others)


def _others_among(annotations: Annotations, names: set[str]) -> tuple[tuple[str, ...], ...]:
    return tuple(
        line for line in annotations.others if line[0] not in ("C", "J") or names >= {line[1], line[3]}
    )


def _require_plain_overlaps(annotations: Annotations, stage: str) -> None:
    links = annotations.links
    unclear = np.flatnonzero((links.source_spans != links.target_spans) | (links.source_spans < 0))
    if len(unclear):
        row = unclear[0]
        first, second = (annotations.names[end[row] >> 1].decode(errors="replace") for end in links[:2])
        raise InputError(
            f"{stage} joins segments, so each overlap must have one known length, such as 55M. That of "
            f"{len(unclear):,} links does not: the first, from {first!r} to {second!r}, is "
            f"{links.details[row].split()[0].decode()}. Where segments only abut, write 0M."
        )


def _with_depths(graph: Graph, stage: str | None) -> Graph:
    """Unknown depths become the median, or 1: as 0 they would pass for errors."""
    known = graph.depths > 0
    if known.all():
        return graph
    if stage:
        warn(f"{np.count_nonzero(~known):,} segments have no depth, so {stage} gives them the median depth.")
    depths = np.where(known, graph.depths, np.median(graph.depths[known]) if known.any() else 1.0)
    across = np.minimum(depths[graph.links.sources >> 1], depths[graph.links.targets >> 1])
    return attrs.evolve(graph, depths=depths, links=graph.links._replace(depths=across.astype(np.float32)))


def _new_rows(old: Graph, new: Graph) -> Array:
    """Each old segment's new row, told by its sequence and depth; negative if it changed or is in doubt."""
    before, after = (
        list(zip(g.sequences, g.depths.astype(np.float32).tolist(), strict=True)) for g in (old, new)
    )
    if before == after:
        return np.arange(len(old))
    copies = Counter(before) | Counter(after)
    rows = {key: row for row, key in enumerate(after) if copies[key] == 1}
    return np.array([rows.get(key, _GONE) for key in before], np.int64)


def _carried(old: Graph, annotations: Annotations, new: Graph, stage: str) -> Annotations:
    rows, plain = _new_rows(old, new), annotate(new)
    old_names, tags = strings(annotations.names), strings(plain.tags)
    names, taken = [""] * len(new), set(old_names)
    for row, name, tag in zip(rows.tolist(), old_names, strings(annotations.tags), strict=True):
        if row >= 0:
            names[row], tags[row] = name, tag
    fresh = (name for number in count(1) if (name := f"new_{number}") not in taken)
    others = _others_among(annotations, set(names))
    links = _carried_links(annotations.links, rows, plain.links)
    paths = _carried_paths(annotations.paths, rows, links)
    losses = {
        "segment's name and tags": int(np.count_nonzero(rows < 0)),
        "path": len(annotations.paths.names) - len(paths.names),
        "containment or gap": len(annotations.others) - len(others),
    }
    if lost := [
        *tallied({f"a {what}": number for what, number in losses.items()}),
        *annotations.only_in_gfa2,
    ]:
        warn(f"{stage} changed the graph, and could not carry over: {'; '.join(lost)}.")
    return Annotations(
        texts(name or next(fresh) for name in names), new.lengths, texts(tags), links, paths, others
    )


def _moved(vertices: Array, rows: Array) -> Array:
    moved: Array = 2 * rows[vertices >> 1] + (vertices & 1)
    return moved


def _carried_links(old: LinkLines, rows: Array, new: LinkLines) -> LinkLines:
    """The new links, as the file wrote them wherever it had them."""
    sources, targets = _moved(old.sources, rows), _moved(old.targets, rows)
    old_keys, new_keys = pair_keys(sources, targets), pair_keys(new.sources, new.targets)
    staying = np.flatnonzero((sources >= 0) & (targets >= 0) & np.isin(old_keys, new_keys))
    added = np.flatnonzero(~np.isin(new_keys, old_keys[staying]))
    columns = zip((sources, targets, *old[2:4]), new[:4], strict=True)
    sources, targets, source_spans, target_spans = (np.append(a[staying], b[added]) for a, b in columns)
    details = texts(strings(picked(old.details, staying)) + strings(picked(new.details, added)))
    return LinkLines(sources, targets, source_spans, target_spans, details)


def _carried_paths(paths: NamedPaths, rows: Array, links: LinkLines) -> NamedPaths:
    vertices = _moved(paths.vertices, rows)
    linked = np.isin(pair_keys(np.roll(vertices, 1), vertices), pair_keys(links.sources, links.targets))
    linked[paths.offsets[:-1]] = True
    sound = (vertices >= 0) & (linked | paths.jumps)
    whole = np.array([sound[start:stop].all() for start, stop in pairwise(paths.offsets.tolist())], bool)
    sizes, kept = np.diff(paths.offsets), np.flatnonzero(whole)
    steps, offsets = np.repeat(whole, sizes), np.append(0, np.cumsum(sizes[whole]))
    return NamedPaths(
        picked(paths.names, kept), vertices[steps], offsets, paths.jumps[steps], picked(paths.details, kept)
    )
