"""Says in plain words what the sample is."""

from __future__ import annotations

from assemblyframe.report.findings import Findings
from assemblyframe.report.wording import bases, counted, percent


def composition_text(found: Findings) -> str:
    """The report's line on the sample, and on where its other haplotype or strain went."""
    sample = found.graph.composition
    size = f" of about {bases(found.genome_size)}" if found.genome_size else ""
    if sample.kind == "diploid":
        rate = sample.heterozygosity
        apart = f", whose haplotypes differ at {100 * rate:.2g}% of their bases" if rate else ""
        text = f"A diploid genome{size}{apart}. "
        if not found.is_draft:
            text += "The contigs are one copy, a mosaic of the two. "
        text += differences_text(found)
    elif sample.kind == "strains":
        share = (
            f", with {percent(sample.minor_share)} of the reads from the minor one"
            if sample.minor_share
            else ""
        )
        text = f"A mixture of strains of one genome{size}{share}."
    elif sample.kind == "community":
        text = "A community of several organisms."
    elif found.parameters("simplify").get("sample"):
        text = f"One genome{size}, with no sign of a second strain."
    else:
        return ""  # no stage looked
    return f"{text} Evidence: {sample.reason.rstrip('.')}." if sample.reason else text


def differences_text(found: Findings) -> str:
    variants, alternates = found.parameters("polish").get("variants"), found.graph.alternates
    places = []
    if variants:
        places.append(f"variants.vcf has {counted(variants, 'small difference')}")
    if alternates:
        size = bases(sum(len(alternate.sequence) for alternate in alternates))
        places.append(f"alternates.fasta has {counted(len(alternates), 'longer one')} ({size})")
    return ", and ".join(places) + "." * bool(places)
