"""Says in plain words how an assembly went. Every output takes its warnings from here."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.core.steps import Step
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.report.findings import Findings
from assemblyframe.report.gate import (
    NO_LIMITS,
    Limits,
    Remark,
    against_limits,
    against_reads,
    against_reference,
    are_unrelated,
    unrelated_reads,
)
from assemblyframe.report.phix import phix_rows
from assemblyframe.report.sample import differences_text
from assemblyframe.report.statistics import nx
from assemblyframe.report.wording import bases, counted, fold, listed, percent

# These limits are rules of thumb. Each trades a missed problem against a warning on a sound run.
LOW_DEPTH = 20  # under this, gaps in coverage rather than repeats end most contigs
LOW_SANGER_DEPTH, _SANGER_LENGTH = 3, 500  # such reads are long and few by design
FAILING_DEPTH = 0.4  # of either; under this, much of the genome is in no contig
LOW_MEMBER_DEPTH = 10  # under this, a community's member comes in pieces too short to bin well
# An isolate leaves a few reads in a hundred unplaced; rare members cost a community far more.
FEW_EXPLAINED, FEW_EXPLAINED_IN_COMMUNITY = 0.8, 0.5
FAILING_EXPLAINED = 0.5  # the sample is then mostly something else than its contigs
ADAPTER_SHARE, MANY_ADAPTERS, POLY_G_SHARE = 0.005, 0.1, 0.01  # of the reads
OTHER_DEPTH = 2.5  # times deeper or shallower than the genome: past GC bias, and a sex chromosome's half
OTHER_GC = 0.12  # past the spread of one bacterium's contigs of `_GC_NEEDS_BASES` or more
FOREIGN_SHARE, FOREIGN_GC_SHARE = 0.05, 0.1  # of the bases; islands and plasmids make up less
HIGH_COPY_SHARE = 0.2  # of the reads; a genome's own repeats take less
CLEAR_MINORITY = 0.2  # of the reads; a strain with fewer seldom wins a site
UNEVEN = 0.6  # the depth's standard deviation over its mean; sheared DNA stays under 0.4
SHORT_N50, _MANY_CONTIGS, _MANY_SET_ASIDE = 5000, 20, 10
_GC_NEEDS_BASES = 1000


def headline(found: Findings) -> str:
    contigs = found.contigs
    size, depth = bases(contigs.length), found.genome_depth
    if found.is_community:
        depth = contigs.mean(contigs.depths)
    read = f", read {fold(depth)} deep{' on average' * found.is_community}" if depth else ""
    if len(contigs) == 1:
        return f"One {'circular' if contigs.circular[0] else 'linear'} contig of {size}{read}."
    circles = int(contigs.circular.sum())
    if found.is_community and not circles:
        return f"{size} in {counted(len(contigs), 'contig')}{read}."
    closed = {0: "None is a closed circle", 1: "One is a closed circle"}.get(
        circles, f"{circles:,} are closed circles"
    )
    return f"{size} in {counted(len(contigs), 'contig')}{read}. {closed}."


def remarks(found: Findings, *later: Step, limits: Limits = NO_LIMITS) -> list[Remark]:
    """Failures first, and notes last. `later` are steps that came after the assembly was made."""
    said = [
        Remark("warning", f"From the {step.stage} stage", warning, step.stage)
        for step in (*found.steps, *later)
        for warning in step.warnings
    ]
    if are_unrelated(found):
        return [unrelated_reads(found), *said]
    said += against_limits(found, limits)
    of_sample = (_community,) if found.is_community else (_strains, _depth, _other_dna, _short_contigs)
    for check in (
        *of_sample,
        _unexplained_reads,
        against_reads,
        against_reference,
        _set_aside,
        _phix,
        _chimeras,
        _adapters,
    ):
        said += check(found)
    if limits.min_depth is not None:  # the lab's own limit then decides
        said = [remark._replace(fails=False) if remark.title == "Low depth" else remark for remark in said]
    return sorted(said, key=lambda remark: (remark.level == "note", not remark.fails))


def _is_uneven(found: Findings) -> bool:
    """Whether the depth swings within contigs, which no second organism could cause."""
    if found.library_depths is None:
        return False
    means, variances = (values.sum(axis=0) for values in found.library_depths)
    beyond_chance = np.sqrt((variances - means).clip(0)) / means.clip(1)
    return weighted_median(beyond_chance, found.contigs.lengths * means) > UNEVEN


def _some(found: Findings, chosen: Array) -> str:
    lengths = found.contigs.lengths[chosen]
    return f"{bases(lengths.sum())} in {counted(len(lengths), 'contig')}"


def _depth_of(found: Findings, chosen: Array) -> str:
    return fold(np.average(found.contigs.depths[chosen], weights=found.contigs.lengths[chosen]))


def _community(found: Findings) -> Iterator[Remark]:
    contigs = found.contigs
    if not found.parameters("simplify").get("community_given"):
        yield Remark(
            "warning",
            "Several organisms",
            "The reads come from several genomes at different depths, and were assembled as a community. "
            "If the sample should be one organism, it holds a host's DNA or a contaminant. "
            "Bin the contigs to tell them apart.",
        )
    low = (contigs.depths > 0) & (contigs.depths < LOW_MEMBER_DEPTH)
    if contigs.lengths[low].sum() > FOREIGN_SHARE * contigs.length:
        yield Remark(
            "note",
            "Rare members",
            f"{_some(found, low)} have a depth under {LOW_MEMBER_DEPTH}×. Those members come in short "
            "pieces, with parts missing and more wrong bases; only more reads would help them.",
        )


def _strains(found: Findings) -> Iterator[Remark]:
    if found.graph.composition.kind == "strains":
        share = found.graph.composition.minor_share
        yield Remark(
            "warning",
            "Mixed strains",
            f"{f'About {percent(share)}' if share else 'Some'} of the reads come from a second "
            "strain. The contigs "
            f"{_whose_bases(found)}. {differences_text(found)}".strip(),
        )


def _whose_bases(found: Findings) -> str:
    """Where the strains are near in depth, chance decides some sites, and the contigs may follow either."""
    share = found.graph.composition.minor_share
    if found.is_draft:
        return "may have the bases of either"
    if share and share < CLEAR_MINORITY:
        return "follow the major strain, but may have the other's bases in repeats and where the depth is low"
    return "mostly follow the major strain, but in places have the other's bases or genes"


def _depth(found: Findings) -> Iterator[Remark]:
    is_sanger = found.parameters("load").get("read_length", 0) > _SANGER_LENGTH
    enough = LOW_SANGER_DEPTH if is_sanger else LOW_DEPTH
    if 0 < (depth := found.genome_depth) < 0.95 * enough:  # so that the two figures never print alike
        yield Remark(
            "warning",
            "Low depth",
            f"The genome was read only about {fold(depth)} deep. Under {enough}× some stretches are "
            f"missed, so contigs break and hold more wrong bases. More reads would help most.",
            fails=depth < FAILING_DEPTH * enough,
        )
    if _is_uneven(found):
        yield Remark(
            "note",
            "Uneven depth",
            "The depth swings widely along the contigs, as with amplicons, capture, RNA or whole-genome "
            "amplification. Contigs may end where it falls, and it says little about copy numbers.",
        )


def _other_dna(found: Findings) -> Iterator[Remark]:
    contigs, depth, even = found.contigs, found.genome_depth, not _is_uneven(found)
    if not depth:
        return
    shallow = (OTHER_DEPTH * contigs.depths < depth) & ~contigs.circular & even
    gap = np.abs(contigs.gc - weighted_median(contigs.gc, contigs.lengths))
    other_gc = (gap > OTHER_GC) & (contigs.lengths >= _GC_NEEDS_BASES)
    advice = "Look for a separate cloud in the plot of depth against GC, and BLAST a few of these contigs."
    # A minor strain's own sequence is at low depth too, and has its warning.
    if (
        contigs.lengths[shallow].sum() > FOREIGN_SHARE * contigs.length
        and not found.graph.composition.minor_share
    ):
        yield Remark(
            "warning",
            "Perhaps a second organism",
            f"{_some(found, shallow)} lie at about {_depth_of(found, shallow)}, far below the main "
            f"depth of {fold(depth)}: a contaminant, or the host of an organelle or virus. {advice}",
        )
    elif contigs.lengths[other_gc].sum() > FOREIGN_GC_SHARE * contigs.length:
        yield Remark(
            "warning",
            "Perhaps a second organism",
            f"{_some(found, other_gc)} differ from the rest by more than {OTHER_GC * 100:.0f} points of "
            f"GC content. {advice}",
        )
    deep, read_bases = (contigs.depths > OTHER_DEPTH * depth) & even, contigs.lengths * contigs.depths
    if read_bases[deep].sum() > HIGH_COPY_SHARE * read_bases.sum():
        yield Remark(
            "note",
            "High-copy sequence",
            f"{_some(found, deep)} at about {_depth_of(found, deep)}, far above the main depth of "
            f"{fold(depth)}, took {percent(read_bases[deep].sum() / read_bases.sum())} of the placed reads: "
            "a plasmid, an organelle or a phage, or repeats whose copies are collapsed into one.",
        )


def _short_contigs(found: Findings) -> Iterator[Remark]:
    contigs, n50 = found.contigs, nx(found.contigs.lengths, 0.5)[0]
    if n50 >= SHORT_N50 or len(contigs) < _MANY_CONTIGS:
        return
    linked = (found.graph.degrees.reshape(-1, 2)[contigs.segments] > 0).mean(axis=1)
    if found.is_draft:
        cause = "Repeats, alleles or low depth may end them."
    elif contigs.mean(linked) > 0.5:
        cause = "Most end at a fork in the graph: a repeat or an allele that the fragments cannot cross."
    else:
        cause = "Most end where the reads run out, so the depth is too low there, or the molecules are short."
    yield Remark(
        "warning", "Short contigs", f"Half of the assembly lies in contigs of {bases(n50)} or less. {cause}"
    )


def _unexplained_reads(found: Findings) -> Iterator[Remark]:
    enough = FEW_EXPLAINED_IN_COMMUNITY if found.is_community else FEW_EXPLAINED
    if (reads := found.reads) is None or reads.in_contigs >= enough or found.series("bait"):
        return
    other = "that the contigs lack" if found.is_draft else "whose depth is too low to assemble"
    causes = (
        (
            1 - sum(reads),
            f"match nothing: they are of poor quality, or from DNA {other}, "
            f"such as {'that of rare members' if found.is_community else 'a host or a contaminant'}",
        ),
        (reads.set_aside, "lie on the low-depth contigs in set_aside.fasta"),
        (reads.in_short_segments, "lie on pieces under the minimum length, which assembly.gfa has"),
    )
    main = [f"{percent(share)} {cause}." for share, cause in causes if share >= (1 - enough) / len(causes)]
    yield Remark(
        "warning",
        "Reads left out",
        f"The contigs explain only {percent(reads.in_contigs)} of the reads. {' '.join(main)}",
        fails=reads.in_contigs < FAILING_EXPLAINED and not found.is_community,
    )


def _set_aside(found: Findings) -> Iterator[Remark]:
    if len(aside := found.set_aside):
        many = len(aside) >= _MANY_SET_ASIDE and not found.is_community
        yield Remark(
            "warning" if many else "note",
            "Traces of other DNA" if many else "Contigs set aside",
            f"{counted(len(aside), 'short contig')} ({bases(aside.length)}) at a depth of about "
            f"{fold(aside.mean(aside.depths))}, far below the main {fold(found.genome_depth)}, went to "
            "set_aside.fasta instead of contigs.fasta. Such scraps usually come from other DNA in "
            "the sample.",
        )


def _phix(found: Findings) -> Iterator[Remark]:
    if names := [found.contigs.names[row] for row in phix_rows(found.contigs.sequences)]:
        yield Remark(
            "warning",
            "PhiX",
            f"{listed(names)} {'is' if len(names) == 1 else 'are pieces of'} PhiX, the phage that is added "
            "to Illumina runs as a control. Unless the sample should hold it, take it out before you use "
            "or submit the contigs.",
        )


def _chimeras(found: Findings) -> Iterator[Remark]:
    if share := found.parameters("resolve").get("chimeric_reads"):
        yield Remark(
            "warning",
            "Chimeric reads",
            f"About {percent(share)} of the reads join two places of the genome, as after whole-genome "
            "amplification or enzymatic shearing. They were cut at their junctions, but where coverage is "
            "low a contig may still end in an inverted stretch. A library made another way would avoid that.",
        )


def _adapters(found: Findings) -> Iterator[Remark]:
    trimmed = found.parameters("trim")
    adapters, tails = (
        trimmed.get(name, 0) / max(trimmed.get("reads", 0), 1) for name in ("adapter_reads", "poly_g_reads")
    )
    if adapters >= ADAPTER_SHARE:
        many = adapters >= MANY_ADAPTERS
        yield Remark(
            "warning" if many else "note",
            "Adapters",
            f"{percent(adapters)} of the reads ran into adapter sequence, which was cut off. "
            + (
                "Many fragments are shorter than a read; longer ones give longer contigs."
                if many
                else "Nothing more is needed."
            ),
        )
    if tails >= POLY_G_SHARE:
        yield Remark(
            "note",
            "Poly-G tails",
            f"{percent(tails)} of the reads ended in a run of G, as on NextSeq and NovaSeq machines when the "
            "signal fades. The runs were cut off.",
        )
