"""Runs the `python` and `bash` blocks of each page of the manual, top to bottom; `sh` is only shown."""

import glob
import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import typer
from running import command

import assemblyframe
from assemblyframe.api.recipes import RECIPES
from assemblyframe.cli.app import app
from assemblyframe.results.folder import FILES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|bash)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page(name):
    return (ROOT / "docs" / name).read_text()


def run_shell(block):
    """The command itself runs in this process, which is far quicker than starting it each time."""
    for piece in re.split(r"^(assemblyframe [^|<>\n]*)$", block.replace("\\\n", " "), flags=re.MULTILINE):
        if piece.startswith("assemblyframe "):
            words = shlex.split(piece, comments=True)[1:]
            assert command(*(name for word in words for name in sorted(glob.glob(word)) or [word])) == 0, (
                piece
            )
        elif piece.strip():
            subprocess.run(["bash", "-ec", piece], check=True)


@pytest.mark.parametrize(
    "path", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda path: path.name
)
def test_the_examples_run(path, read_files, tmp_path, monkeypatch):
    shutil.copytree(Path(read_files[0]).parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in BLOCK.findall(path.read_text()):
        if language == "python":
            exec(compile(block, path.name, "exec"), names)
        else:
            run_shell(block)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(path):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", path.read_text())):
        linked = path.parent / target if target else path
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
    assert path.name == "README.md" or f"(docs/{path.name})" in PAGES[0].read_text()


def test_the_reference_has_each_command_with_exactly_its_options():
    shared, *rest = re.split(r"^## `([\w-]+)`$", page("command-line.md"), flags=re.MULTILINE)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    commands = typer.main.get_command(app).commands
    assert sections.keys() == commands.keys()
    for name, section in sections.items():
        options = [parameter.opts for parameter in commands[name].params if parameter.opts[0].startswith("-")]
        usage = set(re.findall(r"(?<![\w-])--?\w[\w-]*", section.split("```")[1]))
        assert usage <= {flag for flags in options for flag in flags}, name
        for flags in options:
            assert usage & set(flags), (name, flags)
            assert any(f"`{flag}" in section + shared for flag in flags), (name, flags)


def test_the_reference_has_every_public_name_and_every_output():
    for name in (*assemblyframe.__all__, *assemblyframe.strategies.__all__):
        assert re.search(rf"`(\w+\.)?{name}\b", page("python.md")), name
    for name in FILES:
        assert f"`{name}`" in page("output.md")
    for name in RECIPES:
        assert f"`{name}`" in page("guide.md")


def test_the_reference_has_every_key_of_the_summary(read_files, tmp_path):
    assert command("assemble", *read_files, "-o", str(tmp_path / "out")) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    for key in (*summary, *summary["assembly"], *summary["composition"], *summary["replicons"]):
        assert f"`{key}`" in page("output.md")
