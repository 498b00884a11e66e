"""Variants as VCF 4.2."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

from assemblyframe.core.polished import Variant

_MAX_QUALITY = 9999
_DEPTH = 'ID=DP,Number=1,Type=Integer,Description="Reads that surely belong at the site"'
_FIELDS = (
    f"##INFO=<{_DEPTH}>",
    '##INFO=<ID=AF,Number=A,Type=Float,Description="Share of those reads with each other allele">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="The alleles that the reads show">',
    '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads with each allele">',
    f"##FORMAT=<{_DEPTH}>",
)


def vcf_lines(
    variants: Iterable[Variant], contigs: Mapping[int, tuple[str, int]], sample: str
) -> Iterator[str]:
    """`contigs` gives a segment's name and length, in the file's order. Other segments are left out."""
    rank = {segment: place for place, segment in enumerate(contigs)}
    yield from ("##fileformat=VCFv4.2\n", "##source=assemblyframe\n")
    yield from (f"##contig=<ID={name},length={length}>\n" for name, length in contigs.values())
    yield from (f"{line}\n" for line in _FIELDS)
    yield f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{_sample_column(sample)}\n"
    listed = (variant for variant in variants if variant.segment in rank)
    for variant in sorted(listed, key=lambda variant: (rank[variant.segment], variant.position)):
        yield _record(variant, contigs[variant.segment][0])


def _sample_column(sample: str) -> str:
    """One printable word, since tools take lists of samples that white space or commas part."""
    return "".join(c if c.isprintable() and c not in " ," else "_" for c in sample.strip()) or "reads"


def _record(variant: Variant, contig: str) -> str:
    own, *others = (re.sub("[^ACGT]", "N", allele) for allele in variant.alleles)
    shares = ",".join(f"{count / variant.depth:.3g}" for count in variant.allele_depths[1:])
    seen = "/".join(str(allele) for allele, count in enumerate(variant.allele_depths) if count)
    sample = f"{seen}:{','.join(map(str, variant.allele_depths))}:{variant.depth}"
    quality, info = f"{min(variant.quality, _MAX_QUALITY):.0f}", f"DP={variant.depth};AF={shares}"
    fields = (
        contig,
        str(variant.position + 1),
        ".",
        own,
        ",".join(others),
        quality,
        "PASS",
        info,
        "GT:AD:DP",
        sample,
    )
    return "\t".join(fields) + "\n"
