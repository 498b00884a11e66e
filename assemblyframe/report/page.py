"""`report.html`: one file, with no script and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib.resources import files

import numpy as np

from assemblyframe.core.version import __version__
from assemblyframe.coverage.spectrum_fit import fit_peaks
from assemblyframe.report import charts
from assemblyframe.report.evidence import check_tiles, evidence_section, reference_section, table_row
from assemblyframe.report.findings import Findings
from assemblyframe.report.gate import Remark, verdict_of
from assemblyframe.report.graph_picture import draw_graph
from assemblyframe.report.long_reads import long_read_figures
from assemblyframe.report.picture import escape
from assemblyframe.report.replicons import (
    SHORTEST_COUNTED,
    complete_replicons,
    doubted_circles,
    replicon_text,
    what_stops_the_rest,
)
from assemblyframe.report.sample import composition_text
from assemblyframe.report.statistics import nx
from assemblyframe.report.summary import stage_table
from assemblyframe.report.verdict import headline
from assemblyframe.report.wording import bases, counted, fold, listed, percent

_LISTED_CONTIGS, _LISTED_FILES = 12, 8  # the tables beside the report have the rest
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_MOODS = {"pass": "sound", "warn": "warned", "fail": "failed"}
_PEAKS = {
    "clonal": "One peak is one genome; more point to repeats, plasmids or a mixture.",
    "diploid": "Those of one haplotype alone make a peak at half the depth of those that both have.",
    "strains": "Each strain's own k-mers make a peak at its depth, and the shared ones at the sum.",
    "community": "Each member makes a peak at its own depth; the rare ones merge with the errors.",
}


def report_html(found: Findings, said: Sequence[Remark], sample: str) -> str:
    style = files("assemblyframe.report").joinpath("report.css").read_text(encoding="utf-8")
    kicker = "Check of an assembly" if found.is_draft else "Assembly report"
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>{escape(sample)}: assembly "
        f"report</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>",
        f'<p class="kicker">{kicker}</p>\n<h1>{escape(sample)}</h1>',
        *_verdict(found, said),
        *_tiles(found),
        '<div class="charts">',
        *_charts(found),
        "</div>",
        *evidence_section(found),
        *reference_section(found),
        *(() if found.is_draft else (*_replicons(found), *_graph(found))),
        *_contigs(found),
        *_method(found),
        f"<footer>Made by assemblyframe {__version__}.</footer>\n</main>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _verdict(found: Findings, said: Sequence[Remark]) -> Iterator[str]:
    warnings = sum(remark.level == "warning" for remark in said)
    verdict = verdict_of(said)[0]
    outcome = f"{counted(warnings, 'warning')} to read before you use the contigs."
    if not warnings:
        outcome = (
            "No warnings." if found.evidence else "No warnings, but no reads were held against the contigs."
        )
    if (
        not warnings
        and not found.contigs.circular.all()
        and len(found.contigs) > 1
        and not found.is_community
        and not found.is_draft
    ):
        outcome += " It is usual for a genome to come in pieces, since reads cannot cross long repeats."
    yield f'<section class="verdict {_MOODS[verdict]}">'
    yield f'<p class="headline">{escape(headline(found))}</p>'
    if sample := composition_text(found):
        yield f'<p class="sample">{escape(sample)}</p>'
    yield f"<p><b>Verdict: {verdict}.</b> {outcome}</p>\n</section>"
    for level, title, text, _, fails in said:
        yield f'<p class="remark {"failure" if fails else level}"><b>{escape(title)}.</b> {escape(text)}</p>'


def _tiles(found: Findings) -> Iterator[str]:
    contigs, scaffolds = found.contigs, found.scaffold_lengths
    depth, meaning = found.genome_depth, "reads over a base of the main genome"
    if found.is_community:
        depth, meaning = contigs.mean(contigs.depths), "reads over an average base"
    tiles = [
        (f"{contigs.length:,}", "bases", "in all contigs"),
        (f"{len(contigs):,}", "contigs" if len(contigs) > 1 else "contig", "of unbroken sequence"),
        (bases(contigs.lengths.max()), "longest", "contig"),
        (bases(nx(contigs.lengths, 0.5)[0]), "N50", "half the bases are in contigs at least this long"),
        (fold(depth) if depth else "unknown", "depth", meaning),
        (f"{contigs.mean(contigs.gc):.1%}", "GC", "share of G and C"),
    ]
    if found.reads is not None:
        tiles.append((percent(found.reads.in_contigs), "of the reads", "are explained by the contigs"))
    if len(scaffolds) < len(contigs):
        name = "scaffolds" if len(scaffolds) > 1 else "scaffold"
        tiles.append(
            (f"{len(scaffolds):,}", name, f"contigs in order, with an N50 of {bases(nx(scaffolds, 0.5)[0])}")
        )
    tiles += check_tiles(found)
    yield '<div class="tiles">'
    yield from (f"<div><b>{value}</b> {name}<small>{meaning}</small></div>" for value, name, meaning in tiles)
    yield "</div>"


def _figure(title: str, svg: str, caption: str) -> str:
    return f"<figure>\n<h2>{title}</h2>\n{svg}\n<figcaption>{caption}</figcaption>\n</figure>"


def _charts(found: Findings) -> Iterator[str]:
    sketch, counts = found.parameters("sketch"), found.series("sketch").get("spectrum", ())
    if len(counts) > 3:
        if found.is_community:
            svg = charts.community_spectrum(counts)
        else:
            svg = charts.spectrum(
                counts, sketch.get("cutoff"), fit_peaks(np.array(counts), found.graph.composition)
            )
        yield _figure(
            "k-mer spectrum",
            svg,
            f"How often each stretch of k = {escape(sketch.get('k'))} bases was read. The rarest "
            f"are mostly read errors. {_PEAKS[found.graph.composition.kind]}",
        )
    yield from (_figure(*figure) for figure in long_read_figures(found))
    if found.contigs.depths.any():
        yield _figure(
            "Depth against GC", charts.depth_against_gc(found.contigs, found.set_aside), _clouds(found)
        )
    yield _figure(
        "Contig lengths (Nx curve)",
        charts.nx_curve(found.contigs),
        "The contigs side by side, longest first. The higher and flatter the curve, the fewer the breaks.",
    )
    histograms = found.series("resolve").get("insert_histograms", ())
    if any(map(any, histograms)):
        yield _figure(
            "Insert sizes",
            charts.insert_sizes(histograms),
            "The lengths of the DNA fragments, measured on a sample of read pairs. A repeat that is longer "
            "than the fragments cannot be crossed, and ends a contig." + _mate_pairs(found),
        )


def _clouds(found: Findings) -> str:
    if len(found.contigs) + len(found.set_aside) > charts.MOST_DOTS:
        dots = "A dot for the contigs at each place, larger for more bases."
    else:
        dots = "A dot for each contig, larger for longer ones."
    if found.is_community:
        table = " depths.tsv has the depths for MetaBAT 2." * (found.library_depths is not None)
        return f"{dots} Each member makes a cloud.{table}"
    return (
        f"{dots} One organism makes one cloud, with its repeats and plasmids above it. A cloud to the side "
        "or below may be another organism."
    )


def _mate_pairs(found: Findings) -> str:
    scaffolded = found.parameters("scaffold")
    libraries = zip(
        scaffolded.get("mate_pair_inserts", ()), scaffolded.get("mate_pair_orientations", ()), strict=True
    )
    return "".join(f" Mate pairs that face {escape(way)} span {bases(size)}." for size, way in libraries)


def _replicons(found: Findings) -> Iterator[str]:
    complete = complete_replicons(found)
    lines = list(map(replicon_text, complete[:_LISTED_CONTIGS]))
    if len(complete) > _LISTED_CONTIGS:
        lines.append(f"contigs.tsv marks {len(complete) - _LISTED_CONTIGS:,} more.")
    if doubted := doubted_circles(found):
        lines.append(f"Closed, but with a suspect region, and so not called complete: {listed(doubted)}.")
    if not found.is_community:  # whose members seldom close, whatever the reads
        lines += what_stops_the_rest(found)
    if lines:
        yield "<section>\n<h2>What is complete</h2>\n<ul>"
        yield from (f"<li>{escape(line)}</li>" for line in lines)
        yield "</ul>\n<p>"
        if complete:
            yield "A circle is usually a whole molecule: a chromosome, a plasmid, a phage or the like."
        if len(lines) > len(complete):
            yield f"Ends are counted on contigs of {bases(SHORTEST_COUNTED)} or more; ends.tsv has them all."
        yield "</p>\n</section>"


def _graph(found: Findings) -> Iterator[str]:
    names = {
        segment: name
        for group in (found.contigs, found.set_aside)
        for segment, name in zip(group.segments, group.names, strict=True)
    }
    yield _figure(
        "Assembly graph",
        draw_graph(found.graph, contigs=names).svg,
        "Each thick line is a segment: a contig, or a short piece between contigs. It is drawn to "
        "scale and coloured by depth; the shortest are dots. Thin lines show which may follow which. "
        "Where lines meet, a repeat hides the way on. Point at a line for its name, or open "
        "assembly.gfa in Bandage to explore.",
    )


def _contigs(found: Findings) -> Iterator[str]:
    contigs = found.contigs
    yield f"<section>\n<h2>{'Longest contigs' if len(contigs) > _LISTED_CONTIGS else 'Contigs'}</h2>"
    yield '<table class="contigs">'
    yield table_row(("name", "bases", "depth", "copies", "GC", "shape"), "th")
    for row, name in enumerate(contigs.names[:_LISTED_CONTIGS]):
        shape = f"circular {contigs.replicons[row] or ''}".strip() if contigs.circular[row] else "linear"
        copies = "" if contigs.copy_numbers[row] is None else f"{contigs.copy_numbers[row]:.1f}"
        depth = fold(contigs.depths[row]) if contigs.depths.any() else ""
        yield table_row((name, f"{contigs.lengths[row]:,}", depth, copies, f"{contigs.gc[row]:.1%}", shape))
    sequences = "" if found.is_draft else ", and contigs.fasta the sequences"
    yield f"</table>\n<p>contigs.tsv has the whole table{sequences}.</p>\n</section>"


def _method(found: Findings) -> Iterator[str]:
    yield "<section>\n<h2>How it was made</h2>"
    if loaded := found.parameters("load"):
        paths = found.series("load").get("files", [])
        named = listed([f"<code>{escape(path)}</code>" for path in paths], _LISTED_FILES)
        pairs = f"{counted(loaded['pairs'], 'pair')}" if loaded["pairs"] else "no pairs"
        reads = f"{counted(loaded['count'], 'read')} ({pairs}, {bases(loaded['bases'])})"
        if loaded.get("long_reads"):
            reads += f" and {counted(loaded['long_reads'], 'long read')} ({bases(loaded['long_bases'])})"
        yield f"<p>{reads}{named and ' from '}{named}.</p>"
    yield f'<div class="wide">{stage_table(found.steps)}</div>\n</section>'
