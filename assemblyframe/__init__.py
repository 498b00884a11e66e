"""Genome assembly from short and Sanger reads. Only the names in `__init__.pyi` are public."""

import os
import time

from assemblyframe.core.lazy import lazy_names

# When and from where. By these the kernel cache tells that the files are no longer the code in memory.
_IMPORTED = time.time_ns(), os.path.realpath(__file__)

__getattr__, __dir__, __all__ = lazy_names(__name__, __file__)
