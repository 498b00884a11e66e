"""What the report adds to an assembly, its imports included. Usage: report_cost.py READS..."""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does


def clocks():
    return time.perf_counter(), time.process_time()


def main():
    started = clocks()
    from assemblyframe import ReadSet

    assembly = ReadSet.load(*sys.argv[1:], lean=True).assemble()
    assembled = clocks()
    from assemblyframe.report.findings import Contigs, Findings
    from assemblyframe.report.page import report_html

    contigs, set_aside = Contigs.of(assembly.contigs), Contigs.of(assembly.set_aside)
    report_html(Findings(contigs, set_aside, assembly.graph.columns, assembly.steps), "sample")
    for name, start, middle, end in zip(("wall", "CPU"), started, assembled, clocks(), strict=True):
        run, report = middle - start, end - middle
        print(f"{name}: assembly {run:.2f} s, report {report:.2f} s, which adds {report / run:.1%}")


if __name__ == "__main__":
    main()
