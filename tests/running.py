"""Ways to run the command line in tests."""

import sys

from assemblyframe.cli.app import run

COMMAND = [sys.executable, "-m", "assemblyframe"]
# These are the same bytes in any run; the rest hold times.
REPEATABLE = ("contigs.fasta", "contigs.fasta.fai", "contigs.tsv", "assembly.gfa", "variants.vcf")


def command(*arguments):
    """Run in this process, and return the exit status."""
    return run([str(argument) for argument in arguments])


def repeatable(folder):
    return {name: (folder / name).read_bytes() for name in REPEATABLE}


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
