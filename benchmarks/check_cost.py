"""What the check adds to a default run.

    python benchmarks/check_cost.py READS... [--without]

It gives the CPU time of each part of the check, within one run, so other work on the machine matters little.
`--without` leaves the check out, to compare the peak memory.
"""

import argparse
import atexit
import os
import sys
import tempfile
import time
from collections import Counter
from pkgutil import resolve_name
from unittest.mock import patch

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

# Each part, and whether it runs beside other work, so that only its own thread's time is its own.
PARTS = {
    "assemblyframe.checking.trusted.TrustedUnitigs.of": False,
    "assemblyframe.stages.polishing.counts.witnesses_of": True,
    "assemblyframe.checking.support.SupportTally.add": True,
    "assemblyframe.checking.support.SupportTally.total": False,
    "assemblyframe.checking.observed.Observed.of": False,
    "assemblyframe.api.assembly_graph.checked_and_repaired": False,
    "assemblyframe.report.findings.repeated_tails": False,
    "assemblyframe.report.evidence.draw_tracks": False,
}
STAND_INS = {
    "assemblyframe.checking.trusted.TrustedUnitigs.of": lambda *_: None,
    "assemblyframe.stages.polishing.counts.SupportTally": lambda *_: None,
    "assemblyframe.api.assembly_graph.checked_and_repaired": lambda graph, variants, *_: (graph, variants),
}


def timed(name, clock, spent):
    function = resolve_name(name)

    def wrapper(*arguments):
        started = clock()
        result = function(*arguments)
        spent.append((name, clock() - started))
        return result

    return wrapper


def report(spent):
    whole, parts = time.process_time(), Counter()
    for name, seconds in spent:
        parts[name] += seconds
    for name, seconds in parts.items():
        print(f"{seconds:6.3f} s  {name}")
    added = parts.total() / (whole - parts.total())
    peak = resolve_name("assemblyframe.runtime.machine.peak_memory")()
    print(f"CPU {whole:.2f} s, to which the check adds {added:.1%}; peak {peak / 2**20:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reads", nargs="+")
    parser.add_argument("--without", action="store_true")
    options, spent = parser.parse_args(), []
    replaced = STAND_INS
    if not options.without:
        replaced = {
            name: timed(name, time.thread_time if shares else time.process_time, spent)
            for name, shares in PARTS.items()
        }
    for name, function in replaced.items():
        patch(name, function).start()
    atexit.register(report, spent)  # the command ends the process itself
    folder = tempfile.TemporaryDirectory()
    sys.argv[1:] = ["assemble", *options.reads, "-o", folder.name, "--quiet"]
    resolve_name("assemblyframe.cli.main")()


if __name__ == "__main__":
    main()
