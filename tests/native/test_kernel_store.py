import os
import subprocess
import sys

import pytest

PACK = """
import numpy as np
from assemblyframe.native.packed import empty_words, pack_codes
pack_codes(np.ones(2, np.uint8), words := empty_words(2))
assert words[0] == 0b0101 << 60
"""


def compiles(environment, before=""):
    """Call a kernel in a new process, and tell whether that said it had to compile."""
    kept = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    done = subprocess.run([sys.executable, "-c", before + PACK], env=kept | environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return b"Compiling" in done.stderr


@pytest.fixture
def homeless(tmp_path):
    """An environment whose home folder cannot be written, even by root."""
    (tmp_path / "home").touch()
    return {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}


def test_without_a_home_kernels_are_kept_in_a_private_folder_and_a_damaged_one_is_made_again(
    homeless, tmp_path
):
    assert [compiles(homeless), compiles(homeless)] == [True, False]
    (stored,) = tmp_path.glob("assemblyframe-cache-*/*/*")
    assert stored.parents[1].stat().st_mode & 0o077 == 0
    stored.write_bytes(stored.read_bytes()[:-9] + bytes(9))
    assert [compiles(homeless), compiles(homeless)] == [True, False]


def test_a_full_disk_does_not_stop_a_run(homeless, tmp_path):
    assert compiles(homeless, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))")
    assert not list(tmp_path.glob("assemblyframe-cache-*/*/*"))


def test_a_kernel_that_calls_a_stored_one_can_be_stored_itself(tmp_path):
    (tmp_path / "nested.py").write_text(
        "from assemblyframe.native.jit import kernel\n"
        "@kernel\ndef inner(x):\n    return 2 * x\n"
        "@kernel\ndef outer(x):\n    return inner(x) + 1\n"
    )
    environment = os.environ | {"ASSEMBLYFRAME_CACHE": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
    for check in ("inner(3) == 6", "outer(3) == 7", "outer(4) == 9 and not inner.signatures"):
        subprocess.run(
            [sys.executable, "-c", f"from nested import *; assert {check}"], env=environment, check=True
        )
