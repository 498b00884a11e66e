"""Methods for each stage; the protocols that your own must follow; and the column types that they work on."""

from assemblyframe.core.lazy import lazy_names

__getattr__, __dir__, __all__ = lazy_names(__name__, __file__)
