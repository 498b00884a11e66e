"""Plain helpers for runs of long reads."""

import numpy as np
from dna import occurs_in, reverse_complement

from assemblyframe import ReadSet


def miscalled(rng, text, rate):
    """As `with_indels`, but fast enough for megabases."""
    letters = list(text)
    count = np.random.default_rng(rng.getrandbits(32)).binomial(len(text), rate)
    for at in rng.sample(range(len(text)), count):
        base = letters[at]
        letters[at] = rng.choice(["", base + rng.choice("ACGT"), rng.choice("ACGT".replace(base, ""))])
    return "".join(letters)


def fragments(rng, molecule, depth, lengths=(1500, 6000), circular=True):
    """From either strand. Those of a linear molecule pile up at its ends."""
    found, left = [], len(molecule) * depth
    while left > 0:
        length = min(len(molecule), rng.randint(*lengths))
        start = rng.randrange(0 if circular else 300 - length, len(molecule) - (0 if circular else 300))
        text = (molecule * (1 + circular))[max(start, 0) : start + length]
        found.append(reverse_complement(text) if rng.random() < 0.5 else text)
        left -= len(text)
    return found


def long_run(rng, texts, errors=0.015):
    return ReadSet.from_sequences([miscalled(rng, text, errors) for text in rng.sample(texts, len(texts))])


def are_circles(assembly, *circles):
    """The contigs are exactly these circles, longest first."""
    return [(len(contig), contig.circular) for contig in assembly] == [
        (len(one), True) for one in circles
    ] and all(
        occurs_in(contig.sequence, circle * 2) for contig, circle in zip(assembly, circles, strict=True)
    )
