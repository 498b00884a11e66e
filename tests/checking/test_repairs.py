import csv
import json
import random

import attrs
import numpy as np
import pytest
from checked import AT
from dna import occurs_in, paired_reads, random_dna
from polishing import swapped

from assemblyframe import Assembly, AssemblyGraph, ReadSet, UsageError
from assemblyframe.checking.repairs import Cut, Pieces, repaired
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.joins import Join
from assemblyframe.core.reads import Reads
from assemblyframe.stages.polishing.pileup import Pileup


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("polish", [False, True])
def test_a_false_join_is_cut_and_every_output_follows(genome, mates, tmp_path, polish):
    minor = paired_reads(random.Random(1), swapped(genome, 5000, 25_000), 15)
    chimera = genome[:AT] + genome[20_000:]
    graph = AssemblyGraph(Graph.of([chimera, genome[AT:20_000]], 50.0), reads=Reads.of(mates + minor, True))
    assembly = (graph.polish() if polish else graph).contigs()
    assert [round(len(contig), -2) for contig in assembly] == [12_000, 10_000, 8000]
    assert all(occurs_in(contig.sequence[10:-10], genome) for contig in assembly)
    assert assembly.length == 30_000 and not assembly.check.suspect_regions
    assert assembly.steps[-1].parameters["cut_joins"] == 1
    assert len(assembly.variants) == 2 * polish
    for segment, position, (own, _), *_ in assembly.variants:
        text = assembly.graph.columns.sequences[segment].decode()
        assert text[position] == own
        assert any(
            occurs_in(text[position - 20 : position + 21], genome[at - 20 : at + 21]) for at in (5000, 25_000)
        )

    assembly.write(tmp_path / "out")
    cut = [
        (row["contig"], row["neighbours"])
        for row in table(tmp_path / "out/ends.tsv")
        if row["cause"] == "cut"
    ]
    assert cut == [("contig_1", "contig_2"), ("contig_2", "contig_1")]
    assert json.loads((tmp_path / "out/summary.json").read_text())["assembly"]["reads_explained"] > 0.97
    assert (tmp_path / "out/depths.tsv").exists() == polish
    assert list(map(len, assembly.graph.contigs())) == list(map(len, assembly))


def test_pairs_cut_only_at_a_join_and_then_within_it():
    rng = random.Random(5)
    a, b, c, d = (random_dna(rng, 4000) for _ in range(4))
    repeat = random_dna(rng, 130)
    mates = [
        mate for one in (a + repeat + b, c + repeat + d) for mate in paired_reads(rng, one, 50, insert=400)
    ]
    graph, reads = Graph.of([a + repeat + d, b, c], 50.0), Reads.of(mates, True)
    assert len(AssemblyGraph(graph, reads=reads).contigs().check.suspect_regions) == 1
    joined = attrs.evolve(graph, joins=(Join(0, 4000, 4130, "depth", 0, 0, "graph"),))
    assembly = AssemblyGraph(joined, reads=reads).contigs()
    assert [len(contig) for contig in assembly] == [4065, 4065, 4000, 4000]
    assert not assembly.graph.columns.joins


def test_a_circle_with_a_suspect_region_is_not_called_complete(genome, tmp_path):
    mates = paired_reads(random.Random(2), genome[:AT] + genome[AT - 2000 :], 50, circular=True)
    assembly = AssemblyGraph(Graph.of([genome], 50.0, [(0, 0, 0)]), reads=Reads.of(mates, True)).contigs()
    assembly.write(tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert assembly[0].circular and summary["replicons"]["complete"] == []
    assert summary["check"]["verdict"] == assembly.check.verdict == "warn"
    (region,) = assembly.check.suspect_regions
    assert (tmp_path / "out/suspect.bed").read_text().split("\t")[:4] == list(map(str, region))


def test_lost_sequence_is_put_back_unless_a_user_took_it_out(mates):
    plasmid = random_dna(rng := random.Random(3), 3000)
    graph = ReadSet.from_sequences(mates + paired_reads(rng, plasmid, 50), paired=True).sketch().unitigs()

    def without_plasmid(columns):
        return keep_segments(columns, columns.lengths > 5000)

    graph = graph.simplify()
    assembly = attrs.evolve(graph, columns=without_plasmid(graph.columns)).polish().contigs()
    assert len(assembly) == 2 and len(assembly[1]) > 2800 and occurs_in(assembly[1].sequence, plasmid)
    assert assembly.check.completeness > 0.999

    class Filter:
        simplify = staticmethod(without_plasmid)

    filtered = graph.simplify(Filter()).contigs()
    assert len(filtered) == 1 and filtered.check.completeness == pytest.approx(30 / 33, abs=0.01)
    assert filtered.check.reasons[0].startswith("Missing sequence")


def test_pieces_keep_the_links_gaps_and_joins_of_their_ends():
    line, circle, other = (random_dna(random.Random(seed), 100) for seed in range(3))
    graph = Graph.of([line, circle, other], [1, 2, 3], [(0, 4, 0), (2, 2, 0)])
    joins = [(0, 70, 80), (0, 35, 45), (1, 95, 105), (0, 0, 0)]
    graph = attrs.evolve(
        graph, gaps=np.array([[4, 0, 7]]), joins=tuple(Join(*join, "pairs", 9, 0, "graph") for join in joins)
    )
    after = repaired(graph, Pieces.of(graph, [Cut(0, 40, None), Cut(1, 30, None)]), [])
    assert [text.decode() for text in after.sequences] == [
        line[:40],
        line[40:],
        circle[30:] + circle[:30],
        other,
    ]
    assert list(zip(after.links.sources, after.links.targets, strict=True)) == [(2, 6), (7, 3)]
    assert after.gaps.tolist() == [[6, 0, 7]] and after.depths.tolist() == [1, 1, 2, 3]
    assert [join[:3] for join in after.joins] == [(1, 30, 40), (2, 65, 75), (0, 0, 0)]


def test_joins_keep_their_bases_through_polishing(genome, reads):
    draft = genome[:1000] + genome[1003:20_000] + "GG" + genome[20_000:]
    spans = [(500, 600), (AT - 3, AT + 97), (len(draft) - 50, len(draft) + 2000 - 3)]
    joins = tuple(Join(0, *span, "pairs", 9, 0, "graph") for span in spans)
    polished = Pileup().polish(attrs.evolve(Graph.of([draft], 50.0, [(0, 0, 0)]), joins=joins), reads).graph
    assert polished.sequences[0].decode() == genome
    assert [join[1:3] for join in polished.joins] == [(500, 600), (AT, AT + 100), (29_950, 32_000)]


def test_python_gives_the_tables_of_the_folder_and_takes_its_options(simulated, tmp_path):
    pytest.importorskip("pysam")
    assembly = simulated.reads().assemble()
    assembly.write(tmp_path / "out", bam=True, min_depth=100, expect_size=5000)
    for name, columns in (("joins", ["contig", "start", "evidence", "for"]), ("ends", ["contig", "cause"])):
        written = [[row[column] for column in columns] for row in table(tmp_path / f"out/{name}.tsv")]
        assert written and assembly.to_pandas(name)[columns].astype(str).to_numpy().tolist() == written
    reasons = json.loads((tmp_path / "out/summary.json").read_text())["check"]["reasons"]
    assert [reason.split(".")[0] for reason in reasons] == ["Under the minimum depth", "Unexpected size"]
    assert (tmp_path / "out/alignments.bam.bai").exists()

    loaded = Assembly.load(tmp_path / "out")
    with pytest.raises(UsageError, match="needs the reads"):
        loaded.write(tmp_path / "again", bam=True)
    with pytest.raises(UsageError, match=r"report\.html"):
        loaded.check.plot()


def test_a_check_has_a_table_and_a_picture_of_its_suspect_regions(genome, reads):
    draft = genome[:AT] + random_dna(random.Random(8), 2000) + genome[AT:]
    check = AssemblyGraph(Graph.of([draft], 1000.0), reads=reads).contigs().check  # too deep to be cut
    assert [tuple(row) for row in check.to_pandas().to_numpy()] == list(check.suspect_regions) != []
    assert check.suspect_regions[0].reason.replace("_", " ") in check.plot().svg
