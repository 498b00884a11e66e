"""Which machine code this process can run."""

from __future__ import annotations

import ctypes
import functools
import mmap
import os
import sys
from typing import NamedTuple

from llvmlite import binding as llvm

from assemblyframe.errors import ResourceError

# For each architecture, LLVM's name of a level that nearly all servers reach, and what that level may use.
_X86_64_V3 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"
_PORTABLE = {"x86_64": ("x86-64-v3", _X86_64_V3), "aarch64": ("generic", ""), "arm64": ("generic", "")}


class Machine(NamedTuple):
    """What machine code is made for."""

    triple: str
    name: str
    features: str


@functools.cache
def machine() -> Machine:
    """What numba compiles for: this processor, unless its variables name another."""
    name = os.environ.get("NUMBA_CPU_NAME", llvm.get_host_cpu_name())
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else _host_features())
    return Machine(llvm.get_process_triple(), name, features)


def portable_machine() -> Machine | None:
    """The portable level, if there is one and this processor reaches it."""
    triple = llvm.get_process_triple()
    name, needed = _PORTABLE.get(triple.partition("-")[0], ("", ""))
    present = (machine().features or _host_features()).split(",")
    if not name or any(f"+{feature}" not in present for feature in needed.split()):
        return None
    return Machine(triple, name, "")


@functools.cache
def usable_machines() -> tuple[Machine, ...]:
    """Those whose code runs here, the fastest first."""
    portable = portable_machine()
    return (machine(),) if portable is None else (machine(), portable)


@functools.cache
def require_executable_memory() -> None:
    """LLVM does not notice a refusal, and the first kernel would then crash the process."""
    if sys.platform != "linux":
        return
    with mmap.mmap(-1, mmap.PAGESIZE, mmap.MAP_PRIVATE) as page:
        address = ctypes.c_void_p(ctypes.addressof(ctypes.c_char.from_buffer(page)))
        size = ctypes.c_size_t(mmap.PAGESIZE)
        if ctypes.CDLL(None).mprotect(address, size, mmap.PROT_READ | mmap.PROT_EXEC):
            raise ResourceError(
                "this process may not make memory executable, which the compiled kernels need. Run it "
                "without systemd's MemoryDenyWriteExecute or PR_SET_MDWE, and where SELinux allows execmem."
            )


def _host_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on some processors
        return ""
