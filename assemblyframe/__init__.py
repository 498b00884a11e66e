"""Genome assembly from short and Sanger reads. Only the names in `__init__.pyi` are public."""

from assemblyframe.core.lazy import lazy_names

__getattr__, __dir__, __all__ = lazy_names(__name__, __file__)
