"""Made-up genomes and reads, for examples, teaching and tests."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from xopen import xopen

from assemblyframe.api.keeping import fields_of, restored
from assemblyframe.api.simulated_long_reads import long_reads, long_record
from assemblyframe.api.summarised import Summarised
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, write_text
from assemblyframe.formats.fasta import fasta_lines
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import CODE_OF_LETTER, COMPLEMENT_OF_LETTER, LETTERS

if TYPE_CHECKING:
    from assemblyframe.api.read_set import ReadSet

_SINGLE, _MATES, _JUMPS = (
    ("reads.fq.gz",),
    ("reads_1.fq.gz", "reads_2.fq.gz"),
    ("jumps_1.fq.gz", "jumps_2.fq.gz"),
)
_LONG, _REFERENCE = "long.fq.gz", "reference.fasta"
FILES = (*_SINGLE, *_MATES, *_JUMPS, _LONG, _REFERENCE)
# Mates span the short repeat; the long one, like an insertion sequence, stays a fork in the graph.
_REPEAT_LENGTHS = (200, 1500, 200, 1500, 200)
_SHORTEST_WITH_REPEATS = 20_000
_PLASMID_SHARE, _SHORTEST_PLASMID, _PLASMID_COPIES = 0.05, 2000, 3
_INSERT_SPREAD = 0.1
_MATE_PAIR_SHARE = 0.25  # of the depth: long inserts span a place many times even so
_LONG_ERROR_RATE = 0.05  # of older Nanopore reads
_BASES_PER_BATCH = 1 << 21
_BEST_PHRED, _NAME_DIGITS = 40, 9


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Simulation(Summarised):
    """A genome, and the sequencing run to draw from it. The same seed gives the same reads."""

    genome: Mapping[str, str]
    _circular: bool
    _depths: tuple[float, ...]
    _read_length: int
    _insert: int | None  # None for single reads
    _mate_pair_insert: int | None = None
    _long_depth: float = 0
    _long_error_rate: float = _LONG_ERROR_RATE
    _long_only: bool = False
    _error_rate: float
    _seed: int
    _inputs: tuple[PathLike, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        """A read-only mapping cannot be pickled, so the genome travels as a dictionary."""
        return _restored, (fields_of(self) | {"genome": dict(self.genome)},)

    def reads(self) -> ReadSet:
        from assemblyframe.api.read_set import ReadSet

        with tempfile.TemporaryDirectory() as folder:
            files = self.write(folder)
            return ReadSet.load(*files[:-1], long=files[-1:]) if self._long_depth else ReadSet.load(*files)

    def write(self, folder: PathLike, *, force: bool = False) -> list[Path]:
        """Write `reference.fasta` and the reads; return the reads' paths, the long reads' last."""
        names: tuple[str, ...] = _SINGLE if self._insert is None else _MATES
        if self._long_only:
            names = ()
        contents = {name: self._fastq(mate) for mate, name in enumerate(names)}
        if self._mate_pair_insert is not None:
            depths = tuple(depth * _MATE_PAIR_SHARE for depth in self._depths)
            jumps = attrs.evolve(self, insert=self._mate_pair_insert, depths=depths)
            contents |= {name: jumps._fastq(mate, outward=True) for mate, name in enumerate(_JUMPS)}
        if self._long_depth:
            contents[_LONG] = self._long_fastq()
        with OutputFolder(Path(folder), FILES, force, self._inputs).staged() as staging:
            write_text(staging / _REFERENCE, fasta_lines(self.genome.items()))
            for name, records in contents.items():
                with xopen(staging / name, "wb", compresslevel=1, threads=0) as stream:
                    stream.writelines(records)
        return [Path(folder, name) for name in contents]

    def _long_fastq(self) -> Iterator[bytes]:
        rng, scale = np.random.default_rng([self._seed, 6]), self._long_depth / self._depths[0]
        molecules = zip(self.genome.values(), self._depths, strict=True)
        reads = (
            read for text, depth in molecules for read in long_reads(rng, text, depth * scale, self._circular)
        )
        return (long_record(rng, number, read, self._long_error_rate) for number, read in enumerate(reads, 1))

    def _fastq(self, mate: int, outward: bool = False) -> Iterator[bytes]:
        """One mate's records. Both mates draw the same fragments, and errors of their own."""
        fragments, errors = (
            np.random.default_rng([self._seed, stream + 3 * outward]) for stream in (0, 1 + mate)
        )
        suffix, done = b"" if self._insert is None else b"/%d" % (mate + 1), 0
        for sequence, depth in zip(self.genome.values(), self._depths, strict=True):
            letters = np.frombuffer(sequence.encode(), np.uint8)
            length = min(self._read_length, len(letters))
            total = round(len(letters) * depth / length / (1 if self._insert is None else 2))
            batch = max(1, _BASES_PER_BATCH // length)
            for first in range(0, total, batch):
                reads = self._cut(fragments, letters, min(batch, total - first), length, mate)
                reads = COMPLEMENT_OF_LETTER[reads[:, ::-1]] if outward else reads
                yield _records(done + first, suffix, *_sequenced(errors, reads, self._error_rate))
            done += total

    def _cut(self, rng: np.random.Generator, letters: Array, count: int, length: int, mate: int) -> Array:
        insert = self._insert or 0
        sizes = (
            rng.normal(insert, _INSERT_SPREAD * insert, count).round().astype(int).clip(length, len(letters))
        )
        starts = rng.integers(0, len(letters) if self._circular else len(letters) - sizes + 1, count)
        reverse = rng.integers(0, 2, count) != mate
        places = np.where(reverse, starts + sizes - length, starts)[:, None] + np.arange(length)
        reads: Array = letters.take(places, mode="wrap")
        reads[reverse] = COMPLEMENT_OF_LETTER[reads[reverse, ::-1]]
        return reads

    def _facts(self) -> dict[str, str]:
        short = f"{'' if self._insert is None else '2 × '}{self._read_length}"
        return {
            "sequences": f"{len(self.genome):,}",
            "bases": f"{sum(map(len, self.genome.values())):,}",
            "reads": "long" if self._long_only else short,
            "depth": f"{self._depths[0]:g}",
        }


def _restored(fields: dict[str, Any]) -> object:
    return restored(Simulation, fields | {"genome": MappingProxyType(fields["genome"])})


def simulate(
    length: int = 100_000,
    *,
    reference: PathLike | None = None,
    region: str | None = None,
    depth: float = 40,
    read_length: int = 150,
    paired: bool = True,
    insert: int = 400,
    error_rate: float = 0.003,
    seed: int = 1,
    long_depth: float = 0,
    long_error_rate: float = _LONG_ERROR_RATE,
    mate_pair_insert: int | None = None,
) -> Simulation:
    """A made-up circular chromosome, which from 20,000 bases up has repeats and a plasmid.

    With `reference`, a FASTA file's sequences instead, or one `region` of it (`name` or `name:first-last`).
    `long_depth` adds long reads, which with `depth=0` are the only ones. `mate_pair_insert` adds a library of
    outward mate pairs.
    """
    for rule, holds in {
        "length and read length must be 1 or more": min(length, read_length) >= 1,
        "depth must be above 0, or else 0 with long reads": 0 < depth < np.inf or (depth == 0 < long_depth),
        "mate pairs need a depth above 0": depth != 0 or mate_pair_insert is None,
        "the error rate must be from 0 to 0.2": 0 <= error_rate <= 0.2,
        "the insert must be at least as long as a read": not paired or insert >= read_length,
        "the long reads' depth must be 0 or more": 0 <= long_depth < np.inf,
        "the long reads' error rate must be from 0 to 0.2": 0 <= long_error_rate <= 0.2,
        "the mate pairs' insert must be at least as long as a read": mate_pair_insert is None
        or mate_pair_insert >= read_length,
        "the seed must be 0 or more": seed >= 0,
        "a region needs a reference": region is None or reference is not None,
    }.items():
        if not holds:
            raise UsageError(f"{rule}.")
    if reference is None:
        genome = _made_up_genome(np.random.default_rng(seed), length)
    else:
        from assemblyframe.formats.reference import read_reference

        genome = read_reference(reference, region)
    long_only, depth = depth == 0, depth or long_depth
    return Simulation(
        genome=MappingProxyType(genome),
        circular=reference is None,
        depths=(depth,) * len(genome) if reference else (depth, depth * _PLASMID_COPIES)[: len(genome)],
        read_length=read_length,
        insert=insert if paired else None,
        error_rate=error_rate,
        mate_pair_insert=mate_pair_insert,
        long_depth=long_depth,
        long_only=long_only,
        long_error_rate=long_error_rate,
        seed=seed,
        inputs=() if reference is None else (reference,),
    )


def _made_up_genome(rng: np.random.Generator, length: int) -> dict[str, str]:
    def random_letters(size: int) -> Array:
        return np.asarray(LETTERS[rng.integers(0, 4, size, np.uint8)])

    genome = {"chromosome": random_letters(length)}
    if length >= _SHORTEST_WITH_REPEATS:
        repeats = {size: random_letters(size) for size in sorted(set(_REPEAT_LENGTHS))}
        spacing = length // len(_REPEAT_LENGTHS)
        for number, size in enumerate(_REPEAT_LENGTHS):
            start = number * spacing + rng.integers(spacing // 2)
            genome["chromosome"][start : start + size] = repeats[size]
        genome["plasmid"] = random_letters(max(_SHORTEST_PLASMID, int(length * _PLASMID_SHARE)))
    return {name: letters.tobytes().decode() for name, letters in genome.items()}


def _sequenced(rng: np.random.Generator, reads: Array, rate: float) -> tuple[Array, Array]:
    """The bases as called, and their Phred scores. Errors grow along a read, and mostly score low."""
    chance = rate * np.linspace(0.5, 1.5, reads.shape[1])
    draw = rng.random(reads.shape, np.float32)
    wrong, doubtful = draw < chance, (draw > chance / 5) & (draw < 4 * chance)
    reads[wrong] = LETTERS[(CODE_OF_LETTER[reads[wrong]] + rng.integers(1, 4, int(wrong.sum()))) & 3]
    sure = np.minimum(_BEST_PHRED, -10 * np.log10(chance / 5 + 1e-9)).astype(np.uint8)
    return reads, np.where(doubtful, np.uint8(7), sure)


def _records(first: int, suffix: bytes, reads: Array, phred: Array) -> bytes:
    def column(text: bytes) -> Array:
        return np.broadcast_to(np.frombuffer(text, np.uint8), (len(reads), len(text)))

    numbers = first + 1 + np.arange(len(reads))[:, None]
    digits = (numbers // 10 ** np.arange(_NAME_DIGITS)[::-1] % 10 + ord("0")).astype(np.uint8)
    parts = [
        column(b"@r"),
        digits,
        column(suffix + b"\n"),
        reads,
        column(b"\n+\n"),
        phred + 33,
        column(b"\n"),
    ]
    return np.hstack(parts).tobytes()
