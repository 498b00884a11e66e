"""Plain helpers for reads with insertions and deletions."""

from dna import reverse_complement


def with_indels(rng, sequence, rate):
    """Errors at `rate`: deletions, insertions and substitutions in equal shares."""

    def spoiled(base):
        return rng.choice(["", base + rng.choice("ACGT"), rng.choice("ACGT".replace(base, ""))])

    return "".join(spoiled(base) if rng.random() < rate else base for base in sequence)


def edit_distance(left, right):
    row = list(range(len(right) + 1))
    for i, ours in enumerate(left, 1):
        above, row = row, [i]
        for j, theirs in enumerate(right):
            row.append(min(above[j] + (ours != theirs), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def spelled(reads, vertex):
    return reverse_complement(reads[vertex >> 1]) if vertex & 1 else reads[vertex >> 1]


def shotgun(rng, genome, count, lengths, errors):
    """Reads from either strand, and where each lies."""
    reads, places = [], []
    for _ in range(count):
        length = rng.randint(*lengths)
        start = rng.randrange(len(genome) - length + 1)
        read = with_indels(rng, genome[start : start + length], errors)
        reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
        places.append((start, start + length))
    return reads, places
