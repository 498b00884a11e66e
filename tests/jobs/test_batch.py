import csv
import json
import os
import shutil
import subprocess

import pytest
from running import COMMAND, command, repeatable

from assemblyframe import OutputError, Pipeline, run_batch, simulate


def table(folder):
    with open(folder / "summary.tsv", newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def redone(sheet, **options):
    results = run_batch(sheet, sheet.parent / "out", **options)
    assert [result.error for result in results] == [None] * len(results)
    return [result.sample for result in results if not result.reused]


def test_a_failed_sample_does_not_stop_the_rest(make_sheet, tmp_path, capsys):
    sheet, out = make_sheet("abc"), tmp_path / "out"
    (tmp_path / "reads/1/reads_2.fq.gz").write_text("<html>404</html>")
    assert command("batch", sheet, "-o", out) == 1
    assert "1 of 3 samples failed" in capsys.readouterr().err
    rows = table(out)
    assert [(row["sample"], row["status"], row["length"]) for row in rows] == [
        ("a", "ok", "3000"),
        ("b", "failed", ""),
        ("c", "ok", "3002"),
    ]
    assert "reads_2.fq.gz" in rows[1]["message"]
    assert sorted(os.listdir(out)) == ["a", "c", "overview.html", "summary.tsv"]
    assert (
        command("assemble", *sorted(tmp_path.glob("reads/2/*.gz")), "-o", tmp_path / "c", "--sample", "c")
        == 0
    )
    assert repeatable(out / "c") == repeatable(tmp_path / "c")


def test_a_rerun_does_only_what_is_missing_or_changed(make_sheet, tmp_path):
    sheet = make_sheet("abcd")
    assert redone(sheet) == list("abcd")
    assert redone(sheet) == []
    shutil.rmtree(tmp_path / "out/a")
    (tmp_path / "out/b/contigs.fasta").write_text(">cut")
    simulate(4000).write(tmp_path / "reads/2", force=True)
    os.utime(tmp_path / "reads/3/reads_1.fq.gz")
    assert redone(sheet) == list("abc")
    assert [row["length"] for row in table(tmp_path / "out")] == ["3000", "3001", "4000", "3003"]


def test_another_recipe_or_force_does_a_sample_again(make_sheet):
    sheet, shorter = make_sheet("a"), Pipeline().sketch(k=21).unitigs().simplify().contigs()
    assert [redone(sheet), redone(sheet, force=True), redone(sheet, recipe=shorter)] == [["a"]] * 3
    assert redone(sheet, recipe=shorter) == []


def test_a_repeated_sample_is_another_lane(make_sheet, tmp_path):
    (result,) = run_batch(make_sheet("aa"), tmp_path / "out")
    assert result.summary["reads"]["pairs"] == 800


def test_names_stay_text_and_inside_the_folder(make_sheet, tmp_path):
    names = ["../up", "..", "=1+1", '<script>"', "summary.tsv", "A", "a"]
    results = run_batch(make_sheet(names), tmp_path / "out")
    assert [row["sample"] for row in table(tmp_path / "out")] == [n.replace("=", "'=") for n in names]
    assert len({result.folder.name.lower() for result in results}) == len(names)
    assert sorted(tmp_path.rglob("contigs.fasta")) == sorted(
        tmp_path / "out" / row["folder"] / "contigs.fasta" for row in table(tmp_path / "out")
    )
    assert "<script" not in (tmp_path / "out/overview.html").read_text()


def test_files_that_no_batch_wrote_are_kept(make_sheet, tmp_path):
    sheet, out = make_sheet("a"), tmp_path / "out"
    (out / "a").mkdir(parents=True)
    (out / "a/contigs.fasta").write_text("mine")
    (out / "summary.tsv").write_text("mine")
    with pytest.raises(OutputError, match=r"summary\.tsv already exists"):
        run_batch(sheet, out)
    (out / "summary.tsv").unlink()
    assert "--force" in run_batch(sheet, out)[0].error
    assert (out / "a/contigs.fasta").read_text() == "mine"


def test_a_batch_goes_on_after_a_kill(make_sheet, tmp_path):
    sheet = make_sheet("abcdef")
    whole = run_batch(sheet, tmp_path / "whole")
    with subprocess.Popen([*COMMAND, "batch", sheet, "-o", tmp_path / "out"], stderr=subprocess.PIPE) as run:
        next(line for line in run.stderr if line.startswith(b"[1/6]"))
        run.kill()
    left = [name for name in "abcdef" if not (tmp_path / "out" / name).exists()]
    assert redone(sheet) == left != list("abcdef")
    assert all(repeatable(result.folder) == repeatable(tmp_path / "out" / result.sample) for result in whole)
    assert table(tmp_path / "out") == table(tmp_path / "whole")


def test_long_reads_and_ploidy_reach_each_sample_and_a_change_in_them_does_it_again(make_sheet, tmp_path):
    sheet = make_sheet("ab")
    header, first, second = sheet.read_text().splitlines()
    shutil.copy(tmp_path / "reads/0/reference.fasta", tmp_path / "long.fasta")

    def run(ploidy):
        rows = [
            f"{header},long_reads,ploidy",
            f"{first},long.fasta,{ploidy}",
            f"{second},NA,",
            "c,,,long.fasta,",
        ]
        sheet.write_text("\n".join(rows))
        return run_batch(sheet, tmp_path / "out", ploidy=1)

    a, b, c = run(2)
    assert ["long.fasta" in json.dumps(result.summary) for result in (a, b)] == [True, False]
    assert [result.summary["composition"]["kind"] for result in (a, b)] == ["diploid", "clonal"]
    assert c.summary["reads"]["files"] == [str(tmp_path / "long.fasta")]
    assert [result.reused for result in run(1)] == [False, True, True]


def test_accents_pass_under_an_ascii_locale(make_sheet, tmp_path):
    sheet = make_sheet(["été"])
    (tmp_path / "reads").rename(tmp_path / "prélevé")
    sheet.write_text(sheet.read_text().replace("reads/", "prélevé/"))
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([*COMMAND, "batch", sheet, "-o", tmp_path / "out"], env=ascii_only, check=True)
    assert [(row["sample"], row["status"], row["folder"]) for row in table(tmp_path / "out")] == [
        ("été", "ok", "été")
    ]
    assert "%C3%A9t%C3%A9/report.html" in (tmp_path / "out/overview.html").read_text()
    assert redone(sheet) == []
