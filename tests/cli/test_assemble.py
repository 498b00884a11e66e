import json
import os
import pty
import resource
import signal
import subprocess
import time

import gfapy
import pyfaidx
import pytest
from dna import occurs_in
from running import COMMAND, command, contents, repeatable

from assemblyframe import Pipeline, ReadSet, simulate


@pytest.fixture(scope="module")
def results(read_files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results") / "my run"
    assert command("assemble", *read_files, "-o", folder, "--threads", 2) == 0
    return folder


@pytest.fixture
def earlier(results, tmp_path):
    (tmp_path / "out").mkdir()
    for name, data in contents(results).items():
        (tmp_path / "out" / name).write_bytes(data)
    return tmp_path / "out"


def test_contigs_are_true_and_the_plasmid_is_a_deeper_circle(results, simulated):
    fasta = pyfaidx.Fasta(results / "contigs.fasta")
    contigs = [(record.long_name.split(), str(record)) for record in fasta]
    assert [fields[:2] for fields, _ in contigs] == [
        [f"contig_{number}", f"length={length}"]
        for number, length in enumerate(sorted((len(s) for _, s in contigs), reverse=True), 1)
    ]
    assert all(any(occurs_in(s, true * 2) for true in simulated.genome.values()) for _, s in contigs)
    assert sum(len(sequence) for _, sequence in contigs) > 20_000
    (plasmid,) = [fields for fields, s in contigs if occurs_in(s, simulated.genome["plasmid"] * 2)]
    assert (plasmid[1], plasmid[3]) == ("length=2000", "circular=true")
    assert float(plasmid[2].removeprefix("depth=")) == pytest.approx(90, rel=0.1)


def test_the_index_is_what_pyfaidx_builds(results, tmp_path):
    pyfaidx.Fasta(results / "contigs.fasta", indexname=str(tmp_path / "fai"))
    assert (results / "contigs.fasta.fai").read_text() == (tmp_path / "fai").read_text()


def test_the_graph_is_valid_and_each_path_spells_its_contig(results):
    graph = gfapy.Gfa.from_file(str(results / "assembly.gfa"), vlevel=3)
    graph.validate()
    spelled = {path.name: "".join(step.line.sequence for step in path.segment_names) for path in graph.paths}
    assert spelled == {record.name: str(record) for record in pyfaidx.Fasta(results / "contigs.fasta")}


def test_the_summary_table_and_log_agree_with_the_run(results, read_files):
    summary = json.loads((results / "summary.json").read_text())
    table = [line.split("\t") for line in (results / "contigs.tsv").read_text().splitlines()]
    assert (summary["format_version"], summary["sample"], summary["recipe"]["name"]) == (
        1,
        "my run",
        "isolate",
    )
    assert [summary["reads"][key] for key in ("count", "pairs", "bases")] == [5200, 2600, 780_000]
    assert summary["assembly"]["length"] == sum(int(row[1]) for row in table[1:])
    assert {*summary["outputs"], "summary.json"} == set(os.listdir(results))
    assert all(
        words in (results / "assemblyframe.log").read_text() for words in (read_files[0], "k: ", "cutoff")
    )


def test_one_thread_a_saved_recipe_and_python_give_the_same_bytes(results, read_files, tmp_path):
    Pipeline.recipe("isolate").to_toml(recipe := tmp_path / "mine.toml")
    assert (
        command(
            "assemble",
            "-1",
            read_files[0],
            "-2",
            read_files[1],
            "-o",
            tmp_path / "one",
            "-t",
            1,
            "--recipe",
            recipe,
        )
        == 0
    )
    ReadSet.load(*read_files).assemble().write(tmp_path / "python")
    assert repeatable(tmp_path / "one") == repeatable(tmp_path / "python") == repeatable(results)


def test_options_reach_their_stages_and_force_replaces(earlier, read_files, capsys):
    arguments = ["assemble", *read_files, "-o", earlier, "-k", 25, "--min-length", 2500, "--quiet"]
    assert command(*arguments) == 1
    assert "--force" in capsys.readouterr().err
    assert command(*arguments, "--force") == 0
    steps = {s["stage"]: s["parameters"] for s in json.loads((earlier / "summary.json").read_text())["steps"]}
    assert (steps["sketch"]["k"], steps["contigs"]["min_length"]) == (25, 2500)
    assert "length=2000 " not in (earlier / "contigs.fasta").read_text()
    said = capsys.readouterr()  # --quiet keeps warnings, and the plasmid is now under the minimum length
    assert (said.out, [line[:24] for line in said.err.splitlines()]) == ("", ["Warning: Reads left out."])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([], 2, "no reads"),
        (["-1", "a.fq"], 2, "each -1 needs its -2"),
        (["a.fq", "--recipe", "isolat"], 2, "The recipes are"),
        (["a.fq", "-k", 32], 2, "odd"),
        (["a.fq", "--recipe", "string-graph", "-k", 31], 2, "counts no k-mers"),
        (["a.fq", "--bait-distance", 5], 2, "goes with --bait"),
        (["a.fq", "--threads", 0], 2, "--threads"),
        (["absent.fq"], 1, "absent.fq"),
        (["absent\x1b[2J.fq"], 1, r"absent\x1b[2J.fq"),
    ],
)
def test_refusals(arguments, status, words, tmp_path, capsys):
    assert command("assemble", *arguments, "-o", tmp_path / "out") == status
    assert words in capsys.readouterr().err
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("simulation", "options", "words"),
    [
        ({"depth": 0.05}, ["--min-length", 1000], "depth is too low"),
        ({"read_length": 40}, ["-k", 45], "too short for k = 45"),
        ({}, ["--min-length", 9000], "longest piece has 5,000 bases"),
        ({}, ["--memory", 0.05], r"needs at least"),
    ],
)
def test_nothing_assembled_is_explained_and_earlier_results_stay(
    simulation, options, words, earlier, results, capsys
):
    files = simulate(5000, **simulation).write(earlier.parent / "reads")
    assert command("assemble", *files, "-o", earlier, "--force", *options) == 1
    assert words in capsys.readouterr().err
    assert contents(earlier) == contents(results)


def test_a_folder_that_cannot_be_made_is_refused_before_reading(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert command("assemble", "absent.fq", "-o", tmp_path / "file" / "out") == 1
    assert "cannot write" in capsys.readouterr().err


def test_a_full_disk_leaves_earlier_results_whole(earlier, results, read_files):
    done = subprocess.run(
        [*COMMAND, "assemble", *read_files, "-o", earlier, "--force"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.splitlines()[-1].startswith(f"Error: cannot write {earlier}:")
    assert contents(earlier) == contents(results)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_a_run_that_waits_for_its_input(stop, earlier, results):
    os.mkfifo(pipe := earlier.parent / "pipe")
    with subprocess.Popen(
        [*COMMAND, "assemble", pipe, "-o", earlier, "--force"], stderr=subprocess.PIPE
    ) as run:
        with pipe.open("wb", buffering=0) as reads:
            reads.write(b"@r\nACGT\n+\nIIII\n")
            time.sleep(0.1)
            run.send_signal(stop)
            assert run.wait(30) == 130
        assert run.stderr.read().startswith(b"Interrupted")
    assert contents(earlier) == contents(results)


def test_a_terminal_gets_a_bar_and_a_log_gets_plain_lines(results, read_files, tmp_path, capsys):
    assert command("assemble", *read_files, "-o", tmp_path / "plain") == 0
    plain = capsys.readouterr().err
    screen, terminal = pty.openpty()
    arguments = [*COMMAND, "assemble", *read_files, "-o", tmp_path / "bar"]
    with subprocess.Popen(arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(terminal)
        shown = b""
        while b"report.html" not in shown:
            shown += os.read(screen, 1 << 16)
    os.close(screen)
    assert run.returncode == 0
    assert "\x1b" not in plain and "\nsketch (" in plain
    assert "━".encode() in shown and b"sketch (" in shown
