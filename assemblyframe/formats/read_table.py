"""The table of which read went to which contig."""

from __future__ import annotations

from collections.abc import Mapping
from typing import IO

import numpy as np

from assemblyframe.core.polished import Placements
from assemblyframe.core.reads import Reads
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import ranges

_HEADER = b"read\tmate\tcontig\tstart\tend\tstrand\tcopies\n"
_ROWS_PER_WRITE = 1 << 15  # fewer writes against more text in memory


def unused_reads(placements: Placements, names: Mapping[int, str]) -> Array:
    """Whether each read lies on none of the named segments."""
    return ~np.isin(placements.segments, list(names))


def write_read_table(
    stream: IO[bytes], reads: Reads, placements: Placements, names: Mapping[int, str]
) -> None:
    """One row a read, in the reads' order. `names` gives the contig of each segment that is one."""
    contigs, paired = {segment: name.encode() for segment, name in names.items()}, 2 * reads.pairs
    stream.write(_HEADER)
    for first, stop in ranges(len(reads), _ROWS_PER_WRITE):
        columns = (column[first:stop].tolist() for column in placements)
        rows = []
        for read, name, segment, start, end, strand, copies in zip(
            range(first, stop), _read_names(reads, first, stop), *columns, strict=True
        ):
            mate = 1 + (read & 1) if read < paired else 0
            if segment in contigs:
                place = contigs[segment], start + 1, end, b"+-"[strand], copies
                rows.append(b"%b\t%d\t%b\t%d\t%d\t%c\t%d\n" % (name, mate, *place))
            else:
                rows.append(b"%b\t%d\t*\t0\t0\t*\t0\n" % (name, mate))
        stream.write(b"".join(rows))


def _read_names(reads: Reads, first: int, stop: int) -> list[bytes]:
    """Each header's first word; a read without one goes by its number."""
    headers = (b"" if reads.names is None else reads.names[read] for read in range(first, stop))
    return [
        (header.split(None, 1) or [b"read_%d" % number])[0]
        for number, header in enumerate(headers, first + 1)
    ]
