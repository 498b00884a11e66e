"""The largest input that is read. docs/input.md states these."""

MAX_READ_LENGTH = 10_000_000  # above the longest Nanopore reads; it bounds what a damaged file costs
MAX_NAME_LENGTH = 65_536  # a longer one means that line ends are lost
MAX_READS = 1_000_000_000  # a read and its strand fit 31 bits
MAX_SEQUENCE_LENGTH = 1_000_000_000  # of a contig or a reference
MAX_TRACE_BYTES = 64_000_000  # a trace has about 300 kB, and is read whole
