import os

from running import command

from assemblyframe.cli import warm_up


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
