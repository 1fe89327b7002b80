"""Makes a kernel callable from compiled code.

numba's `register_jitable` does the same, but optimises and assembles each helper together with all
that it calls, which triples the wait for kernels nested as deeply as ours. Here that is done once,
for the entry.
"""

from __future__ import annotations

from collections.abc import Sequence

from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from ftsim.support.jit import Kernel
from ftsim.support.jit.untyped import Builder, Context, NumbaType, Signature, Value


class _Unassembled(JITCodeLibrary):  # type: ignore[misc]
    skipped_optimising = skipped_assembling = False

    def _optimize_final_module(self) -> None:
        self.skipped_optimising = True

    def _finalize_final_module(self) -> None:
        self._finalized = self.skipped_assembling = True


def register(function: Kernel, inline: bool) -> None:
    compiled: dict[tuple[NumbaType, ...], compiler.CompileResult] = {}

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Sequence[NumbaType], keywords: object) -> Signature:
            kinds = tuple(map(types.unliteral, arguments))
            if kinds not in compiled:
                compiled[kinds] = _compile(function, kinds, inline)
            return compiled[kinds].signature

    def call(context: Context, builder: Builder, typed: Signature, arguments: Sequence[Value]) -> Value:
        result = compiled[tuple(typed.args)]
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, typed, arguments)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)


def _compile(function: Kernel, kinds: tuple[NumbaType, ...], inline: bool) -> compiler.CompileResult:
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _Unassembled(target.codegen(), function.__name__)
    result = compiler.compile_internal(typing, target, library, function, kinds, None, _flags(inline), {})
    library._ensure_finalized()
    if not (library.skipped_optimising and library.skipped_assembling):
        raise NotImplementedError("numba no longer calls the methods of its code library that we override")
    return result


def _flags(inline: bool) -> compiler.Flags:
    flags = compiler.Flags()  # which refuses a name that it does not know
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.error_model = "numpy"
    flags.forceinline = inline
    return flags
