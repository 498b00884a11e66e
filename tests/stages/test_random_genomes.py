"""For any genome and libraries: no wrong join, no lost molecule, and no harm from more good reads."""

import random
from typing import NamedTuple

import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors
from long_range import noisy

from assemblyframe import ReadSet

WORD = 40  # a stretch this long occurs twice only in a repeat
SEEDS = range(10)


class Molecule(NamedTuple):
    text: str
    circular: bool
    copies: int


class Sample(NamedTuple):
    molecules: list[Molecule]
    pairs: list[str]
    more_pairs: list[str]
    long: list[str]


def with_repeats(rng, length, families):
    """Unique stretches between copies of the families, on either strand, and now and then a tandem array."""
    parts = [random_dna(rng, rng.randint(1500, 4000))]
    while sum(map(len, parts)) < length:
        repeat = with_errors(rng, rng.choice(families), rng.choice([0, 0, 0.003]))
        if rng.random() < 0.15:
            repeat = random_dna(rng, rng.randint(20, 60)) * 2
        parts += [rng.choice([repeat, reverse_complement(repeat)]), random_dna(rng, rng.randint(1500, 4000))]
    return "".join(parts)


def pairs_of(rng, molecules, depth, length, insert):
    errors = rng.choice([0.001, 0.005])
    return [
        read
        for text, circular, copies in molecules
        for read in paired_reads(rng, text, depth * copies, length, insert, insert // 10, errors, circular)
    ]


def long_reads_of(rng, molecules, depth):
    reads = []
    for text, circular, _ in molecules:
        for _ in range(depth * len(text) // 4000):
            start, size = rng.randrange(len(text) - 1000 * (not circular)), rng.randint(2000, 6000)
            reads.append((text * 2 if circular else text)[start : start + min(size, len(text))])
    return noisy(rng, reads, rng.choice([0.02, 0.08]))


def draw(seed):
    rng = random.Random(seed)
    families = [random_dna(rng, size) for size in rng.sample([80, 200, 450, 900, 1600], 3)]
    molecules = [Molecule(with_repeats(rng, 22_000, families), rng.random() < 0.7, 1)]
    for _ in range(rng.randint(0, 2)):
        text = with_repeats(rng, rng.choice([0, 4000]), families)
        molecules.append(Molecule(text, rng.random() < 0.8, rng.choice([1, 2, 6])))
    pairs = pairs_of(rng, molecules, rng.choice([20, 35]), rng.choice([75, 100, 150]), rng.choice([250, 400]))
    return Sample(molecules, pairs, pairs_of(rng, molecules, 15, 100, 700), long_reads_of(rng, molecules, 10))


def assembled(folder, libraries, long=()):
    files = {
        f"library{number}_R{mate + 1}.fa": reads[mate::2]
        for number, reads in enumerate(libraries)
        for mate in (0, 1)
    }
    for name, reads in {**files, "long.fa": long}.items():
        (folder / name).write_text("".join(f">r{number}\n{read}\n" for number, read in enumerate(reads)))
    short = [folder / name for name in files]
    return ReadSet.load(*short, long=[folder / "long.fa"] if long else []).assemble()


def strands_of(molecule):
    text = molecule.text * 2 if molecule.circular else molecule.text
    return text, reverse_complement(text)


def lies_on(contig, strand):
    """Whether nearly all of the contig's words lie along one diagonal: a wrong base is no wrong join."""
    words = {at: contig[at : at + WORD] for at in range(0, len(contig) - WORD, WORD)}
    starts = {strand.find(word) - at for at, word in words.items() if word in strand}
    for start in starts:
        missed = [not strand.startswith(word, max(0, start + at)) for at, word in words.items()]
        if not any(map(all, zip(missed, missed[1:], missed[2:], strict=False))):
            return True
    return False


def check(assembly, molecules):
    for contig in assembly:
        homes = [one for one in molecules if any(lies_on(contig.sequence, text) for text in strands_of(one))]
        assert homes, f"{contig.name} has a wrong join"
        if contig.circular:
            assert any(home.circular and len(home.text) == len(contig.sequence) for home in homes)
    held = " ".join(contig.sequence + " " + reverse_complement(contig.sequence) for contig in assembly)
    for molecule in molecules:
        words = [molecule.text[at : at + WORD] for at in range(0, len(molecule.text) - WORD, 50)]
        assert sum(word in held for word in words) >= 0.9 * len(words), "a molecule is lost"


@pytest.mark.parametrize("seed", SEEDS)
def test_joins_are_true_no_molecule_is_lost_and_more_reads_do_no_harm(tmp_path, seed):
    sample = draw(seed)
    alone = assembled(tmp_path, [sample.pairs])
    check(alone, sample.molecules)
    for libraries, long in (([sample.pairs, sample.more_pairs], ()), ([sample.pairs], sample.long)):
        better = assembled(tmp_path, libraries, long)
        check(better, sample.molecules)
        assert better.n50 >= 0.95 * alone.n50  # a contig may run less far into the repeat that ends it


def test_the_scorer_sees_a_wrong_join_and_a_small_deletion_but_forgives_a_wrong_base():
    text = random_dna(random.Random(1), 3000)
    assert lies_on(text[100:1500] + "N" + text[1501:2900], text)
    assert not lies_on(text[:1000] + text[2000:], text)
    assert not lies_on(text[:1000] + text[1030:], text)
