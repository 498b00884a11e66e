"""Plain helpers for writing read files, and for looking at what was loaded."""

import random

from dna import random_dna


def made_up_reads(count, length=60, seed=1, name="r{}"):
    """(name, bases, qualities) with Phred+33 values from 2 to 40."""
    rng = random.Random(seed)
    return [
        (name.format(i), random_dna(rng, length), "".join(chr(rng.randint(35, 73)) for _ in range(length)))
        for i in range(count)
    ]


def fastq(reads):
    return "".join(f"@{name}\n{bases}\n+\n{qualities}\n" for name, bases, qualities in reads)


def fasta(reads):
    return "".join(f">{name}\n{bases}\n" for name, bases, _ in reads)


def wrapped(text, width=25):
    return "\n".join(text[at : at + width] for at in range(0, len(text), width))


def listed(reads):
    """What was loaded, as (name, bases, Phred+33 qualities or None)."""
    rows = []
    for read, (start, length) in enumerate(zip(reads.packed.starts, reads.packed.lengths, strict=True)):
        scores = None if reads.phred is None else bytes(reads.phred[start : start + length] + 33).decode()
        rows.append((reads.names[read].decode("latin-1"), reads.sequence(read), scores))
    return rows
