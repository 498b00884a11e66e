"""A set of reads as one file, or as a file for each mate."""

from __future__ import annotations

import contextlib
import os

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import log
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, refuse_inputs, whole_file
from assemblyframe.formats.reads.selecting import with_names
from assemblyframe.formats.reads.writing import read_text

_COMPRESSIONS = ("gz", "bz2", "xz", "zst")


def saved_reads(
    reads: Reads, path: PathLike | None, second: PathLike | None, *, with_qualities: bool
) -> str | None:
    """The text, or None once the files are written. A file that the reads came from is never replaced."""
    offset = 33 if with_qualities else None
    named = with_names(reads) if reads.pairs else reads
    if path is None:
        return b"".join(read_text(named, range(len(reads)), quality_offset=offset)).decode(errors="replace")
    files = [(path, range(len(reads)))] if second is None else _files_of_mates(reads, path, second)
    for file, _ in files:
        refuse_inputs(file, (name for library in reads.libraries for name in library.files))
    with contextlib.ExitStack() as stack:
        for file, rows in files:
            stream = stack.enter_context(whole_file(file))
            stream.writelines(read_text(named, rows, quality_offset=offset, compression=_compression(file)))
    if (libraries := sum(library.paired for library in reads.libraries)) > 1:
        log.warning(
            "%s holds %d libraries of pairs, which will load as one, with one insert size.", path, libraries
        )
    if reads.long is not None:
        log.warning("%s does not hold the long reads. Write those with reads.long.", path)
    return None


def _files_of_mates(reads: Reads, first: PathLike, second: PathLike) -> list[tuple[PathLike, range]]:
    mates = 2 * reads.pairs
    if mates < len(reads):
        raise UsageError(
            f"{len(reads) - mates:,} of the reads have no mate. Give one file for all, "
            "or write reads[: 2 * reads.pairs] to two files and the rest to a third."
        )
    if os.path.realpath(first) == os.path.realpath(second):
        raise UsageError(f"both mates' files are {first}. Give two names, or one file for all.")
    return [(first, range(0, mates, 2)), (second, range(1, mates, 2))]


def _compression(path: PathLike) -> str:
    ending = os.fspath(path).rpartition(".")[2].lower()
    return ending if ending in _COMPRESSIONS else ""
