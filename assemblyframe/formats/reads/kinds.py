"""What a file holds, from its first bytes; and for what is not reads, how to get reads out of it."""

from __future__ import annotations

import re
from typing import Literal, TypeAlias

from assemblyframe.errors import InputError
from assemblyframe.formats.reads.streams import quoted, shown

Kind: TypeAlias = Literal["fastq", "fasta", "ab1", "sam", "bam", "cram"]

ALIGNMENTS: dict[Kind, bytes] = {
    "bam": rb"BAM\x01",
    "cram": rb"CRAM[\x01-\x04]",
    "sam": rb"(\xef\xbb\xbf)?(@(HD|SQ|RG|PG)\t[A-Z]{2}:|@CO\t.*\n@|[^\s@>]+\t\d+\t\S+\t\d+\t\d+\t)",
}

_FROM_BIOPYTHON = (
    "Convert it: python -c 'import sys; from Bio import SeqIO; "
    'SeqIO.convert(sys.argv[1], "%s", "reads.%s", "%s")\' {file}'
)
_LONG_READS = "Call its bases with Dorado, and give the FASTQ or BAM files that it writes."
_NOT_READS = (
    (rb"NCBI\.?sra|NCBInenc", "an SRA archive", "Convert it: fasterq-dump --split-3 {file}"),
    (
        rb"PK\x03\x04.*\[Content_Types\]|\xd0\xcf\x11\xe0|\{\\rtf",
        "an office document",
        "Save it as plain text.",
    ),
    (rb"PK(\x03\x04|\x05\x06)", "a zip archive", "Unpack it, and give the files in it: unzip {file}"),
    (rb".{257}ustar[\0 ]", "a tar archive", "Unpack it, and give the files in it: tar -xf {file}"),
    (rb"7z\xbc\xaf", "a 7-Zip archive", "Unpack it, and give the files in it: 7z x {file}"),
    (rb"Rar!", "a RAR archive", "Unpack it, and give the files in it: unrar x {file}"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "Unpack it: lz4 -d {file} reads.fastq"),
    (rb"\x1f\x9d", "compressed with compress", "Unpack it: gzip -dc {file} > reads.fastq"),
    (rb"\.sff", "an SFF file", _FROM_BIOPYTHON % ("sff-trim", "fastq", "fastq")),
    (rb"\.scf|\xaeZTR", "an SCF or ZTR trace", "Give the AB1 file, or export the bases as FASTQ."),
    (rb"\x89HDF|\x8bPOD", "raw nanopore signal", _LONG_READS),
    (rb"%PDF", "a PDF document", "Give the FASTQ, FASTA or AB1 files themselves."),
    (rb"\s*LOCUS ", "a GenBank file", _FROM_BIOPYTHON % ("genbank", "fasta", "fasta")),
    (rb"\s*ID   ", "an EMBL file", _FROM_BIOPYTHON % ("embl", "fasta", "fasta")),
    (rb"H\tVN:Z:|S\t\S+\t", "a GFA graph", "Read it with: assemblyframe graph {file} -o contigs.fasta"),
    (rb"\s*<[!?a-zA-Z]", "a web page", "The download probably failed: fetch the file again."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself: git lfs pull"),
    (
        rb"[\s\d]*[ACGTUNacgtun]{10}[ACGTUNacgtun\s\d]*\Z",
        "bare sequence",
        "Put a line `>name` above each read.",
    ),
)
_BLANKS = rb"(?:[\s\x1a\xa0]|\xef\xbb\xbf|\xc2\xa0|\xe2\x80[\x80-\x8b])*"


def kind_of(path: str, head: bytes) -> Kind:
    """The format of a file that starts with `head`. An empty file is FASTA."""
    if head.startswith(b"ABIF"):
        return "ab1"
    for kind, start in ALIGNMENTS.items():
        if re.match(start, head):
            return kind
    text = head.removeprefix(b"\xef\xbb\xbf")
    for pattern, what, remedy in _NOT_READS:
        if re.match(pattern, text, re.DOTALL):
            raise InputError(
                f"{shown(path)} is {what}, not FASTQ or FASTA. {remedy.format(file=quoted(path))}"
            )
    start = re.sub(rb"\A" + _BLANKS, b"", head)
    if start.startswith(b"@"):
        return "fastq"
    if start[:1] in (b"", b">", b";", b"#"):
        return "fasta"
    if b"\0" in head:
        raise InputError(
            f"{shown(path)} is a binary file of an unknown kind. Give FASTQ, FASTA, BAM or AB1 files."
        )
    raise InputError(
        f"{shown(path)} is not FASTQ or FASTA: it starts with {excerpt(start.splitlines()[0])}, "
        "and not with `@` or `>`. Remove any text above the first read, or give another file."
    )


def excerpt(text: bytes, size: int = 60) -> str:
    """Some of a user's text, in quotes and safe to print."""
    return repr(text[:size].decode(errors="replace") + ("..." if len(text) > size else ""))
