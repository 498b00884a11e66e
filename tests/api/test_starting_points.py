"""Pipelines that start from a graph or lose a stage, and the options of `assemble()`."""

import pytest

from assemblyframe import AssemblyGraph, Pipeline, ReadSet, Simulation, UsageError, simulate
from assemblyframe import strategies as st


@pytest.fixture(scope="module")
def reads(simulated):
    return simulated.reads()


@pytest.fixture(scope="module")
def gfa(reads, tmp_path_factory):
    path = tmp_path_factory.mktemp("graph") / "other.gfa"
    reads.trim().sketch(k=31).unitigs().simplify().to_gfa(path)
    return path


def stages(made):
    return [step.stage for step in made.steps]


def test_reads_resolve_a_graph_from_a_file(reads, gfa):
    graph = AssemblyGraph.from_gfa(gfa)
    assembly = Pipeline.recipe("auto").run(reads, graph=graph)
    assert stages(assembly) == ["import", "load", "trim", "resolve", "scaffold", "polish", "contigs"]
    assert not [warning for step in assembly.steps for warning in step.warnings]
    assert assembly.n50 > 1.5 * graph.contigs().n50
    assert assembly.length == pytest.approx(reads.assemble().length, rel=0.02)


def test_a_graph_takes_the_place_of_the_stages_that_would_make_one(reads):
    seen = []
    pipeline = (
        Pipeline.recipe("string-graph").add(seen.append, after="index").add(seen.append, after="unitigs")
    )
    corrected = reads.trim().correct()
    overlaps = corrected.index(st.IncrementalHash()).overlaps()
    assert pipeline.run(overlaps).to_fasta() == Pipeline.recipe("string-graph").run(reads).to_fasta()
    assert [type(one) for one in seen] == [AssemblyGraph]


def test_a_pipeline_may_begin_with_a_stage_for_graphs(reads, gfa, tmp_path):
    pipeline = Pipeline().simplify().contigs()
    pipeline.to_toml(tmp_path / "r.toml")
    graph = AssemblyGraph.from_gfa(gfa)
    assert Pipeline.recipe(tmp_path / "r.toml").run(graph).to_fasta() == graph.simplify().contigs().to_fasta()
    with pytest.raises(UsageError, match="starts from a graph"):
        reads.assemble(tmp_path / "r.toml")
    with pytest.raises(UsageError, match=r"polish needs reads.*run\(reads, graph=graph\)"):
        Pipeline().simplify().polish().run(graph)
    with pytest.raises(UsageError, match="runs on ReadSet, not on AssemblyGraph"):
        Pipeline().trim().run(graph)


def test_none_removes_a_stage_that_can_be_left_out(reads):
    isolate = Pipeline.recipe("isolate")
    assert "polish" not in stages(isolate.replace(polish=None).run(reads))
    assert "trim" not in [stage.name for stage in Pipeline.recipe("sanger").replace(trim=None).stages]
    assert isolate.replace(sketch=st.GapSampled()).replace(sketch=None) == isolate


def test_assemble_takes_the_options_of_the_command(reads):
    assembly = reads.assemble(k=25, ploidy=2, min_length=3000)
    chosen = {step.stage: step.parameters for step in assembly.steps}
    assert (chosen["sketch"]["k"], chosen["recipe"]["name"]) == (25, "isolate")
    assert assembly.composition.kind == "diploid"
    assert min(map(len, assembly)) >= 3000 > min(map(len, reads.assemble()))
    with pytest.raises(UsageError, match="sanger has no setting for k"):
        reads.assemble("sanger", k=25)
    with pytest.raises(UsageError, match="odd"):
        reads.assemble(k=24)


def test_an_option_that_the_chosen_recipe_lacks_gives_a_warning(simulated):
    genome = simulated.genome["plasmid"]
    assembly = ReadSet.from_sequences([genome[:700], genome[500:1200]]).assemble(k=25)
    assert any("no setting for k" in warning for step in assembly.steps for warning in step.warnings)


def test_a_simulation_needs_only_the_arguments_of_the_first_release(simulated):
    genome = {"plasmid": simulated.genome["plasmid"]}
    first = {"circular": True, "depths": (15,), "read_length": 100, "insert": None, "error_rate": 0}
    assert len(Simulation(genome=genome, seed=1, inputs=(), **first).reads()) == 300


def test_a_simulation_may_have_long_reads_alone(tmp_path):
    alone, beside = (simulate(20_000, depth=depth, long_depth=10) for depth in (0, 40))
    assert [path.name for path in alone.write(tmp_path)] == ["long.fq.gz"]
    assert list(alone.reads()) == list(beside.reads().long)
    with pytest.raises(UsageError, match="depth must be above 0"):
        simulate(depth=0)
