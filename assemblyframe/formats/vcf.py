"""Variants as VCF 4.2."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from assemblyframe.core.polished import Heterozygous, Variant

_MAX_QUALITY = 9999
_DEPTH = 'ID=DP,Number=1,Type=Integer,Description="Reads that surely belong at the site"'
_FIELDS = (
    f"##INFO=<{_DEPTH}>",
    '##INFO=<ID=AF,Number=A,Type=Float,Description="Share of those reads with each other allele">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="A diploid\'s genotype; otherwise the alleles seen">',
    '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads with each allele">',
    f"##FORMAT=<{_DEPTH}>",
    '##FORMAT=<ID=PS,Number=1,Type=Integer,Description="Phase set: the position of its first variant">',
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
    _, position, alleles, counts, depth, quality = variant
    keys, phase = "GT:AD:DP", ""
    if not isinstance(variant, Heterozygous):
        genotype = "/".join([str(allele) for allele, count in enumerate(counts) if count])
    elif variant.phase_set is None:
        genotype = "{}/{}".format(*variant.genotype)
    else:
        genotype, keys, phase = "{}|{}".format(*variant.genotype), "GT:AD:DP:PS", f":{variant.phase_set + 1}"
    shares = ",".join([f"{count / depth:.3g}" for count in counts[1:]])
    return (
        f"{contig}\t{position + 1}\t.\t{alleles[0]}\t{','.join(alleles[1:])}\t"
        f"{min(quality, _MAX_QUALITY):.0f}\tPASS\tDP={depth};AF={shares}\t"
        f"{keys}\t{genotype}:{','.join(map(str, counts))}:{depth}{phase}\n"
    )
