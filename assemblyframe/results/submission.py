"""The files that NCBI and ENA take for an assembly."""

from __future__ import annotations

import gzip
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from assemblyframe.core.steps import record, warn
from assemblyframe.formats.atomic import whole_file
from assemblyframe.formats.fasta import fasta_lines
from assemblyframe.report.phix import phix_rows
from assemblyframe.stages.finishing.replicons import CHROMOSOME, PLASMID

SEQUENCES, CHROMOSOME_LIST = "submission.fasta.gz", "chromosome_list.tsv.gz"
SHORTEST = 200  # bases; GenBank takes no shorter contig


class Submittable(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def sequence(self) -> str: ...
    @property
    def circular(self) -> bool: ...
    @property
    def replicon(self) -> str | None: ...


class _Entry(NamedTuple):
    contig: Submittable
    sequence: str
    molecule: str  # the name of its chromosome or plasmid, if it is one


def write_submission(contigs: Sequence[Submittable], folder: Path) -> None:
    """ENA wants both files compressed, and a chromosome list only where there is a closed molecule."""
    entries = list(_entries(contigs))
    if not entries:
        warn(f"No contig can be submitted: each is PhiX, or under {SHORTEST} bases.")
        return
    record(submitted=len(entries))
    chromosomes = sum(entry.contig.replicon == CHROMOSOME for entry in entries)
    records = ((_definition(entry, chromosomes), entry.sequence) for entry in entries)
    _write_compressed(folder / SEQUENCES, fasta_lines(records))
    if closed := [entry for entry in entries if entry.molecule]:
        rows = (f"{contig.name}\t{molecule}\tcircular-{contig.replicon}\n" for contig, _, molecule in closed)
        _write_compressed(folder / CHROMOSOME_LIST, rows)


def _entries(contigs: Sequence[Submittable]) -> Iterator[_Entry]:
    phix = set(phix_rows([contig.sequence for contig in contigs]))
    counts = {CHROMOSOME: 0, PLASMID: 0}
    for row, contig in enumerate(contigs):
        sequence = contig.sequence if contig.circular else contig.sequence.strip("N")
        if row not in phix and len(sequence) >= SHORTEST:
            molecule = ""
            if contig.replicon in counts:
                counts[contig.replicon] += 1
                # NCBI's name for a plasmid that has none. ENA refuses names with "chr" or "plasmid" in them.
                molecule = f"{'unnamed' if contig.replicon == PLASMID else ''}{counts[contig.replicon]}"
            yield _Entry(contig, sequence, molecule)


def _definition(entry: _Entry, chromosomes: int) -> str:
    """A definition line with NCBI's modifiers. ENA reads only its first word."""
    modifiers = {}
    if entry.contig.replicon == PLASMID:
        modifiers["plasmid-name"] = entry.molecule
    elif entry.contig.replicon == CHROMOSOME:
        modifiers = {"location": "chromosome"} if chromosomes == 1 else {"chromosome": entry.molecule}
    modifiers["topology"] = "circular" if entry.contig.circular else "linear"
    if entry.molecule:
        modifiers["completeness"] = "complete"
    return " ".join([entry.contig.name, *(f"[{name}={value}]" for name, value in modifiers.items())])


def _write_compressed(path: Path, lines: Iterable[str]) -> None:
    """With no name or time in the header, so that each run gives the same bytes."""
    with whole_file(path) as stream, gzip.GzipFile("", "wb", 1, stream, mtime=0) as compressed:
        compressed.writelines(line.encode() for line in lines)
