import random

import pytest
from dna import paired_reads, random_dna

from assemblyframe.core.reads import Reads


@pytest.fixture(scope="session")
def genome():
    return random_dna(random.Random(1), 30_000)


@pytest.fixture(scope="session")
def mates(genome):
    return paired_reads(random.Random(2), genome, 50, errors=0.003, circular=True)


@pytest.fixture(scope="session")
def reads(mates):
    return Reads.of(mates, paired=True)
