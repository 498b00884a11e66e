"""Holds the Galaxy wrappers and the conda recipe to the command line and the package, without a server."""

import hashlib
import os
import re
import subprocess
import sys
import tomllib
import typing
from enum import Enum
from pathlib import Path

import pytest
import typer
import yaml
from galaxy_wrappers import NAMES, TOOLS, Dataset, command_line, values_of, wrapper

import assemblyframe
from assemblyframe.api.recipes import RECIPES
from assemblyframe.cli.app import app
from assemblyframe.counting.choose_k import MIN_K
from assemblyframe.native.kmers import MAX_K
from assemblyframe.native.store import TESTED_NUMBA
from assemblyframe.report.file_figures import figures_of
from assemblyframe.results.folder import FILES

COMMANDS = typer.main.get_command(app).commands
# Galaxy gives each job a new folder and a temporary one, shows its messages, and does its own scheduling.
# A plug-in would run a user's code on the server.
NOT_FOR_GALAXY = {"--force", "--quiet", "--tmp-dir", "--scheduler", "--plugin"}
NAME = """-it's "a b" $(touch ran) `touch ran`; $HOME/x"""


def options_of(name):
    return {flag: one for one in COMMANDS[name].params for flag in one.opts if flag.startswith("-")}


def declared(name, option):
    """An option's choices and its `typer.Option`, from the command's signature: typer's own objects vary."""
    (command,) = (one.callback for one in app.registered_commands if one.callback.__name__ == name)
    kind, info = typing.get_args(typing.get_type_hints(command, include_extras=True)[option.name])
    enums = [one for one in (kind, *typing.get_args(kind)) if isinstance(one, type) and issubclass(one, Enum)]
    return [member.value for one in enums for member in one], info


def calls(name, values, folder, **variables):
    """Run the wrapper's command with a stand-in for assemblyframe, and parse what that is given."""
    stand_in = (
        f"""assemblyframe() {{ printf '%s\\0' "$PWD" "$@" $'\\1' >>{folder}/calls; mkdir -p results; }}"""
    )
    script = f"{stand_in}\n{command_line(name, values, folder)}"
    subprocess.run(["bash", "-ec", script], cwd=folder, env={"PATH": os.defpath, **variables}, check=True)
    for call in (folder / "calls").read_text().split("\0\1\0")[:-1]:
        place, command, *arguments = call.split("\0")
        yield Path(place), COMMANDS[command].make_context(command, arguments).params


@pytest.mark.parametrize("name", NAMES)
def test_every_option_is_wrapped_and_exercised(name, tmp_path):
    tests = wrapper(name).findall("tests/test")
    commands = " ".join(command_line(name, values_of(name, test), tmp_path) for test in tests)
    used = set(re.findall(r"(?<=[ +])--?\w[\w-]*", commands))
    missing = [flag for flag, one in options_of(name).items() if not set(one.opts) & (used | NOT_FOR_GALAXY)]
    assert not missing


@pytest.mark.parametrize("name", NAMES)
def test_choices_defaults_and_limits_agree(name):
    for param in wrapper(name).iterfind("inputs//param[@argument]"):
        flag = param.get("argument")
        option, offered = options_of(name)[flag], {one.get("value") for one in param.iter("option")}
        choices, info = declared(name, option)
        if choices := [*RECIPES, "file"] if flag == "--recipe" else choices:
            assert offered - {"auto"} == set(map(str, choices)) - {"auto"}, flag
            assert param.find("option[@selected]").get("value") == option.default or option.default is None
        elif param.get("type") == "integer":
            limits = (MIN_K, MAX_K) if flag == "-k" else (info.min, info.max)
            assert [param.get(end) for end in ("min", "max")] == [text(limit) for limit in limits], flag
            default = option.show_default if isinstance(option.show_default, str) else option.default
            assert param.get("value") == text(default), flag
        elif param.get("type") == "boolean":
            assert option.is_flag and param.get("checked") == str(option.default).lower(), flag


def text(value):
    return None if value is None else str(value)


@pytest.mark.parametrize("name", NAMES)
def test_the_command_line_takes_each_tests_command(name, tmp_path):
    for number, test in enumerate(wrapper(name).findall("tests/test")):
        (folder := tmp_path / str(number)).mkdir()
        (place, given), *_ = calls(
            name, values_of(name, test), folder, GALAXY_SLOTS="3", GALAXY_MEMORY_MB="2500"
        )
        assert given["threads"] == 3
        assert given.get("memory", 2.5) == 2.5
        files = [
            file for key in ("reads", "first", "second", "long", "files") for file in given.get(key) or ()
        ]
        assert all((place / file).is_file() for file in files or [given.get("source") or given["contigs"]])


def test_without_limits_a_job_takes_one_core(tmp_path):
    ((_, given),) = calls("correct", values_of("correct", wrapper("correct").find("tests/test")), tmp_path)
    assert (given["threads"], given["memory"]) == (1, None)


def test_names_stay_text_and_never_collide(tmp_path):
    names = [NAME, NAME, "", "..", "-", "é" * 300, "two\nlines"]
    files = [Dataset("circle.fasta", name) for name in names]
    ((place, given),) = calls("stats", {"files": files}, tmp_path)
    safe = "_" + NAME[1:].replace("/", "_")
    assert list(given["files"]) == [safe, f"2_{safe}", "_", "_.", "2__", "é" * 100, "two_lines"]
    assert {path.name for path in place.iterdir()} == {*given["files"], "results"}


def test_a_samples_name_stays_text(tmp_path):
    values = values_of("assemble", wrapper("assemble").find("tests/test"))
    values["library"] = {"type": "several", "files": [Dataset("trace_1.ab1", NAME)]}
    (_, given), _ = calls("assemble", values, tmp_path)
    assert given["sample"] == NAME
    assert not list(tmp_path.rglob("ran"))


def test_every_result_is_offered():
    outputs = wrapper("assemble").findall("outputs/data")
    files = {output.get("from_work_dir").removeprefix("results/") for output in outputs}
    indexes = {"contigs.fasta.fai", "alignments.bam.bai"}  # which Galaxy makes itself
    assert files ^ set(FILES) == {*indexes, "assembly.svg"}  # `graph` draws
    ticked = wrapper("assemble").findall("inputs/param[@name='extra_outputs']/option")
    assert [output.get("name") for output in outputs] == ["contigs", *(box.get("value") for box in ticked)]


def test_one_ticked_box_gives_one_output():
    """Galaxy may hand a filter a lone choice as a string, and `in` then finds any part of it."""
    boxes = wrapper("assemble").findall("inputs/param[@name='extra_outputs']/option")
    filters = [condition.text for condition in wrapper("assemble").iterfind("outputs/data/filter")]
    for box in boxes:
        assert sum(eval(condition, {"extra_outputs": box.get("value")}) for condition in filters) == 1


def test_the_help_explains_every_figure():
    explained = " ".join(line[:22] for line in wrapper("stats").findtext("help").splitlines())
    assert set(figures_of(str(TOOLS / "test-data" / "circle.fasta"))) <= set(re.findall(r"\w+", explained))


def test_the_versions_agree():
    (version,) = {wrapper(name).get("version") for name in NAMES}
    assert version.startswith(f"{assemblyframe.__version__}+galaxy")
    for workflow in TOOLS.glob("workflows/*.gxwf.yml"):
        assert set(re.findall(r"tool_version: (.*)", workflow.read_text())) == {version}


def test_the_conda_recipe_needs_what_the_package_needs():
    project = tomllib.loads((TOOLS.parent / "pyproject.toml").read_text())["project"]
    recipe = (TOOLS.parent / "conda" / "meta.yaml").read_text()
    host, run = (
        set(re.findall(r"- (.*)", re.search(rf"  {part}:\n((?:    .*\n)+)", recipe)[1].replace(" >", ">")))
        for part in ("host", "run")
    )
    declared = [*project["dependencies"], *project["optional-dependencies"]["cram"]]
    # Conda has its own builds for each platform, so it needs neither markers nor the cap on numba.
    wanted = {one.partition(";")[0].replace("isal", "python-isal") for one in declared if ">=" in one}
    tested = f"<{TESTED_NUMBA[1][0]}.{TESTED_NUMBA[1][1] + 1}"
    assert {one.removesuffix(f",{tested}") for one in host} == {
        "python",
        "hatchling",
        "pip",
        "llvmlite",
        *wanted,
    }
    assert f"numba>=0.60,{tested}" in host and f"numba{tested}" in (TOOLS.parent / "Dockerfile").read_text()
    pinned = tuple(re.findall(r'pin_compatible\("(\w+)"', recipe))
    assert pinned == ("llvmlite", "numba", "numpy")
    unpinned = {one for one in wanted if not one.startswith(pinned)}
    assert {one for one in run if "pin_compatible" not in one} == {"python", *unpinned}
    assert f"version: {assemblyframe.__version__}\n" in recipe


def test_the_recipe_for_bioconda_has_what_its_linter_asks_for(tmp_path):
    (archive := tmp_path / "release.tar.gz").write_bytes(b"abc")
    home, url = "https://example.org/a&b", "https://example.org/release.tar.gz"
    subprocess.run(
        [sys.executable, TOOLS.parent / "scripts/bioconda-recipe", archive, url, home, tmp_path], check=True
    )
    text = (tmp_path / "assemblyframe" / "meta.yaml").read_text()
    recipe = yaml.safe_load(re.sub("{{(.*?)}}", r"\1", text))
    assert recipe["source"] == {"url": url, "sha256": hashlib.sha256(b"abc").hexdigest()}
    assert (
        recipe["about"]["home"] == home
        and recipe["about"]["license"]
        and len(recipe["about"]["summary"]) <= 120
    )
    assert recipe["build"]["run_exports"] == ['pin_subpackage("assemblyframe", max_pin="x.x")']
    assert recipe["build"]["number"] == 0 and recipe["build"]["script"][-1].endswith("--all --portable")
