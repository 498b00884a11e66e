"""Writes galaxy_tools/test-data/, all from made-up circles: `python tests/galaxy/make_test_data.py`."""

import gzip
import random
import struct
import tempfile
from pathlib import Path

import pysam

import assemblyframe
from assemblyframe.formats.fasta import fasta_lines

FOLDER = Path(__file__).parents[2] / "galaxy_tools" / "test-data"
ABIF_ENTRY = struct.Struct(">4sI2H4I")  # tag, number, type, item size, items, bytes, offset, unused
ABIF_VERSION, ABIF_HEADER_BYTES, ABIF_CHARACTERS, ABIF_DIRECTORY = 101, 128, 2, 1023


def trace(bases):
    """An AB1 file with base calls and their qualities, and no signal."""
    body, directory = b"", b""
    for tag, data in ((b"PBAS", bases.encode()), (b"PCON", bytes([50]) * len(bases))):
        offset = ABIF_HEADER_BYTES + len(body)
        directory += ABIF_ENTRY.pack(tag, 2, ABIF_CHARACTERS, 1, len(data), len(data), offset, 0)
        body += data
    offset = ABIF_HEADER_BYTES + len(body)
    root = ABIF_ENTRY.pack(b"tdir", 1, ABIF_DIRECTORY, ABIF_ENTRY.size, 2, len(directory), offset, 0)
    return (b"ABIF" + ABIF_VERSION.to_bytes(2) + root).ljust(ABIF_HEADER_BYTES, b"\0") + body + directory


def tipped_graph(twice):
    """Three segments round the circle, and a low-coverage dead end whose name a shell would run."""
    tip = "tip'$(id)"
    segments = [(name, twice[1000 * i : 1000 * i + 1030], 30) for i, name in enumerate("abc")]
    segments.append((tip, twice[1000:1030] + "ACGTTGCAAC" * 2, 1))
    lines = [f"S\t{name}\t{bases}\tDP:f:{depth}" for name, bases, depth in segments]
    lines += [f"L\t{source}\t+\t{target}\t+\t30M" for source, target in ("ab", "bc", "ca", ("a", tip))]
    return "\n".join(["H\tVN:Z:1.0", *lines, ""])


def mates_of(simulation):
    """Each mate's FASTQ records."""
    with tempfile.TemporaryDirectory() as folder:
        texts = [gzip.decompress(path.read_bytes()).decode() for path in simulation.write(folder)]
    lines = [text.splitlines(keepends=True) for text in texts]
    return [["".join(mate[at : at + 4]) for at in range(0, len(mate), 4)] for mate in lines]


def unaligned_bam(forward, reverse):
    with tempfile.NamedTemporaryFile() as file:
        with pysam.AlignmentFile(file.name, "wb", header={"HD": {"VN": "1.6", "SO": "unsorted"}}) as bam:
            for mates in zip(forward, reverse, strict=True):
                for flags, (name, bases, _, scores) in zip(
                    (77, 141), map(str.splitlines, mates), strict=True
                ):
                    line = f"{name[1:-2]}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{scores}"
                    bam.write(pysam.AlignedSegment.fromstring(line, bam.header))
        return Path(file.name).read_bytes()


def fasta(name, reads):
    return "".join(f">{name.format(number)}\n{read}\n" for number, read in enumerate(reads))


def tiled(sequence, step):
    return [sequence[at : at + 100] for at in range(0, len(sequence) - 99, step)]


def hybrid():
    """Short reads that miss two stretches of a circle, long reads all round it, and mate pairs across one."""
    rng = random.Random(3)
    circle = "".join(rng.choices("ACGT", k=12_000))
    jumps = [(at, at + round(rng.gauss(2000, 150))) for at in rng.choices(range(9000), k=500)]
    jumps = [ends for ends in jumps if not any(5650 < at < 6000 or at > 11_650 for at in ends)]
    starts = [range(first, 12_000, 400) for first in (0, 200)]
    batches = [[(circle * 2)[at : at + 5000 + at % 7 * 100] for at in batch] for batch in starts]
    return {
        **{
            f"batch_{number}.fastq.gz": "".join(
                f"@long{number}.{place}\n{read}\n+\n{'5' * len(read)}\n" for place, read in enumerate(batch)
            )
            for number, batch in enumerate(batches, 1)
        },
        "gapped.fasta.gz": fasta("short{}", tiled(circle[:5700], 4) + tiled(circle[6000:11_700], 4)),
        "long.fasta.gz": fasta("long{}", [(circle * 2)[at : at + 4000] for at in range(0, 12_000, 400)]),
        "jump_1.fasta.gz": fasta("jump{}/1", [reverse_complement(circle[at : at + 50]) for at, _ in jumps]),
        "jump_2.fasta.gz": fasta("jump{}/2", [circle[at : at + 50] for _, at in jumps]),
    }


def diploid(circle):
    other = circle[:1000] + "".join(random.Random(4).choices("ACGT", k=400)) + circle[1300:]
    return fasta("read{}", [read for one in (circle, other) for read in tiled(one + one[:99], 5)])


def recipe(last_option):
    stages = "".join(
        f'[[stages]]\nstage = "{name}"\n' for name in ("sketch", "unitigs", "simplify", "contigs")
    )
    return f"format_version = 1\n{stages}{last_option}\n"


def contents():
    made, other = (
        assemblyframe.simulate(length, depth=30, read_length=100, insert=300, seed=seed)
        for length, seed in ((3000, 1), (2000, 2))
    )
    twice = made.genome["chromosome"] * 2
    forward, reverse = mates_of(made)
    other_forward, other_reverse = mates_of(other)
    (contig,) = made.reads().assemble()
    assert len(contig) == 3000 and (contig.sequence in twice or reverse_complement(contig.sequence) in twice)
    return {
        "reads_1.fastq.gz": "".join(forward),
        "reads_2.fastq.gz": "".join(reverse),
        "other_1.fastq.gz": "".join(other_forward),
        "other_2.fastq.gz": "".join(other_reverse),
        "interleaved.fastq.gz": "".join(map(str.__add__, forward, reverse)),
        "reads.bam": unaligned_bam(forward, reverse),
        **hybrid(),
        "diploid.fasta.gz": diploid(twice[:3000]),
        "cut_short.fastq": forward[0] + forward[1][:60],
        "exact.fasta.gz": "".join(f">at_{at}\n{twice[at : at + 100]}\n" for at in range(0, 3000, 20)),
        "bait.fasta": f">bait\n{twice[1000:1200]}\n",
        "circle.fasta": "".join(fasta_lines([("circle", contig.sequence)])),
        "tipped.gfa": tipped_graph(twice),
        "broken.gfa": "H\tVN:Z:1.0\nS\ta\tACGT\nL\ta\t+\n",
        "recipe.toml": recipe('prefix = "own"'),
        "names_a_file.toml": recipe('start = "bait.fasta"'),
        "trace_1.ab1": trace(twice[:700]),
        "trace_2.ab1": trace(reverse_complement(twice[400:1100])),
        "trace_3.ab1": trace(twice[800:1500]),
    }


def reverse_complement(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


if __name__ == "__main__":
    for name, content in contents().items():
        data = content.encode() if isinstance(content, str) else content
        (FOLDER / name).write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
