"""What a GFA file holds beside the columns of its graph."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array


class LinkLines(NamedTuple):
    """Each link once, as the file gave it."""

    sources: Array  # vertices
    targets: Array
    source_spans: Array  # the bases of the overlap on each side; negative where the CIGAR is `*`
    target_spans: Array
    details: Texts  # the CIGAR and the tags


class NamedPaths(NamedTuple):
    """Path i visits `vertices[offsets[i]:offsets[i + 1]]`."""

    names: Texts
    vertices: Array
    offsets: Array
    jumps: Array  # bool; a gap, not a link, leads to this vertex
    details: Texts  # the overlaps and the tags


@attrs.frozen(eq=False)
class Annotations:
    """Rows are the graph's segments. Tags are text, each with a tab before it."""

    names: Texts
    lengths: Array  # also of segments without a sequence; negative where the file does not say
    tags: Texts
    links: LinkLines
    paths: NamedPaths
    others: tuple[tuple[str, ...], ...] = ()  # the fields of header, comment, containment and jump lines
    gfa2: tuple[str, ...] = ()  # the lines of a GFA 2 file, which GFA 2 output repeats
    only_in_gfa2: tuple[str, ...] = ()  # what those lines hold and the rest does not


def names_of(annotations: Annotations | None) -> Texts | None:
    return None if annotations is None else annotations.names


def lengths_of(graph: Graph, annotations: Annotations | None) -> Array:
    """Each segment's length, with or without its sequence; 0 where it is unknown."""
    return graph.lengths if annotations is None else np.maximum(annotations.lengths, 0)


def annotate(graph: Graph, paths: Iterable[tuple[str, int]] = ()) -> Annotations:
    """Names 1, 2, ... and tags for length and depth. A path is a name and the one segment that spells it."""
    links, listed = graph.links, list(paths)
    once = links.sources <= links.targets ^ 1
    overlaps = links.overlaps[once]
    cigars = texts(f"{overlap}M" for overlap in overlaps.tolist())
    return Annotations(
        texts(map(str, range(1, len(graph) + 1))),
        graph.lengths,
        texts(
            f"\tLN:i:{length}\tDP:f:{depth:.6g}" if depth else f"\tLN:i:{length}"
            for length, depth in zip(graph.lengths.tolist(), graph.depths.tolist(), strict=True)
        ),
        LinkLines(links.sources[once], links.targets[once], overlaps, overlaps, cigars),
        NamedPaths(
            texts(name for name, _ in listed),
            np.array([2 * segment for _, segment in listed], np.int32),
            np.arange(len(listed) + 1),
            np.zeros(len(listed), bool),
            texts("*" for _ in listed),
        ),
    )


def implied_k(links: LinkLines) -> int:
    """One more than the overlap that all links share, closed circles aside; otherwise 0."""
    open_ = (links.sources != links.targets) | (links.target_spans != 0)
    spans = np.concatenate([links.source_spans[open_], links.target_spans[open_]])
    return int(spans[0]) + 1 if len(spans) and spans.min() == spans.max() > 0 else 0


def pair_keys(sources: Array, targets: Array) -> Array:
    """One number for each link, which its twin shares."""
    tails, heads = sources.astype(np.int64), targets.astype(np.int64)
    keys: Array = np.minimum(tails << 32 | heads, (heads ^ 1) << 32 | tails ^ 1)
    return keys


def texts(items: Iterable[str]) -> Texts:
    return Texts.of(item.encode(errors="surrogateescape") for item in items)


def strings(column: Texts) -> list[str]:
    whole, spans = column.data.tobytes(), pairwise(column.offsets.tolist())
    return [whole[start:stop].decode(errors="surrogateescape") for start, stop in spans]
