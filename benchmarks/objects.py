"""Times look-ups in each object, and how long each takes to show.

    python benchmarks/objects.py READS... [--overlaps]

A look-up's figure is the median of 200, after the first has built the index. `--overlaps` adds that route.
"""

import argparse
import random
import statistics
import time

from assemblyframe import ReadSet

TRIES = 200


def seconds(call, *arguments):
    started = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - started


def look_up(label, call, keys):
    first = seconds(call, keys[0])
    usual = statistics.median(seconds(call, key) for key in keys)
    print(f"{label:24} first {first:7.2f} s, then {1000 * usual:7.3f} ms", flush=True)


def show(thing):
    shown = seconds(lambda: (repr(thing), thing._repr_html_()))
    print(f"{type(thing).__name__:24} shown {shown:7.2f} s", flush=True)
    return thing


def plot(thing):
    print(f"{type(thing).__name__:24} plot  {seconds(thing.plot):7.2f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reads", nargs="+")
    parser.add_argument("--overlaps", action="store_true")
    options, rng = parser.parse_args(), random.Random(1)

    reads = show(ReadSet.load(*options.reads)).trim()
    plot(reads)
    rows = rng.choices(range(len(reads)), k=TRIES)
    some = [read for row in rows if len(read := reads[row]) > 70]
    look_up("reads[row]", reads.__getitem__, rows)
    look_up("reads[name]", reads.__getitem__, [read.name for read in some])

    sketch = show(reads.sketch())
    plot(sketch)
    kmers = [read[: sketch.k] for read in some]
    look_up("kmer in sketch", sketch.__contains__, kmers)
    look_up("sketch.count(kmer)", sketch.count, kmers)

    graph = show(sketch.unitigs()).simplify()
    del sketch
    plot(graph)
    names = [graph[row].name for row in rng.choices(range(len(graph)), k=TRIES)]
    look_up("graph[name]", graph.__getitem__, names)
    look_up("graph.neighbours(name)", graph.neighbours, names)
    look_up("graph.find(kmer)", graph.find, kmers)
    look_up("graph.find(read)", graph.find, some)

    assembly = show(graph.resolve().scaffold().polish().contigs())
    plot(assembly)
    look_up("assembly[name]", assembly.__getitem__, [rng.choice(assembly).name for _ in range(TRIES)])

    if options.overlaps:
        index = show(reads.correct().index())
        look_up("index.search(read)", index.search, some)
        plot(index)
        strings = show(show(index.overlaps()).reduce())
        nodes = [strings[row].source for row in rng.choices(range(len(strings)), k=TRIES)]
        look_up("strings.neighbours(name)", strings.neighbours, nodes)
        plot(strings)


if __name__ == "__main__":
    main()
