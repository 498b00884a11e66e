"""The report's part on what the reads say of the contigs."""

from __future__ import annotations

from collections.abc import Iterator

from assemblyframe.report.dot_plot import draw_dot_plot
from assemblyframe.report.findings import Findings
from assemblyframe.report.gate import are_unrelated
from assemblyframe.report.picture import escape
from assemblyframe.report.tracks import MOST_TRACKS, draw_tracks
from assemblyframe.report.wording import bases, percent

Tile = tuple[str, str, str]  # a figure, its name, and its meaning
_LISTED_SUSPECTS = 12  # suspect.bed has the rest
_MEANINGS = {
    "clipped_reads": "reads break off together, and go on in another way",
    "discordant_pairs": "the mates of the reads beside it lie elsewhere",
    "collapsed_repeat": "deeper than its flanks, and its end pairs with its start: a copy is missing",
    "fold_back": "one molecule holds it, and the contig turns back on itself: likely a chimera",
    "no_reads": "no read crosses it",
}


def check_tiles(found: Findings) -> Iterator[Tile]:
    if found.evidence is None or are_unrelated(found):
        return
    if found.qv is not None:
        if found.wrong_bases < 1:
            yield f"{found.qv:.0f}+", "QV", "no base was found that the reads lack"
        else:
            yield f"{found.qv:.0f}", "QV", f"the reads lack about one base in {bases(10 ** (found.qv / 10))}"
    if (completeness := found.evidence.completeness) is not None:
        alleles = ", with both alleles of each site" * found.graph.composition.has_alleles
        yield percent(completeness), "completeness", f"of the reads' trusted k-mers{alleles}"
    count = len(found.suspects)
    yield f"{count:,}", f"suspect region{'s' * (count != 1)}", "where the reads do not bear a contig out"


def evidence_section(found: Findings) -> Iterator[str]:
    if found.evidence is None or are_unrelated(found):
        return
    yield "<figure>\n<h2>The reads along the contigs</h2>"
    yield draw_tracks(found, found.evidence.track).svg
    yield "<figcaption>Blue is the depth, up to 2.5 times each contig's own. Red marks a suspect region."
    if found.joins:
        yield "Below each line are its joins, as in joins.tsv; purple ones have bases from long reads alone."
    if len(found.contigs) > MOST_TRACKS:
        yield f"Only {MOST_TRACKS} contigs are shown."
    yield "Point at a mark for its figures.</figcaption>\n</figure>"
    if found.suspects:
        yield '<section>\n<h2>Suspect regions</h2>\n<table class="contigs">'
        yield table_row(("contig", "from", "to", "what the reads show", "for", "against"), "th")
        for name, (_, start, end, reason, support, against) in found.suspects[:_LISTED_SUSPECTS]:
            yield table_row((name, f"{start + 1:,}", f"{end:,}", _MEANINGS[reason], support, against))
        yield "</table>\n<p>suspect.bed has them all. --bam writes the reads for IGV.</p>\n</section>"


def reference_section(found: Findings) -> Iterator[str]:
    if (scores := found.reference) is None:
        return
    yield '<figure>\n<h2>Against the reference</h2>\n<table class="contigs">'
    yield table_row(
        ("auNGA", "NGA50", "genome fraction", "misassemblies", "errors per 100 kb", "unaligned"), "th"
    )
    lengths = bases(scores.aunga), bases(scores.nga50)
    errors, unaligned = f"{scores.errors_per_100kb:.2f}", bases(scores.unaligned)
    yield table_row((*lengths, f"{scores.genome_fraction:.2%}", scores.misassemblies, errors, unaligned))
    yield f"</table>\n{draw_dot_plot(scores).svg}"
    yield (
        "<figcaption>The contigs lie up the side, ordered and turned to fit the reference, so a correct "
        "assembly is one diagonal. Orange stretches are inverted, and red lines mark misassemblies. True "
        "differences from the reference count as errors too.</figcaption>\n</figure>"
    )


def table_row(cells: tuple[object, ...], tag: str = "td") -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
