import pytest

from assemblyframe.cli import compile_ahead
from assemblyframe.mapping import read_paths
from assemblyframe.native import compile_notice
from assemblyframe.runtime.settings import using
from assemblyframe.stages.polishing import alleles


@pytest.mark.parametrize(("module", "name"), [(read_paths, "thread_reads"), (alleles, "count_alleles")])
def test_the_made_up_reads_reach_the_last_kernels_of_threading_and_polishing(module, name, monkeypatch):
    calls, count = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(1) or count(*given))
    compile_ahead.run_on_made_up_reads()
    assert calls


def test_a_second_compiler_needs_a_core_and_memory():
    def starts(wanted=True, **settings):
        with using(**settings), compile_ahead.compiled_ahead(wanted):
            return compile_notice.on_first is compile_ahead._start

    assert starts(threads=2, memory=4 << 30) and compile_notice.on_first is not compile_ahead._start
    assert not starts(threads=1, memory=4 << 30) and not starts(threads=2, memory=1 << 30)
    assert not starts(False, threads=2, memory=4 << 30)
