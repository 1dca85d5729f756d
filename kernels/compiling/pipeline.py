"""Numba's pipeline, cut down to what kernels need. It has no options for this.

A kernel is only ever inlined, so it needs no optimised machine code of its own. It has no closures,
``with`` or array expressions to rewrite. And LLVM is not to vectorise loops that run once or twice.
This leans on Numba's insides, so `compiler` goes back to the stock pipeline if it fails.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite.binding import create_new_module_pass_manager
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering

_NEEDLESS_PASSES = {
    *("WithLifting", "InlineClosureLikes", "RewriteDynamicRaises", "MakeFunctionToJitFunction"),
    *("InlineInlinables", "FindLiterallyCalls", "LiteralUnroll", "InlineOverloads"),
    *("LiteralPropagationSubPipelinePass", "NopythonRewrites", "DumpParforDiagnostics"),
}
_signatures: dict[Any, Any] = {}


class Callee(CPUDispatcher):
    """Numba would compile a kernel again for each constant that it is called with."""

    def get_call_template(self, arguments: Any, named: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, arguments)), named)


@contextmanager
def remembering_signatures() -> Iterator[None]:
    """Numba would try all overloads at each operator. Its lock keeps other code out of this."""

    def get_call_type(function: Any, context: Any, arguments: Any, named: Any) -> Any:
        key = function, tuple(arguments)
        if named or key not in _signatures:
            signature = look_up(function, context, arguments, named)
            return signature if named else _signatures.setdefault(key, signature)
        return _signatures[key]

    with global_compiler_lock:
        look_up = types.Function.get_call_type
        setattr(types.Function, "get_call_type", get_call_type)  # noqa: B010
        try:
            yield
        finally:
            del types.Function.get_call_type  # the inherited one shows again


class _LinkOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _OnePass(JITCodeLibrary):
    """Each kernel in it is simplified already, so more passes make the whole no faster."""

    def _optimize_final_module(self) -> None:
        builder = self._codegen._pass_builder(opt=1)
        # Inlining all at once spares simplifying the same code again at each depth of calls.
        inlining = create_new_module_pass_manager()
        inlining.add_always_inliner_pass()
        inlining.add_global_dead_code_eliminate_pass()
        inlining.run(self._final_module, self._codegen._pass_builder(opt=1))
        builder.getModulePassManager().run(self._final_module, builder)


class _Lower(Lower):
    def setup_function(self, descriptor: Any) -> None:
        super().setup_function(descriptor)
        if not hasattr(self.func_ir.func_id.func, "is_vectorised"):
            self.function.attributes.add("noimplicitfloat")


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "rkgpu_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> bool:
        if hasattr(state.func_id.func, "is_vectorised"):  # that can't be done in a scalar caller
            return super().run_pass(state)
        codegen = state.targetctx.codegen()
        name = state.func_id.func_qualname
        if not state.flags.no_cpython_wrapper:  # an entry point
            state.library = _OnePass(codegen, name)
            state.library.enable_object_caching()
            return super().run_pass(state)
        state.library = _LinkOnly(codegen, name)
        state.flags.no_compile = True
        super().run_pass(state)
        handle = [].clear  # callers find it by its entry point: any built-in of its own
        state.targetctx.insert_user_function(handle, state["cr"].fndesc, [state.library])
        state["cr"] = state["cr"]._replace(cfunc=handle)
        return True


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, purpose)
            for step, purpose in pipeline.passes
            if step.__name__ not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]
