"""Read files in, corrected files out."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from assemblyframe.api.read_set import ReadSet
from assemblyframe.core.reads import Source
from assemblyframe.core.steps import recording, warn
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import whole_file
from assemblyframe.formats.folder import OutputFolder
from assemblyframe.formats.read_folders import mate_files, read_files
from assemblyframe.formats.reads.writing import source_text
from assemblyframe.stages.correction.protocol import CorrectionStrategy


def correct_files(
    files: Sequence[str],
    mates: Sequence[tuple[str, str]],
    output: Path,
    strategy: CorrectionStrategy | None,
    *,
    quality_offset: int | None,
    force: bool,
) -> ReadSet:
    """Write one file for each input, in its format, compression and order."""
    files, mates = read_files(files), mate_files(mates)
    inputs = (*files, *(file for pair in mates for file in pair))
    _folder(output, [Path(file).name for file in inputs], inputs, force).check()
    reads = ReadSet.load(*files, mates=mates, quality_offset=quality_offset).correct(strategy)
    sources = [(reads.columns, source) for source in reads.columns.sources]
    if (long := reads.columns.long) is not None:
        warn(f"long reads are written unchanged: {', '.join(source.path for source in long.sources)}.")
        sources += [(long, source) for source in long.sources]
    folder = _folder(output, [_name_for(source) for _, source in sources], inputs, force)
    with recording("write"), folder.staged() as staging:
        for (columns, source), name in zip(sources, folder.names, strict=True):
            with whole_file(staging / name) as stream:
                stream.writelines(source_text(columns, source))
    return reads


def _folder(output: Path, names: list[str], inputs: tuple[str, ...], force: bool) -> OutputFolder:
    for place, name in enumerate(names):
        if name in names[:place]:
            raise UsageError(f"two inputs would both be written as {output / name}. Rename one of them.")
    return OutputFolder(output, tuple(names), force, inputs)


def _name_for(source: Source) -> str:
    """The input's own name; standard input has none, and a trace or an alignment file becomes FASTQ."""
    name = "stdin" if source.path == "-" else Path(source.path).name
    if source.path != "-" and source.kind in ("fasta", "fastq"):
        return name
    suffixes = ["fasta" if source.kind == "fasta" else "fastq", source.compression]
    return ".".join([name, *filter(None, suffixes)])
