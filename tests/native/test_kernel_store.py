import os
import subprocess
import sys

import pytest

from assemblyframe.native.processor import portable_machine

PACK = """
import numpy as np
from assemblyframe.native.packed import pack_letters
assert pack_letters(np.frombuffer(b"CC", np.uint8), np.array([0, 2])).words[0] == 0b0101 << 60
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


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
def test_no_code_is_loaded_from_a_folder_that_others_can_write_unless_it_is_chosen(
    homeless, tmp_path, variable
):
    folder = tmp_path / "shared" / "assemblyframe"
    assert compiles(homeless | {variable: str(folder.parent)})
    folder.chmod(0o777)
    assert not compiles(homeless | {"ASSEMBLYFRAME_CACHE": str(folder)})
    assert compiles(homeless | {variable: str(folder.parent)})


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_kernel_of_another_owner_is_loaded_only_from_the_chosen_folder(homeless, tmp_path):
    assert compiles(homeless)
    (stored,) = tmp_path.glob("assemblyframe-cache-*/*/*")
    os.chown(stored, 12345, -1)
    assert not compiles(homeless | {"ASSEMBLYFRAME_CACHE": str(stored.parents[1])})
    assert compiles(homeless)


def test_another_abi_has_its_own_kernels(homeless):
    free_threaded = "import importlib.machinery as m; m.EXTENSION_SUFFIXES.insert(0, '.cpython-313t.so')"
    assert [compiles(homeless), compiles(homeless, free_threaded)] == [True, True]


def test_an_untested_numba_uses_its_own_cache_in_the_same_private_folder(homeless, tmp_path):
    untested = "import assemblyframe.native.store as s; s.TESTED_NUMBA = (0, 1), (0, 2)"
    assert [compiles(homeless, untested), compiles(homeless, untested)] == [True, False]
    assert {path.suffix for path in tmp_path.glob("assemblyframe-cache-*/*/*/*")} == {".nbi", ".nbc"}


def test_disabling_the_jit_spares_the_kernels_but_not_the_users_own_code(homeless):
    before = """
import numba, numpy as np
from assemblyframe.native.bits import popcount
from assemblyframe.native.jit import kernel
assert kernel(lambda values: popcount(np.uint64(np.sort(values)[-1])))(np.array([3, 7, 1])) == 3
assert not hasattr(numba.njit(lambda: 0), "py_func")
"""
    assert compiles(homeless | {"NUMBA_DISABLE_JIT": "1"}, before)


def test_stored_kernels_return_arrays_and_raise_errors_and_numba_still_works_after_them(tmp_path):
    (tmp_path / "kinds.py").write_text(
        """
import sys
import numpy as np
import pytest
from assemblyframe.native.jit import kernel
from assemblyframe.native.packed import Packed

@kernel
def rest(values, skipped=1):
    if skipped < 0:
        raise ValueError("negative")
    return values[skipped:]

@kernel
def summed(reads, scale):
    return reads.starts[0] * scale, reads.lengths[1] > 0

@kernel
def zeros(count):
    return np.zeros(count, np.int16)

values = np.arange(8)
view, before = rest(values + 1), sys.getrefcount(values)
assert rest(values[::2], skipped=2).tolist() == [4, 6] and rest(values / 2).tolist()[0] == 0.5
assert view.tolist() == [2, 3, 4, 5, 6, 7, 8] and sys.getrefcount(values) == before
assert summed(Packed(values, values, view, values), 1.5) == (3.0, True)
assert summed(Packed(values, values, view, values * 0), 2) == (4, False)
assert zeros(3).dtype == np.int16
assert ("numba" in sys.modules) == (sys.argv[1] == "first")
with pytest.raises(ValueError, match="negative"):
    rest(values, -1)
with pytest.raises(MemoryError):
    zeros(1 << 60)
import numba
assert numba.njit(lambda size: np.ones(size))(2).sum() == 2
"""
    )
    environment = os.environ | {"ASSEMBLYFRAME_CACHE": str(tmp_path / "cache")}
    for run in ("first", "second"):
        subprocess.run([sys.executable, tmp_path / "kinds.py", run], env=environment, check=True)


def test_a_kernel_that_calls_a_stored_one_can_be_stored_itself(tmp_path):
    (tmp_path / "nested.py").write_text(
        "from assemblyframe.native.jit import kernel\n"
        "@kernel\ndef inner(x):\n    return 2 * x\n"
        "@kernel\ndef outer(x):\n    return inner(x) + 1\n"
    )
    environment = os.environ | {"ASSEMBLYFRAME_CACHE": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
    for check in ("inner(3) == 6", "outer(3) == 7", "outer(4) == 9 and 'numba' not in sys.modules"):
        subprocess.run(
            [sys.executable, "-c", f"import sys; from nested import *; assert {check}"],
            env=environment,
            check=True,
        )


UNTESTED = "import assemblyframe.native.store as s; s.TESTED_NUMBA = (0, 1), (0, 2)\n"
# Root may write anywhere, so the cache's own probe is made to fail.
READ_ONLY = """
import os, tempfile
usual, chosen = tempfile.TemporaryFile, os.environ["ASSEMBLYFRAME_CACHE"]
tempfile.TemporaryFile = lambda dir: usual(dir="/absent" if str(dir) == chosen else dir)
"""


@pytest.mark.parametrize("numba", ["", UNTESTED], ids=["tested", "untested"])
def test_a_new_chosen_cache_is_open_to_other_users_and_serves_them_read_only(homeless, tmp_path, numba):
    shared = tmp_path / "shared"
    environment = homeless | {"ASSEMBLYFRAME_CACHE": str(shared)}
    assert compiles(environment, f"import os; os.umask(0o022)\n{numba}")
    assert all(path.stat().st_mode & 0o044 == 0o044 for path in (shared, *shared.rglob("*")))
    assert not compiles(environment, READ_ONLY + numba)


def test_a_chosen_cache_that_cannot_be_used_is_named(homeless, tmp_path):
    environment = os.environ | homeless | {"ASSEMBLYFRAME_CACHE": str(tmp_path / "home" / "cache")}
    done = subprocess.run([sys.executable, "-c", PACK], env=environment, capture_output=True, check=True)
    assert b"ASSEMBLYFRAME_CACHE names" in done.stderr


@pytest.mark.parametrize("numba", ["", UNTESTED], ids=["tested", "untested"])
def test_code_in_memory_is_not_stored_under_a_source_that_changed_since(tmp_path, numba):
    (tmp_path / "edited.py").write_text(
        "from assemblyframe.native.jit import kernel\n@kernel\ndef answer(x):\n    return 1 * x\n"
    )
    edit = (
        "import time; time.sleep(0.02); p = Path('edited.py'); p.write_text(p.read_text().replace('1', '22'))"
    )
    environment = os.environ | {"ASSEMBLYFRAME_CACHE": str(tmp_path / "cache")}
    for steps in (f"{edit}; assert answer(1) == 1", "assert answer(1) == 22"):
        program = f"{numba}from pathlib import Path; from edited import answer; {steps}"
        subprocess.run([sys.executable, "-c", program], env=environment, cwd=tmp_path, check=True)


def test_portable_kernels_serve_any_processor_that_reaches_their_level(homeless):
    level = portable_machine()
    if level is None or "x86_64" not in level.triple:
        pytest.skip("needs a processor of x86-64-v3")
    assert compiles(homeless | {"NUMBA_CPU_NAME": level.name, "NUMBA_CPU_FEATURES": ""})
    assert not compiles(homeless)
    assert compiles(homeless | {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": "+sse4.2,+popcnt,-avx"})


def test_where_executable_memory_is_denied_the_error_says_so():
    deny = "import ctypes, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) and sys.exit(77)"  # PR_SET_MDWE
    done = subprocess.run([sys.executable, "-c", deny + PACK], capture_output=True)
    if done.returncode == 77 or sys.platform != "linux":
        pytest.skip("needs Linux 6.3")
    assert done.returncode == 1 and b"ResourceError: this process may not make memory" in done.stderr
