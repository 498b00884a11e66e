"""The exceptions that the library raises. A message names the file, the place and the remedy."""

from __future__ import annotations


class AssemblyFrameError(Exception):
    """The base of every error that assemblyframe raises on purpose."""


class InputError(AssemblyFrameError):
    """A file is missing, broken, ambiguous or past a limit."""


class UsageError(AssemblyFrameError, ValueError):
    """An argument, a recipe or an order of stages that cannot work."""


class BrokenRule(UsageError):
    """A strategy's result is not what its stage needs. The seam puts the strategy's name to the message."""


class OutputError(AssemblyFrameError):
    """Results cannot be written."""


class AssemblyError(AssemblyFrameError):
    """The reads are well formed but give no assembly."""


class ResourceError(AssemblyFrameError):
    """The job does not fit the memory, disk or cluster that it was given."""
