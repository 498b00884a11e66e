"""The largest input that is read. docs/input.md states these."""

MAX_READ_LENGTH = 10_000_000
MAX_NAME_LENGTH = 65_536
MAX_READS = 1_000_000_000  # a read and its strand fit 31 bits
MAX_SEQUENCE_LENGTH = 1_000_000_000  # of a contig or a reference
MAX_TRACE_BYTES = 64_000_000
