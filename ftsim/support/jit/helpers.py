"""Makes a kernel callable from compiled code.

numba's `register_jitable` does the same, but links, optimises and assembles each helper together with
all that it calls, which triples the wait for kernels nested as deeply as ours. Here that is done once,
for the entry.
"""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import binding
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from ftsim.support.graphs import postorder
from ftsim.support.jit import Kernel
from ftsim.support.jit.untyped import Builder, Context, NumbaType, Signature, Value

# A kernel has no `with` and no closure, and LLVM does the inlining.
_NEEDLESS_PASSES = ("with_lifting", "inline_closure_likes", "inline_inlinables", "inline_overloads")


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, just as numba wrote it."""

    is_unassembled = False

    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = self.is_unassembled = True


class _Whole(JITCodeLibrary):  # type: ignore[misc]
    """The entry and all its helpers."""

    def finalize(self) -> None:
        parts = postorder(self._linking_libraries, lambda part: part._linking_libraries)  # type: ignore[has-type]
        self._linking_libraries = parts[::-1]  # only what is already called is linked in
        super().finalize()

    def _optimize_final_module(self) -> None:
        """With the helpers private, LLVM may drop their unused arguments and the checks for exceptions."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        tuning = binding.create_pipeline_tuning_options(3)
        tuning.loop_unrolling = False  # most loops follow a node's few links
        passes = binding.create_pass_builder(self._codegen._tm, tuning)
        passes.getModulePassManager().run(self._final_module, passes)


class EntryPipeline(compiler.Compiler):  # type: ignore[misc]
    """numba's own, but into a `_Whole`."""

    def __init__(self, typing: object, target: Context, library: None, *rest: object) -> None:
        whole = _Whole(target.codegen(), "entry")
        whole.enable_object_caching()
        super().__init__(typing, target, whole, *rest)


class _HelperPipeline(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[PassManager]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _NEEDLESS_PASSES]
        return [pipeline]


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
    library = _Part(target.codegen(), function.__name__)
    result = _HelperPipeline(typing, target, library, kinds, None, _flags(), {}).compile_extra(function)
    library._ensure_finalized()
    if not library.is_unassembled:
        raise NotImplementedError("numba no longer calls the methods of its code library that we override")
    _set_inlining(library, result.fndesc.mangled_name, inline)
    return result


def _set_inlining(library: _Part, name: str, inline: bool) -> None:
    library.get_function(name).add_function_attribute("alwaysinline" if inline else "noinline")


def _flags() -> compiler.Flags:
    flags = compiler.Flags()  # which refuses a name that it does not know
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.error_model = "numpy"
    return flags
