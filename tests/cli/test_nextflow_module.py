"""Runs the module's script as Nextflow would fill it in. Nextflow itself is not needed."""

import os
import re
import string
import subprocess
import sys
from pathlib import Path

import yaml

import assemblyframe

MODULE = Path(__file__).parents[2] / "workflows/nextflow/modules/assemblyframe/assemble"


def test_the_script_and_the_stub_write_each_declared_output(read_files, tmp_path):
    text = (MODULE / "main.nf").read_text()
    outputs = {name: path for path, name in re.findall(r'path.?"(.*)"\)?, emit: (\w+)', text)}
    assert outputs.keys() == yaml.safe_load((MODULE / "meta.yml").read_text())["output"].keys()
    assert f"assemblyframe:{assemblyframe.__version__}" in text
    assert f"assemblyframe={assemblyframe.__version__}" in (MODULE / "environment.yml").read_text()
    values = {"prefix": "iso 7", "args": "", "long_option": "", "memory": "--memory 4000000000e-9"}
    values |= {"short_reads": re.search(r'reads \? "(.*?)"', text)[1], "cpus": 1, "process": "ASSEMBLE"}
    search_path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    for name, block in zip(("script", "stub"), text.split('"""')[1::2], strict=True):
        (staged := tmp_path / name / values["short_reads"].removesuffix("*")).mkdir(parents=True)
        for file in map(Path, read_files):
            (staged / file.name).symlink_to(file)
        plain = block.replace("\n    ", "\n").replace("task.", "").replace("\\$", "$$").replace("\\\\", "\\")
        script = string.Template(plain).substitute(values)
        subprocess.run(
            ["bash", "-euc", script], cwd=tmp_path / name, env=os.environ | {"PATH": search_path}, check=True
        )
        for pattern in outputs.values():
            assert len(list((tmp_path / name).glob(pattern.replace("${prefix}", "iso 7")))) == 1, pattern
        versions = yaml.safe_load((tmp_path / name / "versions.yml").read_text())
        assert versions == {"ASSEMBLE": {"assemblyframe": assemblyframe.__version__}}
