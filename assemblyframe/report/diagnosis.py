"""Why reads gave no contigs, in plain words."""

from __future__ import annotations

from collections.abc import Sequence

from assemblyframe.core.graph import Graph
from assemblyframe.core.steps import Step


def why_no_contigs(graph: Graph, min_length: int, steps: Sequence[Step]) -> str:
    found = {step.stage: step.parameters for step in steps}
    longest = int(graph.lengths[~graph.connectors].max(initial=0))
    causes = ["Nothing was assembled."]
    if "load" in found:
        causes.append(
            _about_reads(found["load"]["count"], found["load"]["read_length"], graph.k, "bait" in found)
        )
    if longest:
        causes.append(
            f"The longest piece has {longest:,} bases, under the minimum contig length of {min_length:,}; "
            "lower that (--min-length) to see the pieces."
        )
    return " ".join(causes)


def _about_reads(count: int, length: int, k: int, baited: bool) -> str:
    if not count:
        return "There are no reads."
    if length <= k:
        return f"The reads, of about {length} bases, are too short for k = {k}. Choose a smaller k."
    if baited:
        return "Too few reads match the baits. Check that the baits come from this organism or a close one."
    return (
        f"The {count:,} reads hardly overlap one another, which means that the depth is too low. "
        "An assembly needs each base to be read about 10 times or more: add reads, or check that "
        "these are the whole files and come from one organism."
    )
