import re
from pathlib import Path

import pytest
from running import command

from assemblyframe import Pipeline, UsageError

HEAD = "format_version = 1\n"


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 5000 + "]" * 5000,
        "a = " + "{b = " * 600 + "1" + "}" * 600,
        "a." * 30_000 + "a = 1",
        "'a' . " * 30_000 + '"a" = 1',
        "[" + "a." * 30_000 + "a]",
        'a = ["""x"""", "\\"", ' + "[" * 5000,
        "a = ['''x'''', '\\', " + "[" * 5000,
    ],
    ids=range(7),
)
def test_deep_nesting_is_refused_with_the_limit(text, put):
    with pytest.raises(UsageError, match=r"r\.toml, line 2: a recipe may nest 16 deep"):
        Pipeline.from_toml(put("r.toml", HEAD + text))


def test_too_many_stages_are_refused_with_the_limit(put):
    with pytest.raises(UsageError, match="2,000 keys"):
        Pipeline.from_toml(put("r.toml", HEAD + "[[stages]]\nstage = 'trim'\n" * 50_000))


def test_a_number_too_long_for_python_is_refused(put):
    with pytest.raises(UsageError, match="not TOML"):
        Pipeline.from_toml(put("r.toml", HEAD + "a = " + "9" * 5000))


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_strings_comments_and_long_lists_are_within_the_limits(quote, put):
    marks = "[{.=" * 3000
    stages = Pipeline().bait(baits=["ACGT"] * 5000).to_toml().partition("[[stages]]")[2]
    text = f"{HEAD}name = {quote}{marks}{quote}  # {marks}\n[[stages]]{stages}"
    assert Pipeline.from_toml(put("r.toml", text)).name == marks


def test_the_manuals_recipe_file_runs(put, simulated):
    manual = (Path(__file__).parents[2] / "docs" / "python.md").read_text()
    recipe = put("mine.toml", re.search(r"```toml\n(format_version.*?)```", manual, re.DOTALL)[1])
    (sketch,) = (step for step in simulated.reads().assemble(recipe).steps if step.stage == "sketch")
    assert (sketch.parameters["k"], sketch.parameters["cutoff"]) == (25, 3)


@pytest.mark.parametrize("option", ["baits", "start"])
def test_an_untrusted_recipe_may_hold_sequences_but_name_no_file(option, read_files, simulated, put, capsys):
    gene = simulated.genome["chromosome"][:300]
    file = put("gene.fa", f">gene\n{gene}\n")

    def status(*flags, baits=(gene,), start=None):
        Pipeline().bait(baits=baits).sketch().unitigs().contigs(start=start).to_toml("r.toml")
        return command("assemble", *read_files, "-o", "out", "--force", "--recipe", "r.toml", *flags)

    assert status("--untrusted-recipe") == status(**{option: file}) == 0
    assert status("--untrusted-recipe", **{option: file}) == 2
    assert f"names a file as its {option}" in capsys.readouterr().err
