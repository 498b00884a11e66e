"""Finds the tandem repeats that lie between two anchors and nowhere else, and their lengths by depth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.walk_graph import WalkGraph

_MOST_VERTICES = 40  # a larger tangle is hardly ever closed, and costs time to prove open


class Tandem(NamedTuple):
    exit: int  # the anchor's vertex that follows
    length: float  # as `WalkGraph.length`
    spread: float


def tandem_after(walk_graph: WalkGraph, vertex: int, passable: Array, bias: float) -> Tandem | None:
    """The repeat after an anchor's vertex, if it has one way in, one way out, and a loop.

    `bias` is the variance that base composition gives the logarithm of a depth.
    """
    found = walk_graph.exits(vertex, passable, _MOST_VERTICES)
    if found is None or len(found[0]) != 1:
        return None
    (exit_,), members = found
    before = {other: {source ^ 1 for source in walk_graph.onward(other ^ 1)} for other in (*members, exit_)}
    if (
        exit_ == vertex ^ 1
        or not set().union(*before.values()) <= {*members, vertex}
        or not _has_loop(before, vertex)
    ):
        return None
    steps = {member >> 1: np.mean(list(walk_graph.onward(member).values())) for member in members}
    graph = walk_graph.graph
    depth = max(float(graph.depths[[vertex >> 1, exit_ >> 1]].mean()), 1e-9)
    length = float(graph.depths[list(steps)] @ list(steps.values())) / depth
    counting = max(length, graph.read_length) * graph.read_length / depth  # the variance of a count of reads
    return Tandem(exit_, length, max(1.0, math.sqrt(counting + bias * length**2)))


def _has_loop(before: dict[int, set[int]], entry: int) -> bool:
    done = {entry}
    while ready := {vertex for vertex, sources in before.items() if sources <= done} - done:
        done |= ready
    return len(done) <= len(before)
