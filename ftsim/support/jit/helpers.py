"""Makes a kernel callable from compiled code.

numba's `register_jitable` does the same, but optimises and assembles each helper together with all
that it calls, which triples the wait for kernels nested as deeply as ours. Here that is done once,
for the entry.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _Unassembled(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register(function: Callable[..., Any], inline: bool) -> None:
    compiled: dict[tuple[Any, ...], Any] = {}

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            kinds = tuple(map(types.unliteral, arguments))
            if kinds not in compiled:
                compiled[kinds] = _compile(function, kinds, inline)
            return compiled[kinds].signature

    def call(context: Any, builder: Any, typed: Any, arguments: Any) -> Any:
        result = compiled[tuple(typed.args)]
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, typed, arguments)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)


def _compile(function: Callable[..., Any], kinds: tuple[Any, ...], inline: bool) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.error_model, flags.forceinline = "numpy", inline
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unassembled(target.codegen(), function.__name__)
    return compiler.compile_internal(typing, target, library, function, kinds, None, flags, {})
