"""Times loading a GFA 1 file of a million segments, beside what Python takes to split its lines."""

import random
import tempfile
import time
from pathlib import Path

from assemblyframe import AssemblyGraph

SEGMENTS = 1_000_000


def write_graph(path, segments):
    """Unitigs as a de Bruijn assembler writes them, with 1.2 links each to segments anywhere in the file."""
    rng = random.Random(1)
    genome = "".join(rng.choices("ACGT", k=100_000))
    with path.open("w") as file:
        file.write("H\tVN:Z:1.0\n")
        for name in range(segments):
            start, length = rng.randrange(99_000), rng.randrange(31, 130)
            file.write(
                f"S\t{name}\t{genome[start : start + length]}\tLN:i:{length}\tKC:i:{rng.randrange(5000)}\n"
            )
        for link in range(segments * 6 // 5):
            source, target = link % segments, rng.randrange(segments)
            file.write(f"L\t{source}\t{rng.choice('+-')}\t{target}\t{rng.choice('+-')}\t30M\n")


def split_fields(path):
    with path.open() as file:
        for line in file:
            line.split("\t")


def best_of_three(work, path):
    times = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        work(path)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return [min(column) for column in zip(*times, strict=True)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.gfa")
        write_graph(path, SEGMENTS)
        ours = best_of_three(AssemblyGraph.from_gfa, path)
        print(f"from_gfa: {ours[0]:.2f} s wall, {ours[1]:.2f} s CPU")
        peers = {
            "splitting into fields": split_fields,
            "splitlines": lambda file: file.read_text().splitlines(),
        }
        for name, work in peers.items():
            wall, cpu = best_of_three(work, path)
            print(
                f"{name}: {wall:.2f} s; from_gfa takes {ours[0] / wall:.1f} × its wall, "
                f"{ours[1] / cpu:.1f} × its CPU"
            )


if __name__ == "__main__":
    main()
