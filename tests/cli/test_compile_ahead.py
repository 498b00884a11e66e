from assemblyframe.cli import compile_ahead
from assemblyframe.native import compile_notice
from assemblyframe.runtime.settings import using
from assemblyframe.stages.polishing import alleles


def test_the_made_up_reads_reach_the_last_kernel_of_polishing(monkeypatch):
    calls, count = [], alleles.count_alleles
    monkeypatch.setattr(alleles, "count_alleles", lambda *given: calls.append(1) or count(*given))
    compile_ahead.polish_made_up_reads()
    assert calls


def test_a_second_compiler_needs_a_core_and_memory():
    def starts(wanted=True, **settings):
        with using(**settings), compile_ahead.polishing_compiled_ahead(wanted):
            return compile_notice.on_first is compile_ahead._start

    assert starts(threads=2, memory=4 << 30) and compile_notice.on_first is not compile_ahead._start
    assert not starts(threads=1, memory=4 << 30) and not starts(threads=2, memory=1 << 30)
    assert not starts(False, threads=2, memory=4 << 30)
