"""A user's strategy, named in a recipe file: from an installed package, or from a plug-in file."""

import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import distributed
import pytest
from running import COMMAND, command

from assemblyframe import InputError, Pipeline, UsageError, run_batch, settings

PACKAGE = Path(__file__).parents[1] / "plugin_package"
RECIPE = """format_version = 1
stages = [
    {stage = "sketch", k = 31},
    {stage = "unitigs"},
    {stage = "simplify", strategy = {name = "LowCoverage", depth = 8}},
    {stage = "contigs"},
]
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder that pip has installed the package in. The wheel is packed here, so no backend is fetched."""
    folder = tmp_path_factory.mktemp("plugin")
    project = tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]
    ((group, entries),) = project["entry-points"].items()
    metadata = {
        "METADATA": f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": f"[{group}]\n" + "".join(f"{name} = {to}\n" for name, to in entries.items()),
        "RECORD": "",
    }
    with zipfile.ZipFile(wheel := folder / "low_coverage-1.0-py3-none-any.whl", "w") as archive:
        archive.write(PACKAGE / "low_coverage.py", "low_coverage.py")
        for name, text in metadata.items():
            archive.writestr(f"low_coverage-1.0.dist-info/{name}", text)
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--disable-pip-version-check",
    ]
    subprocess.run([*install, "--target", folder / "site", wheel], check=True, capture_output=True)
    return folder / "site"


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")])))
    yield
    sys.modules.pop("low_coverage", None)


@pytest.fixture
def recipe(put):
    shutil.copy(PACKAGE / "low_coverage.py", "mine.py")
    return put("mine.toml", RECIPE)


def simplified(folder):
    """What the strategy recorded in a results folder."""
    summary = json.loads(Path(folder, "summary.json").read_text())
    (step,) = (step for step in summary["steps"] if step["stage"] == "simplify")
    assert (step["strategy"], step["parameters"]["least_depth"]) == ("LowCoverage", 8)
    return step["parameters"]


def test_an_installed_strategy_runs_in_assemble_and_in_a_batch(installed, recipe, read_files, make_sheet):
    subprocess.run([*COMMAND, "assemble", *read_files, "--recipe", recipe, "-o", "one"], check=True)
    assert command("batch", make_sheet("ab"), "--recipe", recipe, "-o", "many") == 0
    assert all(simplified(folder) for folder in ("one", "many/a", "many/b"))


def test_both_kinds_run_on_a_cluster_whose_workers_lack_the_file(installed, recipe, make_sheet):
    sheet, from_file = make_sheet("ab"), Pipeline.recipe(recipe, plugins="mine.py")
    os.remove("mine.py")
    local = distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with local as cluster, distributed.Client(cluster, set_as_default=False) as client:
        address = cluster.scheduler_address
        assert command("batch", sheet, "--recipe", recipe, "-o", "installed", "--scheduler", address) == 0
        with settings(client=client):
            run_batch(sheet, "file", recipe=from_file)
        (worker,) = client.run(os.getpid).values()
    assert {simplified(f"{kind}/{name}")["process"] for kind in ("installed", "file") for name in "ab"} == {
        worker
    }
    assert worker != os.getpid()


def test_a_plugin_file_runs_in_assemble_and_an_edit_reruns_a_batch(recipe, read_files, make_sheet):
    assert command("assemble", *read_files, "--recipe", recipe, "--plugin", "mine.py", "-o", "one") == 0
    assert simplified("one")
    sheet = make_sheet("a")

    def reused():
        return run_batch(sheet, "many", recipe=recipe, plugins=["mine.py"])[0].reused

    assert [reused(), reused()] == [False, True]
    Path("mine.py").write_text(Path("mine.py").read_text().replace("< self.depth", "<= self.depth"))
    assert not reused()


def test_a_recipe_alone_runs_no_code(recipe, put, monkeypatch):
    put("LowCoverage.py", "open('ran', 'w')\nclass LowCoverage: pass\n")
    monkeypatch.syspath_prepend(".")
    for name in ("LowCoverage", "LowCoverage.py", "LowCoverage:LowCoverage", "LowCoverage.LowCoverage"):
        with pytest.raises(UsageError, match=r"no strategy.*--plugin"):
            Pipeline.recipe(put("r.toml", RECIPE.replace("LowCoverage", name)))
    assert not os.path.exists("ran")


def test_a_users_strategy_is_saved_by_its_name_and_fields(installed, recipe):
    pipeline = Pipeline().simplify(importlib.import_module("low_coverage").LowCoverage(2.5)).contigs()
    pipeline.to_toml("saved.toml")
    assert Pipeline.from_toml("saved.toml") == pipeline
    from_file = Pipeline.from_toml("saved.toml", plugins=["mine.py"])
    assert from_file.to_toml() == pipeline.to_toml() and from_file != pipeline
    assert pickle.loads(pickle.dumps(from_file)) == from_file


class Forgetful:
    def __init__(self, depth):
        self.limit = depth

    def simplify(self, graph):
        return graph


def test_a_strategy_that_could_not_be_read_back_is_not_saved():
    class Local(Forgetful):
        pass

    for strategy, words in ((Forgetful(1), r"keep its depth as self\.depth"), (Local(1), "top level")):
        with pytest.raises(UsageError, match=words):
            Pipeline().simplify(strategy).to_toml()


@pytest.mark.parametrize(
    ("source", "kind", "words"),
    [
        ("\nclass LowCoverage(\n", InputError, r"bad\.py, line 2: SyntaxError"),
        ("\n\nimport no_such_module\n", InputError, r"bad\.py, line 3: ModuleNotFoundError"),
        ("depth = 8\n", UsageError, r"bad\.py defines no strategy"),
        ("class Counted:\n    def sketch(self): ...\n", UsageError, "name of a built-in"),
        ("class LowCoverage:\n    def simplify(self): ...\n", UsageError, "has no field 'depth'"),
    ],
)
def test_a_faulty_plugin_is_refused_by_place(recipe, put, source, kind, words):
    with pytest.raises(kind, match=words):
        Pipeline.recipe(recipe, plugins=[put("bad.py", source)])


def test_two_files_may_not_offer_one_name(recipe, put):
    with pytest.raises(UsageError, match="each have a strategy LowCoverage"):
        Pipeline.recipe(
            recipe, plugins=["mine.py", put("other.py", Path("mine.py").read_text() + "# edited\n")]
        )
