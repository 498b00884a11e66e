"""Second haplotypes, polymerase slippage, and small graphs drawn by hand."""

import re

import attrs
from dna import random_dna, with_errors

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph


def haplotype(rng, genome, rate):
    """A copy with substitutions at this rate, and a tenth as many short insertions and deletions."""
    bases = list(with_errors(rng, genome, rate))
    for at in rng.sample(range(len(bases)), int(rate * len(bases) / 10)):
        bases[at] = rng.choice(["", bases[at] + random_dna(rng, 2)])
    return "".join(bases)


def slipped(rng, read, chance):
    """Each microsatellite gains or loses a unit with this chance."""

    def slip(run):
        return run[1] * (len(run[0]) // len(run[1]) + (rng.random() < chance) * rng.choice([-2, -1, 1]))

    return re.sub(r"(..)\1{7,}", slip, read)


def drawn(rng, segments, ways, sample=None):
    """A graph of k = 31 from `{name: (own length, depth)}` and ways such as `"a r b"`; and each name's text.

    Links overlap by a 30-mer, so segments that meet at a fork all share it.
    """
    joints = {(name, side): (name, side) for name in segments for side in (0, 1)}

    def joint(end):
        return end if joints[end] == end else joint(joints[end])

    pairs = sorted({pair for way in ways for pair in zip(way.split(), way.split()[1:], strict=False)})
    for before, after in pairs:
        joints[joint((before, 1))] = joint((after, 0))
    shared = {end: random_dna(rng, 30) for end in joints}
    texts = {
        name: shared[joint((name, 0))] + random_dna(rng, length - 30) + shared[joint((name, 1))]
        for name, (length, _) in segments.items()
    }
    vertex = {name: 2 * number for number, name in enumerate(segments)}
    links = [(vertex[before], vertex[after], 30) for before, after in pairs]
    graph = Graph.of(texts.values(), [depth for _, depth in segments.values()], links)
    return attrs.evolve(graph, k=31, read_length=100, composition=sample or Composition()), texts


def spelled(texts, way):
    names = way.split()
    return texts[names[0]] + "".join(texts[name][30:] for name in names[1:])
