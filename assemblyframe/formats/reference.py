"""Sequences, or one region, from a FASTA file."""

from __future__ import annotations

import os
import re
import tempfile
import warnings
from collections.abc import Mapping
from typing import Any

import pyfaidx

from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.reads import named_sequences

_REGION = re.compile(r"(.+):(\d[\d,]*)(?:-|\.\.)(\d[\d,]*)")
_BASES = re.compile("[ACGTN]+")


def read_reference(path: PathLike, region: str | None = None) -> dict[str, str]:
    """Upper-case sequences by name. A region is `name` or `name:first-last`, counted from 1."""
    indexed = _by_index(path, region) if region is not None and os.path.isfile(path) else None
    if indexed is not None:
        return indexed
    sequences = _by_parsing(path)
    return sequences if region is None else _cut(sequences, region, path)


def _by_index(path: PathLike, region: str) -> dict[str, str] | None:
    """The region without loading the rest; None for a file that is compressed or untidy.

    The index is private and new, since the file's folder may be read-only and an index there may be stale.
    """
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        indexes = {"indexname": os.path.join(folder, "fai"), "gzi_indexname": os.path.join(folder, "gzi")}
        try:
            with pyfaidx.Fasta(os.fspath(path), as_raw=True, sequence_always_upper=True, **indexes) as fasta:
                found = _cut(fasta, region, path)
        except Exception:  # pyfaidx has many ways to refuse; the parser reads the file or explains
            return None
    return found if all(map(_BASES.fullmatch, found.values())) else None


def _by_parsing(path: PathLike) -> dict[str, str]:
    sequences: dict[str, str] = {}
    for number, (header, letters) in enumerate(named_sequences(os.fspath(path)), 1):
        name = next(iter(header.split()), f"sequence_{number}")
        if name in sequences:
            raise InputError(f"{path} has two sequences named {name}. Rename one.")
        sequences[name] = letters
    if not any(sequences.values()):
        raise InputError(f"{path} holds no sequence. Give a FASTA file.")
    return {name: sequence for name, sequence in sequences.items() if sequence}


def _cut(sequences: Mapping[str, Any], region: str, path: PathLike) -> dict[str, str]:
    if region in sequences:
        return {region: sequences[region][:]}
    parts = _REGION.fullmatch(region)
    if parts is None or parts[1] not in sequences:
        names = ", ".join(list(sequences.keys())[:5])
        raise UsageError(
            f"{path} has no region {region}. Write name or name:first-last; its names start {names}."
        )
    sequence, first, last = sequences[parts[1]], *(int(part.replace(",", "")) for part in parts.groups()[1:])
    if not 1 <= first <= last <= len(sequence):
        raise UsageError(f"the region {region} must lie within 1-{len(sequence)}.")
    return {f"{parts[1]}:{first}-{last}": sequence[first - 1 : last]}
