"""The FASTA file of the genes that circles should start at."""

from __future__ import annotations

import re

from assemblyframe.errors import InputError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.text import small_text
from assemblyframe.stages.finishing.named_genes import SHORTEST_DNA, SHORTEST_PROTEIN, Gene


def read_start_genes(path: PathLike) -> list[Gene]:
    """Records of DNA or of protein, in the file's order."""
    above, *records = re.split(r"(?m)^[ \t]*>", re.sub(r"\r\n?", "\n", small_text(path, "FASTA")))
    if above.strip() or not records:
        raise InputError(f"{path} is not FASTA. Put a line `>name` above each gene or protein.")
    return [_gene(record, f"{path}, record {number}") for number, record in enumerate(records, 1)]


def _gene(record: str, place: str) -> Gene:
    header, _, lines = record.partition("\n")
    letters = re.sub(r"[\s\d.-]", "", lines).rstrip("*")
    if stray := re.search(r"[^A-Za-z*]", letters):
        raise InputError(f"{place}: {stray[0]!r} is neither a base nor an amino acid. Remove it.")
    gene = Gene(next(iter(header.split()), place), letters.upper().replace("U", "T").encode())
    if gene.is_protein:
        gene = gene._replace(sequence=re.sub(rb"[JO]", b"X", gene.sequence))
    else:
        gene = gene._replace(sequence=re.sub(rb"[^ACGT]", b"N", gene.sequence))
    if len(gene.sequence) < (SHORTEST_PROTEIN if gene.is_protein else SHORTEST_DNA):
        raise InputError(
            f"{place} is too short to be found. Give at least {SHORTEST_DNA} bases or {SHORTEST_PROTEIN} "
            "amino acids of the gene's start."
        )
    return gene
