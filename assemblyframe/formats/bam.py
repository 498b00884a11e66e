"""Alignments as a sorted, indexed BAM file. A kernel spells the records; pysam sorts and compresses them."""

from __future__ import annotations

import importlib.util
import struct
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from assemblyframe.core import read_alignments as sam
from assemblyframe.core.chains import are_long
from assemblyframe.core.read_alignments import REVERSED, ReadAlignments
from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.core.version import __version__
from assemblyframe.errors import OutputError, UsageError
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.packed import NO_CALL, Packed, base_at
from assemblyframe.runtime.settings import current_settings

# The fixed part of a record, as the SAM specification names its fields.
_FIXED = np.dtype(
    [
        *(("block_size", "<i4"), ("refID", "<i4"), ("pos", "<i4"), ("l_read_name", "u1"), ("mapq", "u1")),
        *(("bin", "<u2"), ("n_cigar_op", "<u2"), ("flag", "<u2"), ("l_seq", "<i4")),
        *(("next_refID", "<i4"), ("next_pos", "<i4"), ("tlen", "<i4")),
    ]
)
_LONGEST_NAME = 254
_N, _NO_QUALITY = 15, 255
_SORT_MEMORY = "128M"  # for each thread; past it, sorted runs go to disk


def require_pysam() -> None:
    if importlib.util.find_spec("pysam") is None:
        raise UsageError("--bam needs pysam. Install it: pip install 'assemblyframe[bam]'")


def write_bam(
    path: Path, blocks: Iterable[tuple[Reads, ReadAlignments]], contigs: Mapping[int, tuple[str, int]]
) -> None:
    """Also writes `path.bai`. `contigs` has names and lengths by segment: a read elsewhere is unmapped."""
    import pysam
    from pysam.utils import SamtoolsError

    numbers = np.full(max(contigs) + 2, -1)  # the last stands for any other segment
    numbers[list(contigs)] = np.arange(len(contigs))
    unsorted = path.with_suffix(".unsorted")
    mode: Any = "wb0"  # in blocks, but not compressed; pysam's annotations leave the levels out
    with pysam.BGZFile(str(unsorted), mode, None) as stream:
        stream.write(_header(contigs.values()))
        for reads, block in blocks:
            stream.write(
                _records(reads, block, numbers[np.minimum(block.segments, len(numbers) - 1)]).tobytes()
            )
    threads = str(current_settings().threads - 1)
    try:
        options = "--no-PG", "-@", threads, "-m", _SORT_MEMORY, "-l", "4", "-T", f"{unsorted}.run"
        pysam.sort(*options, "-o", str(path.absolute()), str(unsorted.absolute()))
        pysam.index("-@", threads, str(path.absolute()))
    except SamtoolsError as error:
        raise OutputError(f"{path.name} could not be sorted and indexed: {error.value}") from error
    unsorted.unlink()


def _header(contigs: Iterable[tuple[str, int]]) -> bytes:
    named = [(name.encode(), length) for name, length in contigs]
    text = b"@HD\tVN:1.6\tSO:unsorted\n" + b"".join(b"@SQ\tSN:%b\tLN:%d\n" % contig for contig in named)
    text += b"@PG\tID:assemblyframe\tPN:assemblyframe\tVN:%b\n" % __version__.encode()
    listed = (struct.pack(f"<i{len(name) + 1}si", len(name) + 1, name, length) for name, length in named)
    return b"BAM\1" + struct.pack("<i", len(text)) + text + struct.pack("<i", len(named)) + b"".join(listed)


def _names(reads: Reads, rows: Array) -> Texts:
    """Each header's first word, which mates share. Reads without names are numbered."""
    paired, names, stem = 2 * reads.pairs, [], b"long" if are_long(reads) else b"read"
    for read in rows.tolist():
        first = read & ~1 if read < paired else read
        words = [] if reads.names is None else reads.names[first].split(None, 1)
        name = words[0] if words else b"%b_%d" % (stem, first + 1)
        names.append((name.removesuffix(b"/1") if read < paired else name)[:_LONGEST_NAME] + b"\0")
    return Texts.of(names)


def _records(reads: Reads, block: ReadAlignments, contigs: Array) -> Array:
    fixed, placed = np.zeros(len(contigs), _FIXED), contigs >= 0
    flags = np.where(placed, block.flags, block.flags & ~REVERSED | sam.UNMAPPED)
    fixed["refID"], fixed["pos"] = contigs, np.where(placed, block.starts, -1)
    fixed["next_refID"] = fixed["next_pos"] = -1
    if len(flags) and flags[0] & sam.PAIRED:
        _note_mates(fixed, flags, block)
    names, chosen = _names(reads, block.reads), reads_at(reads.packed, block.reads)
    operations, bases = np.diff(block.cigar_offsets) * placed, chosen.lengths.astype(np.int64)
    sizes = _FIXED.itemsize + names.lengths + 4 * operations + (bases + 1) // 2 + bases
    fixed["block_size"], fixed["l_read_name"], fixed["mapq"] = (
        sizes - 4,
        names.lengths,
        block.qualities * placed,
    )
    fixed["n_cigar_op"], fixed["flag"], fixed["l_seq"] = operations, flags, bases

    offsets = offsets_of(sizes)
    out = np.zeros(offsets[-1], np.uint8)
    cigars = block.cigars.astype("<u4").view(np.uint8)
    parts = (
        (fixed.view(np.uint8), np.arange(len(sizes)) * _FIXED.itemsize, np.full(len(sizes), _FIXED.itemsize)),
        (names.data, names.offsets[:-1], names.lengths),
        (cigars, 4 * block.cigar_offsets[:-1], 4 * operations),
    )
    at = offsets[:-1].copy()
    for data, starts, lengths in parts:
        _copy(np.array(data), starts, lengths, at, out)
    _spell_bases(chosen, np.zeros(0, np.uint8) if reads.phred is None else reads.phred, flags, at, out)
    return out


def _note_mates(fixed: Array, flags: Array, block: ReadAlignments) -> None:
    """An unmapped read stands at its mate's place."""
    mates, placed = np.arange(len(flags)) ^ 1, fixed["refID"] >= 0
    for own, other in (("refID", "next_refID"), ("pos", "next_pos")):
        fixed[own] = np.where(placed, fixed[own], fixed[own][mates])
        fixed[other] = fixed[own][mates]
    flags[flags[mates] & REVERSED > 0] |= sam.MATE_REVERSED
    flags[~placed[mates]] |= sam.MATE_UNMAPPED
    flags[~(placed & placed[mates])] &= ~sam.PROPER_PAIR
    together = placed & placed[mates] & (fixed["refID"] == fixed["next_refID"])
    size = np.maximum(block.stops, block.stops[mates]) - np.minimum(block.starts, block.starts[mates])
    leftmost = 2 * block.starts + (mates ^ 1) % 2 < 2 * block.starts[mates] + mates % 2
    fixed["tlen"] = np.where(leftmost, size, -size) * together


@kernel
def _copy(data: Array, starts: Array, lengths: Array, at: Array, out: Array) -> None:
    """Append a stretch of `data` to each record, whose end `at` holds."""
    for row in range(len(at)):
        for index in range(lengths[row]):
            out[at[row] + index] = data[starts[row] + index]
        at[row] += lengths[row]


@inline
def _nibble(reads: Packed, position: int, backward: bool) -> int:
    if base_at(reads.quality, position) == NO_CALL:
        return i64(_N)
    code = base_at(reads.words, position)
    return i64(1 << (3 - code if backward else code))


@kernel
def _spell_bases(reads: Packed, phred: Array, flags: Array, at: Array, out: Array) -> None:
    """Append each read's bases, two to a byte, and its qualities; both along the contig's strand."""
    for row in range(len(at)):
        length, backward = i64(reads.lengths[row]), flags[row] & REVERSED != 0
        qualities = at[row] + (length + 1) // 2
        for index in range(length):
            position = reads.starts[row] + (length - 1 - index if backward else index)
            out[at[row] + index // 2] |= _nibble(reads, position, backward) << (0 if index & 1 else 4)
            out[qualities + index] = phred[position] if len(phred) else _NO_QUALITY
