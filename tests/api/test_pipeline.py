import subprocess
import sys
import weakref

import attrs
import pytest
from dna import canonical

import assemblyframe
from assemblyframe import Pipeline, ReadSet, UsageError
from assemblyframe import strategies as st
from assemblyframe.api.recipes import RECIPES

HEAD = "format_version = 1\n[[stages]]\n"


class WholeReads:
    """A user's sketch, in plain Python: each read is a segment."""

    k = 5

    def sketch(self, reads, k):
        self.sequences = [reads.sequence(read) for read in range(len(reads))]
        return self

    def unitigs(self):
        return st.Graph.of(self.sequences, 1.0)


@pytest.mark.parametrize("module", [assemblyframe, st])
def test_every_public_name_loads(module):
    for name in module.__all__:
        assert getattr(module, name) is not None
    assert not hasattr(module, "no_such_name")


def test_help_loads_neither_numpy_nor_numba():
    script = "import sys; from assemblyframe.cli.app import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "numba"} & set(loaded)


def test_building_and_replacing_leave_the_original_alone():
    first = Pipeline().trim().sketch(k=21)
    second = first.unitigs().replace(sketch=st.Counted(cutoff=3))
    assert first == Pipeline().trim().sketch(k=21)
    assert second == Pipeline().trim().sketch(st.Counted(cutoff=3), k=21).unitigs()
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        first.stages = ()


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Pipeline().overlaps(), "overlaps cannot follow loading"),
        (lambda: Pipeline().sketch().simplify(), "What can follow: unitigs"),
        (lambda: Pipeline.recipe("isolate").polish(), "Nothing can follow"),
        (lambda: Pipeline().sketch(st.Trimmer()), "no strategy for sketch"),
        (lambda: Pipeline().sketch(st.Counted), "with brackets"),
        (lambda: Pipeline().sketch(k=20), "odd"),
        (lambda: Pipeline().index(min_overlap=2.5), "whole number"),
        (lambda: Pipeline.recipe("isolate").replace(index=st.Pigeonhole()), "no stage 'index'"),
        (lambda: Pipeline.recipe("auto").replace(sketch=st.Counted()), "named recipe"),
        (lambda: Pipeline.recipe("isolated"), "The recipes are: auto"),
        (lambda: Pipeline().trim().run("reads.fq"), "ReadSet.load"),
        (lambda: Pipeline().simplify().run(ReadSet.from_sequences(["ACGT"])), "runs on AssemblyGraph"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(build, words):
    with pytest.raises(UsageError, match=words):
        build()


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_survives_toml(name, tmp_path):
    Pipeline.recipe(name).to_toml(tmp_path / "saved.toml")
    again = Pipeline.recipe(tmp_path / "saved.toml")
    assert (again, again.name) == (Pipeline.recipe(name), name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_options_and_fields_survive_toml_and_an_editor(encoding, tmp_path):
    pipeline = Pipeline().bait(baits=["ACGT"]).index(st.Pigeonhole(mismatches=2), min_overlap=30).overlaps()
    (tmp_path / "r.toml").write_text(pipeline.to_toml(), encoding, newline="\r\n")
    assert Pipeline.from_toml(tmp_path / "r.toml") == pipeline


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("stage: trim", "not TOML"),
        ("format_version = 2", "format_version is 2"),
        ("format_version = 1\nstage = 1", "'stage' is no key"),
        (HEAD + "stage = 'trimm'", "stage 1: there is no stage 'trimm'"),
        (HEAD + "stage = 'trim'\n[[stages]]\nstage = 'contigs'", "stage 2: contigs cannot follow trim"),
        (HEAD + "stage = 'sketch'\nkk = 21", "no option 'kk'"),
        (HEAD + "stage = 'bait'\nbaits = 3", "bait needs baits"),
        (HEAD + "stage = 'sketch'\nstrategy = 'mine:Sketcher'", "no strategy 'mine:Sketcher'"),
        (HEAD + "stage = 'sketch'\nstrategy = {name = 'Counted', cut = 2}", "no field 'cut'"),
        (
            HEAD + "stage = 'sketch'\nstrategy = {name = 'Counted', cutoff = '2'}",
            "cutoff must be of type int",
        ),
    ],
)
def test_a_faulty_recipe_file_is_refused_by_place(text, words, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UsageError, match=f"bad.toml.*{words}"):
        Pipeline.recipe(tmp_path / "bad.toml")


def test_plain_python_strategies_fit_every_stage_of_the_de_bruijn_route():
    class Unchanged:
        def trim(self, reads):
            st.record(touched=len(reads))
            return reads

        correct = trim

        def simplify(self, graph):
            return graph

        def resolve(self, graph, reads):
            return graph

        def polish(self, graph, reads):
            return st.Polished(graph)

    own, sequences = Unchanged(), ["TTTTGGGTTTG", "ACCGATTTACAGGA"]
    graph = Pipeline().trim(own).correct(own).sketch(WholeReads()).unitigs()
    assembly = (
        graph.simplify(own)
        .resolve(own)
        .polish(own)
        .contigs(min_length=1)
        .run(ReadSet.from_sequences(sequences))
    )
    assert [canonical(contig.sequence) for contig in assembly] == [canonical(s) for s in reversed(sequences)]
    assert (assembly.steps[1].strategy, assembly.steps[1].parameters) == ("Unchanged", {"touched": 2})


def test_a_stage_frees_what_the_one_before_it_made():
    made = []

    class Noted(WholeReads):
        def sketch(self, reads, k):
            sketch = WholeReads().sketch(reads, k)
            made.extend([weakref.ref(sketch)])
            return sketch

        def trim(self, reads):
            made.append(weakref.ref(reads))
            return attrs.evolve(reads)

        def simplify(self, graph):
            st.record(alive=[reference() is not None for reference in made])
            return graph

    pipeline = Pipeline().trim(Noted()).sketch(Noted()).unitigs().simplify(Noted())
    graph = pipeline.run(ReadSet.from_sequences(["ACGTTGCA"]))
    assert graph.steps[-1].parameters["alive"] == [False, False]


def test_sequences_are_checked():
    assert list(ReadSet.from_sequences(["acgu n\n"])) == ["ACGTN"]
    with pytest.raises(assemblyframe.InputError, match="sequence 2 has 'E' at base 3"):
        ReadSet.from_sequences(["ACGT", "MSEQ"])
    with pytest.raises(assemblyframe.InputError, match="even number"):
        ReadSet.from_sequences(["ACGT"], paired=True)
    with pytest.raises(UsageError, match="list"):
        ReadSet.from_sequences("ACGT")
