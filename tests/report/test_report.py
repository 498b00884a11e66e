import io
import json
import os
import random
import re
import shutil
from html.parser import HTMLParser

import attrs
import gfapy
import numpy as np
import pytest
from dna import random_dna, reverse_complement
from rich.console import Console
from running import command

from assemblyframe import Contig, Pipeline, ReadSet, Step, strategies
from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import Texts
from assemblyframe.report import charts, phix
from assemblyframe.report.findings import Contigs, Findings
from assemblyframe.report.page import report_html
from assemblyframe.report.replicons import complete_replicons, open_ends
from assemblyframe.report.verdict import headline, remarks

HOSTILE = "<script>alert('[red]x')<img src=a> & \"q\""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data


def step(stage, series=None, warnings=(), **parameters):
    return Step(stage, "", 0.0, parameters, series or {}, warnings)


def polished(means, variances):
    return step("polish", {"depth_means": [means], "depth_variances": [variances]})


ASKED_FOR_COMMUNITY = step("simplify", community_given=True)


def findings(*rows, steps=(), aside=(), shares=None, **composition):
    """A row is a contig's length and depth, then perhaps its alphabet."""
    rng = random.Random(1)
    contigs = [
        Contig(
            f"contig_{row + 1}", "".join(rng.choices(*letters or ["ACGT"], k=size)), depth, False, segment=row
        )
        for row, (size, depth, *letters) in enumerate((*rows, *aside))
    ]
    graph = Graph.of([contig.sequence for contig in contigs], [contig.depth for contig in contigs])
    graph = attrs.evolve(graph, composition=Composition(**composition))
    groups = Contigs.of(contigs[: len(rows)]), Contigs.of(contigs[len(rows) :])
    return Findings(*groups, graph, steps, None if shares is None else np.array(shares))


@pytest.fixture(scope="module")
def results(read_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    files = [shutil.copy(file, folder / f"{HOSTILE}_{mate}.fq.gz") for mate, file in enumerate(read_files, 1)]
    assert command("assemble", *files, "-o", folder / "out", "--sample", HOSTILE) == 0
    return folder / "out"


def test_the_report_is_whole_fetches_nothing_and_keeps_names_as_text(results):
    text = (results / "report.html").read_text()
    page = Page(text)
    assert page.tags.count("svg") == 6
    assert not {"script", "img", "iframe"} & set(page.tags)
    assert page.addresses == ["data:,"]
    assert "url(" not in text and "@import" not in text
    assert page.text.count(HOSTILE) == 4
    summary = json.loads((results / "summary.json").read_text())
    assert f"{summary['assembly']['length']:,}" in page.text
    assert all(stage["stage"] in page.text for stage in summary["steps"])


def test_multiqc_gets_one_row_of_the_summary(results):
    content, summary = (
        json.loads((results / name).read_text()) for name in ("summary_mqc.json", "summary.json")
    )
    assert content["data"][HOSTILE].keys() == content["headers"].keys()
    assert content["data"][HOSTILE]["n50"] == summary["assembly"]["n50"]


def test_gfapy_validates_the_graph_and_each_path_spells_its_contig(results):
    gfa = gfapy.Gfa.from_file(str(results / "assembly.gfa"), vlevel=3)
    gfa.validate()
    records = [record.split("\n") for record in (results / "contigs.fasta").read_text().split(">")[1:]]
    spelled = {path.name: [step.line.sequence for step in path.segment_names] for path in gfa.paths}
    assert spelled == {header.split()[0]: ["".join(lines)] for header, *lines in records}


@pytest.mark.parametrize(
    ("found", "warned"),
    [
        (findings((9000, 50), (500, 400)), []),
        (findings((9000, 8)), ["Low depth"]),
        (findings((9000, 8), steps=[step("load", read_length=800)]), []),
        (findings((9000, 60), (8000, 6), (8000, 7)), ["Perhaps a second organism"]),
        (findings((9000, 50), (4000, 45, "AATTCG")), ["Perhaps a second organism"]),
        (findings((9000, 50), aside=[(300, 3)] * 12), ["Traces of other DNA"]),
        (findings(*[(300, 30)] * 40), ["Short contigs"]),
        (findings((70_000, 22), (4000, 1500), steps=[step("sketch", genome_size=400_000)]), []),
        (findings((9000, 30), *[(1500, 2)] * 400), ["Perhaps a second organism", "Short contigs"]),
        (findings((9000, 600), (8000, 60), steps=[polished([600, 60], [500**2, 50**2])]), []),
        (
            findings((9000, 600), (8000, 60), steps=[polished([600, 60], [900, 70])]),
            ["Perhaps a second organism"],
        ),
        (findings((9000, 50), shares=[0.95]), []),
        (findings((9000, 50), shares=[0.6]), ["Reads left out"]),
        (findings((9000, 50), shares=[0.02], steps=[step("bait", {"baits": ["ACGT"]})]), []),
        (findings((9000, 50), (900, 12), kind="strains", minor_share=0.2), ["Mixed strains"]),
        (findings((9000, 50), kind="diploid", heterozygosity=0.01), []),
        (findings((9000, 9), *[(400, 3)] * 99, kind="community"), ["Several organisms"]),
        (findings((9000, 9), *[(400, 3)] * 99, kind="community", steps=[ASKED_FOR_COMMUNITY]), []),
        (findings((9000, 9), kind="community", shares=[0.6], steps=[ASKED_FOR_COMMUNITY]), []),
        (
            findings((9000, 9), kind="community", shares=[0.3], steps=[ASKED_FOR_COMMUNITY]),
            ["Reads left out"],
        ),
        (findings((9000, 50), steps=[step("trim", reads=100, adapter_reads=30)]), ["Adapters"]),
        (findings((9000, 50), steps=[step("trim", reads=100, adapter_reads=2)]), []),
        (findings((9000, 50), steps=[step("load", warnings=("Out of step.",))]), ["From the load stage"]),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_warnings(found, warned):
    assert [remark.title for remark in remarks(found) if remark.level == "warning"] == warned


def test_reads_that_are_left_out_are_traced_to_their_cause():
    found = findings((9000, 50), (100, 50), aside=[(300, 3)], shares=[0.3, 0.4, 0.01])
    found = attrs.evolve(found, contigs=findings((9000, 50)).contigs)
    (text,) = (remark.text for remark in remarks(found) if remark.level == "warning")
    assert all(part in text for part in ("only 30%", "29% match nothing", "40% lie on pieces"))
    assert "set_aside" not in text


def test_the_control_phage_is_known_by_its_hashes_on_either_strand_and_in_pieces(monkeypatch):
    rng = random.Random(2)
    phage, other = random_dna(rng, 5386), random_dna(rng, 5386)
    monkeypatch.setattr(phix, "_HASHES", phix.marker_hashes(Texts.of([phage.encode()]))[1])
    sequences = [other, reverse_complement(phage), "GGCC", "", phage[1000:3000], phage + other]
    assert phix.phix_rows(sequences) == [1, 4]
    contigs = Contigs.of([Contig("contig_1", other, 40, True), Contig("contig_2", phage, 90, True)])
    said = remarks(attrs.evolve(findings((9, 9)), contigs=contigs))
    assert said[0].message.startswith("PhiX. contig_2 is PhiX")


def test_the_first_lines_say_what_the_sample_is_and_the_spectrum_shows_the_fit():
    spectrum = step("sketch", {"spectrum": [0, 900, 50, 10, 40, 90, 40, 10, 60, 99, 60, 5, 0]}, k=31)
    found = findings((9000, 50), steps=[spectrum], kind="diploid", genome_size=9000, heterozygosity=0.011)
    text = Page(report_html(found, [], "x")).text
    assert "A diploid genome of about 9 kb, whose haplotypes differ at 1.1% of their bases." in text
    assert "fit, with 2 peaks" in text


def test_a_communitys_report_gives_no_advice_that_suits_only_an_isolate():
    spectrum = step("sketch", {"spectrum": [0, 900, 500, 300, 200, 90, 40, 10, 60, 99, 60, 5, 0]}, k=31)
    found = findings((9000, 9), *[(1400, 3)] * 30, steps=[spectrum, ASKED_FOR_COMMUNITY], kind="community")
    text = Page(report_html(found, remarks(found), "x")).text
    assert "A community" in text and "Rare members" in text and "for each doubling" in text
    assert not any(
        advice in text for advice in ("second organism", "--long", "One organism", "closed circle")
    )


def test_a_crowd_of_contigs_is_plotted_whole_in_few_dots():
    found = findings(*[(300, 3 + row % 2 * 50) for row in range(3000)])
    svg = charts.depth_against_gc(found.contigs, found.set_aside)
    counts = [int(count) for count in re.findall(r"in (\d+) contig", svg)]
    assert sum(counts) == 3000 and len(counts) < 200


def test_the_report_says_which_replicons_are_complete_and_what_ends_the_rest():
    rng = random.Random(3)
    sizes = [9000, 8000, 7000, 3000, 2000, 500]
    links = [(6, 6, 0), (0, 8, 0), (2, 8, 0), (8, 2, 0), (8, 4, 0)]
    graph = Graph.of([random_dna(rng, size) for size in sizes], [40, 40, 40, 200, 80, 40], links)
    graph = attrs.evolve(graph, gaps=np.array([[4, 10, 50]]))
    contigs = [
        Contig(f"contig_{row + 1}", text.decode(), graph.depths[row], row == 3, segment=row)
        for row, text in enumerate(graph.sequences)
    ]
    found = Findings(Contigs.of(contigs), Contigs.of([]), graph, [])
    assert complete_replicons(found) == [("contig_4", 3000, 5.0, False, False, None)]
    assert open_ends(found) == (6, 1, 1, "contig_5", 2000, 0)
    level = attrs.evolve(graph, depths=np.full(6, 80.0))
    assert open_ends(attrs.evolve(found, graph=level)).longest_repeat is None
    for scaffolded, advice in [
        ({}, "--long"),
        ({"long_reads": 9, "long_read_coverage": 3, "long_read_n50": 900}, "more would help"),
        ({"long_reads": 9, "long_read_coverage": 30, "long_read_n50": 900}, "longer ones would help"),
    ]:
        text = Page(report_html(attrs.evolve(found, steps=[step("scaffold", **scaffolded)]), [], "x")).text
        assert advice in text and "contig_4 is a closed circle of 3 kb, at 5× the" in text


def test_the_headline():
    assert headline(findings((16_568, 91.8))) == "One linear contig of 16.6 kb, read 92× deep."
    assert headline(findings((700, 0), (299, 0))) == "999 bp in 2 contigs. None is a closed circle."


@pytest.mark.parametrize(
    ("steps", "depth", "pictures"),
    [
        ([], 0, 2),
        (
            [step("sketch", {"spectrum": [0] * 9}, k=21), step("resolve", {"insert_histograms": [[], [0]]})],
            1,
            4,
        ),
        ([step("sketch", {"spectrum": [0, 90, 5, 1, 0]}, cutoff=50)], 1e5, 4),
        ([step("resolve", {"insert_histograms": [[1], [], *[[0, 0, 3, 1]] * 5]})], 0.01, 4),
    ],
)
def test_a_report_has_the_plots_for_which_there_are_numbers(steps, depth, pictures):
    assert (
        Page(report_html(findings((1, depth), steps=steps), [], os.fsdecode(b"\xff"))).tags.count("svg")
        == pictures
    )


def test_every_object_has_a_summary_in_jupyter_and_in_rich(simulated):
    reads = simulated.reads()
    sketch, assembly = reads.sketch(), reads.assemble()
    index = ReadSet.from_sequences([random_dna(random.Random(1), 80)]).index(
        strategies.IncrementalHash(), min_overlap=20
    )
    overlaps, named = index.overlaps(), Contig(HOSTILE, "ACGT", 1.0, False)
    pipeline = Pipeline.recipe("isolate")
    for thing in (
        reads,
        sketch,
        sketch.unitigs(),
        assembly,
        named,
        index,
        overlaps,
        overlaps.reduce(),
        pipeline,
    ):
        console = Console(file=io.StringIO(), width=200)
        console.print(thing)
        page = Page(thing._repr_html_())
        assert thing._facts() and "script" not in page.tags
        for text in (type(thing).__name__, *thing._facts().values()):
            assert text in page.text and text in console.file.getvalue()
    assert assembly.to_pandas()["length"].sum() == assembly.length
    assert len(assembly.to_pandas("variants")) == len(assembly.variants)
    assert "contig_1" in assembly.plot(around="contig_1")._repr_svg_()
