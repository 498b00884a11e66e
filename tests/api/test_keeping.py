"""Objects survive pickling and copying, and go on to the same result."""

import copy
import multiprocessing
import pickle

import pytest

from assemblyframe import Pipeline, ReadSet, simulate
from assemblyframe import strategies as st
from assemblyframe.runtime.settings import using
from assemblyframe.runtime.spill import is_spilled


def read_only(thing):
    """As joblib and Dask pass an object on: its arrays apart from the pickle, and not writable."""
    buffers = []
    data = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])


COPIES = [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing)), read_only]
CHAINS = {
    "isolate": Pipeline.recipe("isolate"),
    "light": Pipeline.recipe("light"),
    "long": Pipeline.recipe("long"),
    **{
        type(search).__name__: Pipeline().index(search).overlaps().reduce().unitigs().simplify().contigs()
        for search in (st.IncrementalHash(), st.Pigeonhole(), st.PrefixTree(), st.Permutation(), st.Gapped())
    },
}


@pytest.mark.parametrize("name", CHAINS)
def test_a_copy_at_each_stage_leads_to_the_same_assembly(name):
    simulation = simulate(15_000, depth=0, long_depth=20) if name == "long" else simulate(3000, depth=25)
    pipeline, reads = CHAINS[name], simulation.reads()
    expected = pipeline.run(reads)
    for copied in COPIES:
        held = copied(reads)
        for stage in copied(pipeline).stages:
            made = stage.apply(held)
            held = copied(made)
            assert repr(held) == repr(made) and held.steps[-1].parameters == made.steps[-1].parameters
        assert (held.to_gfa(), held.variants, list(held)) == (
            expected.to_gfa(),
            expected.variants,
            list(expected),
        )


@pytest.mark.parametrize("copied", COPIES)
def test_small_objects_are_copied_whole(copied, simulated):
    reads = simulated.reads()
    assembly = reads.assemble()
    for thing in (
        assembly[0],
        assembly.scaffolds[0],
        assembly.graph[0],
        assembly.plot(),
        reads.find(reads[0]),
    ):
        assert copied(thing) == thing
    assert (copied(reads[1]).name, copied(reads[1]).quality) == (reads[1].name, reads[1].quality)
    assert list(copied(simulated).reads()) == list(reads)
    assert copied(reads).columns.packed.words.flags.writeable


def test_an_index_for_look_ups_stays_out_of_the_pickle(simulated):
    reads = simulated.reads()
    size = len(pickle.dumps(reads))
    assert reads[0] in reads and len(pickle.dumps(reads)) == size
    assert len(pickle.dumps(reads[:10])) < size / 100


def test_spilled_reads_go_to_another_process_and_an_assembly_comes_back(tmp_path):
    files = simulate(40_000).write(tmp_path)
    with using(spill=True):
        reads = ReadSet.load(*files)
    assert is_spilled(reads.columns.phred)
    assert copy.deepcopy(reads).to_fastq() == reads.to_fastq()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(ReadSet.assemble, (reads,)).to_fasta() == reads.assemble().to_fasta()
