"""Time, memory and quality beside other assemblers, scored by QUAST.

    python benchmarks/compare.py                                   # simulated reads, every peer on PATH
    python benchmarks/compare.py --reference genome.fasta          # reads simulated from your genome
    python benchmarks/compare.py --reference genome.fasta --reads r1.fq.gz r2.fq.gz --peers megahit minia

The peers are Debian's or Bioconda's packages of the same names. QUAST is taken from PATH, or else installed
once into the user's cache folder.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

PRODUCT = (sys.executable, "-m", "assemblyframe")
PROGRAMS = {"spades": "spades.py", "megahit": "megahit", "minia": "minia", "skesa": "skesa"}
QUAST_PACKAGES = ("quast==5.2.0", "setuptools<80")
QUAST_COLUMNS = {
    "contigs": "# contigs",
    "auNGA": "auNGA",
    "genome %": "Genome fraction (%)",
    "misassemblies": "# misassemblies",
    "substitutions/100 kb": "# mismatches per 100 kbp",
    "indels/100 kb": "# indels per 100 kbp",
    "duplication": "Duplication ratio",
}


class Job(NamedTuple):
    command: list[object]
    contigs: str


def job(tool: str, reads: list[Path], threads: int) -> Job:
    """A tool's usual command for an isolate. `assemblyframe:RECIPE` picks a recipe."""
    name, _, recipe = tool.partition(":")
    listed, paired = ",".join(map(str, reads)), len(reads) == 2
    mates = ["-1", reads[0], "-2", reads[-1]]
    if name == "assemblyframe":
        options = ["-o", "out", "--threads", threads, "--recipe", recipe or "auto"]
        return Job([*PRODUCT, "assemble", *reads, *options], "out/contigs.fasta")
    arguments, contigs = {
        "spades": (
            ["--isolate", *(mates if paired else ["-s", listed]), "-t", threads, "-o", "out"],
            "out/contigs.fasta",
        ),
        "megahit": (
            [*(mates if paired else ["-r", listed]), "-t", threads, "-o", "out"],
            "out/final.contigs.fa",
        ),
        "minia": (
            ["-in", listed, "-kmer-size", 61, "-abundance-min", 3, "-nb-cores", threads, "-out", "out"],
            "out.contigs.fa",
        ),
        "skesa": (["--reads", listed, "--cores", threads, "--contigs_out", "out.fa"], "out.fa"),
    }[name]
    return Job([PROGRAMS[name], *arguments], contigs)


def timed(command: list[object], folder: Path) -> tuple[float, float] | None:
    """Wall seconds and the largest process's peak in MB; None if the command fails."""
    with (folder / "log").open("wb") as log:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], cwd=folder, stdout=log, stderr=log)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return None if process.returncode else (time.perf_counter() - started, megabytes)


def find_quast() -> str:
    if found := shutil.which("quast.py") or shutil.which("quast"):
        return found
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "assemblyframe-quast")
    if not (home / "bin/quast.py").exists():
        print(f"Installing QUAST into {home}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([home / "bin/pip", "install", "--quiet", *QUAST_PACKAGES], check=True)
    return str(home / "bin/quast.py")


def score(quast: str, contigs: Path, reference: Path, folder: Path) -> list[str]:
    quiet = ["--no-plots", "--no-html", "--no-icarus", "--no-snps", "--no-gc"]
    subprocess.run([quast, *quiet, "-r", reference, "-o", folder, contigs], capture_output=True)
    if not (folder / "report.tsv").exists():
        raise SystemExit(f"QUAST could not score {contigs}; see {folder / 'quast.log'}")
    found = dict(line.split("\t") for line in (folder / "report.tsv").read_text().splitlines())
    return [found.get(label, "-") for label in QUAST_COLUMNS.values()]


def compare(given: argparse.Namespace, work: Path) -> None:
    quast, reads, reference = find_quast(), [path.resolve() for path in given.reads], given.reference
    if not reads:
        source = ["--reference", reference] if reference else ["--length", str(given.length)]
        subprocess.run(
            [*PRODUCT, "simulate", *source, "--depth", str(given.depth), "-o", work / "reads"], check=True
        )
        reads, reference = sorted((work / "reads").glob("reads*")), work / "reads/reference.fasta"
    subprocess.run([*PRODUCT, "warm-up"], check=True)
    columns = ["tool", "wall s", "times ours", "peak MB", *QUAST_COLUMNS]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    ours = None
    for number, tool in enumerate(["assemblyframe", *given.peers]):
        folder, (command, contigs) = (
            work / f"{number}-{tool.replace(':', '-')}",
            job(tool, reads, given.threads),
        )
        folder.mkdir()
        if (cost := timed(command, folder)) is None:
            raise SystemExit(f"{tool} failed:\n{(folder / 'log').read_text(errors='replace')[-2000:]}")
        ours = ours or cost[0]
        quality = score(quast, folder / contigs, reference.resolve(), folder / "quast")
        print(
            f"| {tool} | {cost[0]:.1f} | {cost[0] / ours:.1f} | {cost[1]:.0f} | {' | '.join(quality)} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    installed = [name for name, program in PROGRAMS.items() if shutil.which(program)]
    parser.add_argument("--reads", type=Path, nargs="+", default=[], help="one file, or two of mates")
    parser.add_argument("--reference", type=Path, help="the true genome, as FASTA")
    parser.add_argument(
        "--peers", nargs="*", default=installed, help=f"of {', '.join(PROGRAMS)}, assemblyframe:RECIPE"
    )
    parser.add_argument("--length", type=int, default=2_000_000, help="of a made-up genome")
    parser.add_argument("--depth", type=float, default=50, help="of simulated reads")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep every result")
    given = parser.parse_args()
    if given.reads and (not given.reference or len(given.reads) > 2):
        parser.error("--reads takes one or two files, and needs --reference")
    if missing := [
        peer for peer in given.peers if peer not in installed and not peer.startswith("assemblyframe:")
    ]:
        parser.error(f"not a peer that is on PATH: {', '.join(missing)}")
    with tempfile.TemporaryDirectory() as scratch:
        if given.keep:
            given.keep.mkdir(parents=True)
        compare(given, (given.keep or Path(scratch)).resolve())


if __name__ == "__main__":
    main()
