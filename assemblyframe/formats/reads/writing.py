"""Reads as FASTQ or FASTA, under their own names."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator

import numpy as np

from assemblyframe.core.reads import Reads, Source, reads_at
from assemblyframe.core.texts import Texts
from assemblyframe.formats.reads.read_writing import spell_records
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import each_in_threads, ranges

_BASES_AT_ONCE = 1 << 20  # smaller pieces compress worse, and larger ones share out worse
# The modules to try, and their options.
_COMPRESSORS: dict[str, tuple[tuple[str, ...], dict[str, int]]] = {
    "gz": (("isal.igzip", "gzip"), {"compresslevel": 2, "mtime": 0}),
    "bz2": (("bz2",), {}),
    "xz": (("lzma",), {"preset": 1}),
    "zst": (("backports.zstd", "compression.zstd"), {}),
}


def read_text(
    reads: Reads, rows: range | Array, *, quality_offset: int | None = 33, compression: str = ""
) -> Iterator[bytes]:
    """Pieces of a FASTQ file of the reads in `rows`; of a FASTA file if `quality_offset` is None.

    Reads without names are numbered. Each piece is compressed by itself, in a thread.
    """
    compress = _compressor(compression)
    size = max(1, _BASES_AT_ONCE // max(32, reads.typical_length))

    def piece(chunk: tuple[int, int]) -> bytes:
        return compress(_spelled(reads, np.asarray(rows[slice(*chunk)], np.int64), quality_offset or 0))

    return each_in_threads(piece, ranges(len(rows), size) or [(0, 0)])


def source_text(reads: Reads, source: Source) -> Iterator[bytes]:
    """Pieces of a file like `source`, with its reads as they now are. Traces and alignments become FASTQ."""
    return read_text(
        reads, source.reads, quality_offset=source.quality_offset, compression=source.compression
    )


def _spelled(reads: Reads, rows: Array, offset: int) -> bytes:
    chosen, names = reads_at(reads.packed, rows), reads.names
    if names is None:
        names, rows = Texts.of(b"read_%d" % (row + 1) for row in rows.tolist()), np.arange(len(rows))
    spans = np.column_stack([names.offsets[rows], names.offsets[rows + 1]])
    size = int(np.diff(spans).sum()) + (2 if offset else 1) * (int(chosen.lengths.sum()) + 3 * len(rows))
    text = np.empty(size, np.uint8)
    phred = np.zeros(0, np.uint8) if reads.phred is None else reads.phred
    spell_records(chosen, phred, names.data, spans, offset, text)
    return text.tobytes()


def _compressor(compression: str) -> Callable[[bytes], bytes]:
    """Every one of these formats reads joined pieces as one."""
    if not compression:
        return bytes
    modules, options = _COMPRESSORS[compression]
    try:
        module = importlib.import_module(modules[0])
    except ImportError:
        module = importlib.import_module(modules[-1])
    return lambda data: bytes(module.compress(data, **options))
