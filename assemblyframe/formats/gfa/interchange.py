"""To and from gfapy's objects. Both ways go through text, so gfapy never changes what it is given."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import gfapy

from assemblyframe.core.graph import Graph
from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.gfa.annotations import Annotations
from assemblyframe.formats.gfa.reader import parse_gfa


def as_gfapy(lines: Iterable[str], version: int) -> Any:
    """A validated `gfapy.Gfa`."""
    listed = [line.removesuffix("\n") for line in lines]
    try:
        gfa = gfapy.Gfa(listed, version=f"gfa{version}")
        gfa.validate()
    except gfapy.Error as error:
        raise InputError(f"gfapy refuses this graph: {' '.join(str(error).split())[:300]}") from error
    return gfa


def from_gfapy(gfa: Any) -> tuple[Graph, Annotations]:
    if not isinstance(gfa, gfapy.Gfa):
        raise UsageError(
            f"from_gfapy takes a gfapy.Gfa, not a {type(gfa).__name__}. For a file, use from_gfa."
        )
    # A virtual line is gfapy's stand-in for one that is referred to but missing.
    lines = [f"{line}\n" for line in gfa.lines if not line.virtual] or ["H\tVN:Z:1.0\n"]
    return parse_gfa(["".join(lines).encode(errors="surrogateescape")], "the gfapy graph")
