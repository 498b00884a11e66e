"""Read files, in the forms that users bring."""

from assemblyframe.formats.reads.loading import load_reads, reads_from_sequences
from assemblyframe.formats.reads.records import named_sequences

__all__ = ["load_reads", "named_sequences", "reads_from_sequences"]
