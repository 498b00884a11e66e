"""Plain helpers for making and comparing sequences in tests."""

import random

import numpy as np


def reverse_complement(sequence):
    return sequence.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def pack_codes(codes, words):
    """Pack two-bit values into `words`, from base 0."""
    rows = np.pad(codes, (0, -len(codes) % 32)).astype(np.uint64).reshape(-1, 32)
    words[: len(rows)] = (rows << np.arange(62, -1, -2, dtype=np.uint64)).sum(axis=1)


def canonical(sequence):
    return min(sequence, reverse_complement(sequence))


def random_dna(rng: random.Random, length):
    return "".join(rng.choices("ACGT", k=length))


def with_errors(rng, sequence, rate):
    return "".join(rng.choice("ACGT".replace(b, "")) if rng.random() < rate else b for b in sequence)


def paired_reads(rng, genome, depth, length=100, insert=300, spread=30, errors=0.0, circular=False):
    """Mates in turn, from both strands."""
    reads, source = [], genome * 2 if circular else genome
    for _ in range(int(len(genome) * depth / (2 * length))):
        size = min(len(genome), max(length, round(rng.gauss(insert, spread))))
        start = rng.randrange(len(genome) if circular else len(genome) - size + 1)
        fragment = source[start : start + size]
        mates = [fragment[:length], reverse_complement(fragment)[:length]]
        rng.shuffle(mates)
        reads += [with_errors(rng, mate, errors) if errors else mate for mate in mates]
    return reads


def occurs_in(sequence, genome):
    return sequence in genome or reverse_complement(sequence) in genome
