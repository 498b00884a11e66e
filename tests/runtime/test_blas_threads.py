import os
import subprocess
import sys

import numpy as np
import pytest

from assemblyframe.report.layout import _invert

# BLAS starts its threads when numpy is imported. Once asleep, they are switched to only if there is work.
_SCRIPT = """
import os, re, sys, time
from pathlib import Path
import numpy as np

pool = [task / "status" for task in Path("/proc/self/task").iterdir() if task.name != str(os.getpid())]

def switches():
    while not all("sleeping" in status.read_text() for status in pool):
        time.sleep(0.01)
    return [re.findall(r"ctxt_switches:.*", status.read_text()) for status in pool]

import assemblyframe
from assemblyframe.report.layout import lay_out

before = switches()
with assemblyframe.settings(threads=1):
    assemblyframe.simulate(30_000).reads().assemble().write(sys.argv[1])
    lay_out([60] * 6, [(2 * segment, 2 * segment + 2) for segment in range(5)])
assert switches() == before
"""


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="needs Linux's accounts of threads")
def test_one_thread_means_none_of_blas(tmp_path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", _SCRIPT, tmp_path / "out"], env=environment, check=True)


@pytest.mark.parametrize("size", [1, 2, 30])
def test_the_inverse_is_numpys(size):
    factors = np.random.default_rng(size).random((size, size))
    matrix = factors @ factors.T + np.eye(size)
    expected = np.linalg.inv(matrix)
    _invert(matrix)
    assert np.allclose(matrix, expected)
