"""Folders and globs, as the read files that they stand for."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable, Sequence

from assemblyframe.core.steps import warn
from assemblyframe.errors import InputError
from assemblyframe.formats.sample_name import sample_stem

# Only the first kind that a folder holds is taken: another is the same reads again, or a reference.
_KINDS = tuple(
    re.compile(rf"(?i)\.({endings})(\.(gz|bgz|bz2|xz|zst))*$")
    for endings in ("fastq|fq", "u?bam|sam|cram", "ab[1i]", "fasta|fas?|fna")
)
PASSED_FOLDERS = ("fastq_pass", "bam_pass", "pass")  # where Nanopore's base callers put the good reads
ILLUMINA_FILE = re.compile(r"(?P<sample>.+)_(?P<number>S\d+)(_L\d{3})?_(?P<read>[RI][1-4])_\d{3}\.")
BARCODE = re.compile(r"(?<![A-Za-z])(barcode\d+|unclassified)(?![A-Za-z0-9])")


def read_files(paths: Iterable[str]) -> tuple[str, ...]:
    """Each path itself, or the files of its folder or glob. A file's own name is never taken for a glob."""
    return tuple(file for path in paths for file in _files_of(path))


def mate_files(pairs: Iterable[tuple[str, str]]) -> tuple[tuple[str, str], ...]:
    """Pairs of files. Those of two globs go together in the order of their names."""
    mates: list[tuple[str, str]] = []
    for first, second in pairs:
        firsts, seconds = _files_of(first), _files_of(second)
        if len(firsts) != len(seconds):
            raise InputError(
                f"{first} stands for {len(firsts)} files and {second} for {len(seconds)}, so they cannot be "
                "mates. Check that each lane has both of its files."
            )
        mates += zip(firsts, seconds, strict=True)
    return tuple(mates)


def listed(folder: str) -> tuple[list[str], list[str]]:
    """A folder's files and its subfolders, in order. Hidden ones, such as macOS leaves, are no reads."""
    try:
        names = [name for name in os.listdir(folder) if not name.startswith(".")]
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}.") from error
    paths = in_order(os.path.join(folder, name) for name in names)
    return [path for path in paths if not os.path.isdir(path)], list(filter(os.path.isdir, paths))


def by_kind(files: Sequence[str]) -> list[list[str]]:
    """The files that are named as reads, for each kind that there is, the preferred kind first."""
    kinds = ([file for file in files if kind.search(file)] for kind in _KINDS)
    return [kind for kind in kinds if kind]


def in_order(paths: Iterable[str]) -> list[str]:
    """Batch 2 before batch 10, in any locale."""
    return sorted(paths, key=lambda path: (re.sub(r"\d+", lambda number: number[0].zfill(20), path), path))


def _files_of(path: str) -> list[str]:
    if os.path.isdir(path):
        return _in_folder(path)
    if os.path.lexists(path) or "://" in path or not any(mark in path for mark in "*?["):
        return [path]
    if not (found := in_order(glob.glob(path))):
        raise InputError(f"{path} does not exist, and no file matches it. Check its name and its folder.")
    return [file for match in found for file in _files_of(match)]


def _in_folder(folder: str) -> list[str]:
    files, subfolders = listed(folder)
    if not (kinds := by_kind(files)):
        for name in PASSED_FOLDERS:
            if (passed := os.path.join(folder, name)) in subfolders:
                return _in_folder(passed)
        advice = "Name the files themselves, if they have other endings."
        if subfolders:
            advice = f"Name one of its folders, such as {subfolders[0]}, or give a whole run to `batch`."
        raise InputError(f"the folder {folder} holds no FASTQ, BAM, AB1 or FASTA file. {advice}")
    chosen, *others = kinds
    if len(samples := in_order(set(filter(None, map(_marked_sample, chosen))))) > 1:
        raise InputError(
            f"the folder {folder} holds {len(samples)} samples, such as {samples[0]} and {samples[1]}. "
            "Give it to `batch`, or name one sample's files."
        )
    if left := [file for kind in others for file in kind]:
        more = f" and {len(left) - 1} more" if len(left) > 1 else ""
        warn(f"{left[0]}{more}: not used, since a folder stands for its files of one format only.")
    return chosen


def _marked_sample(file: str) -> str | None:
    """The sample that a sequencer has put in a file's name."""
    if named := ILLUMINA_FILE.match(os.path.basename(file)):
        return named["sample"]
    barcode = BARCODE.search(sample_stem(file))
    return barcode[0] if barcode else None
