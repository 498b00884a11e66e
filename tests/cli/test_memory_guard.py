import subprocess
import sys

import pytest

# A stage that no estimate foresaw: it takes `megabytes`, one at a time.
PROGRAM = """
import atexit, sys, time
from assemblyframe.cli import app, options, process
from assemblyframe.core.machine import peak_memory
from assemblyframe.core.steps import recording

def run(arguments):
    with options.running(1, memory=0.2), recording("resolve"):
        held = [time.sleep(0.003) or bytes([1]) * 10**6 for _ in range(int(arguments[0]))]
    return 0

atexit.register(lambda: print(peak_memory(), flush=True))
app.run = run
process.main()
"""


@pytest.mark.parametrize(("megabytes", "status"), [(50, 0), (400, 1)])
def test_a_command_stays_under_its_limit_or_names_the_stage_that_would_not(megabytes, status):
    ended = subprocess.run([sys.executable, "-c", PROGRAM, str(megabytes)], capture_output=True, text=True)
    assert ended.returncode == status and int(ended.stdout) < 200_000_000
    assert ("resolve needs more than the limit of 0.2 GB" in ended.stderr) == bool(status)
    assert ("Try --memory 0.4" in ended.stderr) == bool(status)
