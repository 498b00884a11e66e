import os

import pytest
from running import command

from assemblyframe.cli import warm_up
from assemblyframe.native.processor import portable_machine


def test_it_runs_its_jobs_silently_and_leaves_no_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        warm_up, "_OTHERS", {"stats": ["stats out/contigs.fasta"], "broken": ["stats absent"]}
    )
    assert command("warm-up", "--all") == 1
    said = capsys.readouterr()
    assert "Ready: the default recipe" in said.err and "Ready: stats" in said.err
    assert "absent does not exist" in said.err
    assert (said.out, os.listdir()) == ("", [])


def test_portable_kernels_are_built_for_their_level_into_the_named_folder(tmp_path, monkeypatch):
    if (level := portable_machine()) is None:
        pytest.skip("this processor is below the portable level")
    python = tmp_path / "python"
    python.write_text('#!/bin/sh\necho "$NUMBA_CPU_NAME $*" > "$ASSEMBLYFRAME_CACHE/run"\nexit 7\n')
    python.chmod(0o755)
    monkeypatch.setattr("sys.executable", str(python))
    assert command("warm-up", "--portable", "--all", "-o", tmp_path / "kernels") == 7
    assert (tmp_path / "kernels/run").read_text() == f"{level.name} -P -m assemblyframe warm-up --all\n"
    assert command("warm-up", "-o", tmp_path) == 2
