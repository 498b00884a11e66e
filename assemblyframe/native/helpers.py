"""Compiles a function that only kernels call no further than they need, which saves a seventh of a first run.

numba links a callee's bitcode into each caller, and optimises them together. Left alone, it also optimises
the callee by itself and makes machine code for it, which nothing ever runs. This rests on numba's internals,
so it holds only for the tested versions.
"""

from __future__ import annotations

from typing import Any

from numba.core import codegen, compiler


class _WithoutEngine:
    """The code generator of a library that is never loaded, and so has no place for an environment."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, _name: str, _environment: Any) -> None:
        pass


class _Bitcode(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0


class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        generator = _WithoutEngine(self.state.targetctx.codegen())
        self.state.library = _Bitcode(generator, self.state.func_id.func_qualname)
        return super().define_pipelines()
