import inspect
import random

import attrs
import numpy as np
import own_strategies as own
import pytest
from dna import canonical, occurs_in, paired_reads, random_dna, reverse_complement

from assemblyframe import AssemblyGraph, Pipeline, ReadSet, UsageError
from assemblyframe import strategies as st

RNG = random.Random(0)
LEFT, MIDDLE, RIGHT, REPEAT = (random_dna(RNG, length) for length in (900, 900, 900, 60))
GENOME = LEFT + REPEAT + MIDDLE + REPEAT + RIGHT
ISOLATE = Pipeline.recipe("isolate")
BY_KMERS = Pipeline().trim().correct().bait(baits=[GENOME]).sketch(k=31).unitigs().simplify().resolve()
BY_KMERS = BY_KMERS.scaffold().polish().contigs()
BY_OVERLAPS = Pipeline().index(min_overlap=40).overlaps().reduce().unitigs().simplify().resolve().contigs()
OWN = {
    "trim": own.CutEnds,
    "correct": own.DropRareWords,
    "bait": own.SharedWords,
    "sketch": own.KmerDictionary,
    "index": own.PrefixDictionary,
    "reduce": own.Longest,
    "simplify": own.LowCoverage,
    "resolve": own.SpannedRepeats,
    "scaffold": own.MateLinks,
    "polish": own.CommonWords,
}


@pytest.fixture(scope="module")
def noisy():
    return ReadSet.from_sequences(paired_reads(random.Random(1), GENOME, 50, errors=0.002), paired=True)


@pytest.fixture(scope="module")
def ragged():
    """Exact reads of many lengths, with copies: most lie within another."""
    rng = random.Random(2)
    reads = [read[: rng.randint(70, 130)] for read in paired_reads(rng, GENOME, 50, length=130)]
    return ReadSet.from_sequences(reads + reads[:20], paired=True)


def is_whole(assembly):
    return (
        len(assembly) == 1 and assembly.length > 0.9 * len(GENOME) and occurs_in(assembly[0].sequence, GENOME)
    )


def run(stage, strategy, noisy, ragged):
    pipeline, reads = (BY_OVERLAPS, ragged) if stage in ("index", "reduce") else (BY_KMERS, noisy)
    return pipeline.replace(**{stage: strategy}).run(reads)


@pytest.mark.parametrize("stage", OWN)
def test_a_short_strategy_for_each_stage_assembles_a_genome_with_a_repeat(stage, noisy, ragged):
    assert len(inspect.getsourcelines(OWN[stage])[0]) < 40
    assembly = run(stage, OWN[stage](), noisy, ragged)
    assert is_whole(assembly)
    assert (stage, OWN[stage].__name__) in [(step.stage, step.strategy) for step in assembly.steps]


def test_own_strategies_alone_assemble_it_and_keep_the_pairs(noisy):
    strategies = {stage: kind() for stage, kind in OWN.items() if stage not in ("index", "reduce")}
    assembly = BY_KMERS.replace(**strategies).run(noisy)
    assert is_whole(assembly)
    assert assembly.graph.reads.pairs == noisy.pairs
    assert assembly.steps[1].warnings == ("two bases were cut from each end.",)
    assert len(noisy.sketch(k=31).unitigs().simplify(own.LowCoverage())) == 4  # so the resolver had work


def test_an_own_scaffolder_orders_contigs_across_a_gap():
    pairs = paired_reads(random.Random(3), LEFT + REPEAT + RIGHT, 50, insert=400)
    reads = ReadSet.from_sequences(
        [read * (not occurs_in(REPEAT[20:40], read)) for read in pairs], paired=True
    )
    assembly = reads.sketch(k=31).unitigs().scaffold(own.MateLinks()).polish(own.CommonWords()).contigs()
    (scaffold,) = assembly.scaffolds
    text = scaffold.sequence if LEFT[400:500] in scaffold.sequence else reverse_complement(scaffold.sequence)
    assert text.index(LEFT[400:500]) < text.index("N" * 50) < text.index(RIGHT[400:500])


def test_an_own_polisher_corrects_a_base(noisy):
    draft = LEFT[:500] + reverse_complement(LEFT[500]) + LEFT[501:]
    (contig,) = AssemblyGraph(st.Graph.of([draft], 50)).polish(own.CommonWords(), reads=noisy).contigs()
    assert canonical(contig.sequence) == canonical(LEFT)


def strategy_that(method, function):
    return type("Mine", (), {method: staticmethod(function)})()


def rebuilt(graph, sequences=None, depths=None, links=None):
    spelled = [graph.spell(2 * segment) for segment in range(len(graph))]
    return st.Graph.of(sequences or spelled, graph.depths if depths is None else depths, links or graph.links)


def sketch_of(graph):
    return type("Mine", (), {"k": 31, "unitigs": lambda _: graph})()


BROKEN = [
    ("trim", lambda reads: own.texts(reads), "must return a Reads, not list"),
    ("trim", lambda reads: st.Reads.of(own.texts(reads)[2:]), "as many reads"),
    ("trim", lambda reads: st.Reads.of(text + "A" for text in own.texts(reads)), "no read may grow"),
    ("correct", lambda reads: st.Reads.of(sorted(own.texts(reads))), "keep their order"),
    (
        "correct",
        lambda r: attrs.evolve(r, packed=r.packed._replace(starts=r.packed.starts * 2)),
        "lie within",
    ),
    ("bait", lambda reads, baits: st.Reads.of(baits), "make it empty"),
    ("sketch", lambda reads, k: {"ACGT": 3}, "a method unitigs"),
    ("sketch", lambda reads, k: sketch_of(st.Graph.of(["acgt"], 1)), "upper case"),
    ("index", lambda reads, least: [], "must return a ReadGraph"),
    ("index", lambda reads, least: st.ReadGraph.of(reads, [(0, 2, 60)]), r"must match.*\(0, 2, 60\)"),
    ("index", lambda reads, least: st.ReadGraph.of(reads, [(0, 2, 60, 61, 1)]), "must match"),
    ("index", lambda reads, least: st.ReadGraph.of(reads, [(0, 2, 500)]), "give a containment"),
    ("index", lambda reads, least: st.ReadGraph.of(st.Reads.of(["ACGT"]), []), "reads that it was given"),
    ("reduce", lambda graph: st.ReadGraph.of(graph.reads, [(0, 2, 60)]), "only keep overlaps"),
    ("simplify", lambda graph: None, "must return a Graph, not NoneType"),
    ("simplify", lambda graph: rebuilt(graph, ["ACGT"], 1), "joins two vertices"),
    ("simplify", lambda graph: rebuilt(graph, depths=[1, 2]), "one for each sequence"),
    ("simplify", lambda graph: rebuilt(graph, depths=np.nan), "depth must be 0 or more"),
    ("simplify", lambda graph: st.Graph.of([""], 1), "empty"),
    ("simplify", lambda graph: st.Graph.of([LEFT, RIGHT], 1, [(0, 2, 30)]), r"must match.*\(0, 2, 30\)"),
    ("simplify", lambda graph: st.Graph.of([LEFT, "ACGT"], 1, [(0, 2, 30)]), "its segments' lengths"),
    ("simplify", lambda graph: attrs.evolve(graph, links=st.Graph.of([LEFT], 1).links), "its own segments"),
    ("simplify", lambda graph: st.remove_segments(graph, [-1]), "a segment of this graph"),
    ("resolve", lambda graph, reads: st.join_walks(graph, [[0, 1]]), "no link from vertex 0 to vertex 1"),
    ("scaffold", lambda graph, reads: st.add_gaps(graph, [(0, 0, 5), (0, 1, 5)]), "only one gap"),
    ("scaffold", lambda graph, reads: attrs.evolve(graph, gaps=[(0, 2)]), "see add_gaps"),
    ("polish", lambda graph, reads: graph, "must return a Polished, not Graph"),
    ("polish", lambda graph, reads: st.Polished(st.Graph.of([LEFT] * 9, 1)), "in the same order"),
    (
        "polish",
        lambda g, r: st.Polished(g, (st.Variant(0, 10**6, ("A", "C"), (5, 5), 10, 30),)),
        "first allele",
    ),
]


@pytest.mark.parametrize(("stage", "function", "rule"), BROKEN)
def test_a_broken_strategy_is_named_with_the_rule(stage, function, rule, noisy, ragged):
    with pytest.raises(UsageError, match=rf"^Mine\.({stage}|unitigs)\(\) broke a rule: .*{rule}"):
        run(stage, strategy_that(stage, function), noisy, ragged)


@pytest.mark.parametrize("recipe", ["isolate", "string-graph", "sanger"])
def test_built_in_strategies_keep_the_rules_that_others_are_held_to(recipe, noisy):
    defaults = {"trim": st.Trimmer(), "correct": st.KmerCorrector(), "reduce": st.Transitive()}
    defaults |= {"simplify": st.LocalDepth(), "resolve": st.PathExtension(), "scaffold": st.LongRange()}
    defaults |= {"polish": st.Pileup()}
    pipeline, stages = Pipeline.recipe(recipe), []
    for stage in pipeline.stages:
        inner = stage.strategy or defaults.get(stage.name)
        wrapped = inner and strategy_that(stage.name, getattr(inner, stage.name))
        stages.append(attrs.evolve(stage, strategy=wrapped))
    assert Pipeline(tuple(stages)).run(noisy).to_fasta() == pipeline.run(noisy).to_fasta()


def test_a_graph_made_anew_keeps_what_the_old_one_knew():
    shared = LEFT[-30:]
    old = st.Graph.of([LEFT, shared + REPEAT, RIGHT], 9, [(0, 2, 30)], k=31, connectors=[False, True, False])
    old = attrs.evolve(st.add_gaps(old, [(1, 4, 70)]), read_length=100)
    turned = strategy_that("simplify", lambda g: st.Graph.of(map(g.spell, (5, 3, 1)), 9, [(2, 4, 30)]))
    new = AssemblyGraph(old).simplify(turned).columns
    assert (new.k, new.read_length, new.connectors.tolist()) == (31, 100, [False, True, False])
    assert new.gaps.tolist() == [[4, 1, 70]]


def test_a_link_goes_with_its_twin():
    graph = st.Graph.of([LEFT, MIDDLE, RIGHT], 9, [(0, 2, 0), (0, 4, 0)])
    merged = st.merge_chains(st.remove_links(graph, [(5, 1)]))
    assert sorted(canonical(text.decode()) for text in merged.sequences) == sorted(
        map(canonical, [LEFT + MIDDLE, RIGHT])
    )


def test_a_pipeline_takes_a_step_of_one_s_own(noisy):
    sizes = []

    def cleaned_again(graph):
        st.record(before=len(graph))
        return graph.simplify(own.LowCoverage())

    pipeline = ISOLATE.add(cleaned_again, after="simplify").add(
        lambda reads: sizes.append(len(reads)), after="load"
    )
    assembly = pipeline.run(noisy)
    (step,) = (step for step in assembly.steps if step.strategy == "cleaned_again")
    assert is_whole(assembly) and sizes == [len(noisy)] and step.parameters["before"] > 0
    assert ".simplify().add(cleaned_again).resolve()" in repr(pipeline)
    with pytest.raises(UsageError, match="the step len returned int"):
        Pipeline().add(len).run(noisy)
    with pytest.raises(UsageError, match="step of your own"):
        pipeline.to_toml()


def test_replace_tells_the_two_trims_of_sanger_apart():
    def trims(**strategies):
        return [stage.strategy for stage in Pipeline.recipe("sanger").replace(**strategies).stages[:2]]

    mine, short = own.CutEnds(), st.ClearRange(max_tail=30)
    assert trims(trim=mine) == [mine, st.ClearRange()]
    assert trims(trim=short) == [None, short]
    assert trims(trim=(None, mine)) == [None, mine]
    assert Pipeline().trim().trim().replace(trim=mine) == Pipeline().trim(mine).trim(mine)


def test_mismatches_that_an_own_overlap_strategy_leaves_out_are_counted():
    inner = LEFT[10:40] + reverse_complement(LEFT[40]) + LEFT[41:90]
    later = LEFT[50:70] + reverse_complement(LEFT[70]) + LEFT[71:150]
    mine = strategy_that("index", lambda reads, _: st.ReadGraph.of(reads, [(0, 2, 50), (4, 2, 40)]))
    reads = ReadSet.from_sequences([LEFT[:100], later, inner])
    graph = reads.index(mine, min_overlap=40).overlaps().columns
    assert (graph.overlaps.edits.tolist(), graph.containments.reads.tolist()) == ([1], [2])
