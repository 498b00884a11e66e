"""What the GFA of a graph of reads keeps in comment lines, which other programs pass over.

One line is `# assemblyframe-reads/1` and a JSON object that describes the reads. Each read that is no
segment has a line of these fields, with tabs between them:

    # read, its row, its name, its bases, its container, that one's strand, the start, the span, the edits

A read with no bases has only the first three. Without the reads that are set aside, depths would be lost.
"""

from __future__ import annotations

import json
import zlib
from typing import NamedTuple

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.texts import Texts
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.annotations import Annotations
from assemblyframe.formats.gfa.normalising import shown

_FAMILY = "# assemblyframe-reads/"
_HEADER, _READ = f"{_FAMILY}1 ", "# read\t"


class Description(NamedTuple):
    gapped: bool
    divergence: float | None  # of long reads, whose overlaps are chains of seeds
    libraries: list[tuple[int, int, bool]]  # the first and the stop row of each, and whether it is paired
    checksum: int  # of the names in their rows: a file that was edited no longer says which reads are mates


class AsideRead(NamedTuple):
    row: int
    name: str
    sequence: str = ""
    container: str = ""
    place: tuple[int, ...] = ()  # the container's strand, the start, the span and the edits


def description_line(graph: ReadGraph, names: Texts) -> bytes:
    divergence = None if graph.chains is None else float(graph.chains.divergence)
    libraries = [(int(one.first), int(one.stop), bool(one.paired)) for one in graph.reads.libraries]
    description = Description(bool(graph.gapped), divergence, libraries, checksum_of(names))
    return f"{_HEADER}{json.dumps(description._asdict())}\n".encode()


def checksum_of(names: Texts) -> int:
    return zlib.crc32(names.data.data)


def describes_reads(annotations: Annotations | None) -> bool:
    return annotations is not None and any(fields[0].startswith(_FAMILY) for fields in annotations.others)


def read_comments(annotations: Annotations, source: str) -> tuple[Description | None, list[AsideRead]]:
    """None and no reads, for another program's file, or one from before these lines were written."""
    description, aside = None, []
    if not describes_reads(annotations):
        return None, []
    for line, *_ in annotations.others:
        try:
            if line.startswith(_FAMILY):
                description = _description(line.removeprefix(_HEADER))
            elif line.startswith(_READ):
                aside.append(_aside_read(line))
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError(
                f"{source}: the comment {shown(line)} is damaged, or from a later release. Write the file "
                "again; or delete its comment lines, and with them the reads that were set aside."
            ) from error
    return description, aside


def _description(text: str) -> Description:
    fields = json.loads(text)
    libraries = [(int(first), int(stop), bool(paired)) for first, stop, paired in fields["libraries"]]
    divergence = None if fields["divergence"] is None else float(fields["divergence"])
    return Description(bool(fields["gapped"]), divergence, libraries, int(fields["checksum"]))


def _aside_read(line: str) -> AsideRead:
    _, row, name, *rest = line.split("\t")
    if not rest:
        return AsideRead(int(row), name)
    sequence, container, strand, start, span, edits = rest
    if not (sequence.isascii() and sequence.isalpha()):
        raise ValueError(sequence)
    place = ["+", "-"].index(strand), int(start), int(span), int(edits)
    return AsideRead(int(row), name, sequence, container, place)
