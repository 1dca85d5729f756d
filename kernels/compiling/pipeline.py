"""Numba's pipeline, with two changes that it has no options for.

A kernel is only ever inlined, so it needs no optimised machine code of its own, which is half of
the time that compiling would take. And LLVM is not to vectorise loops that run once or twice.
This leans on Numba's insides, so `compiler` goes back to the stock pipeline if it fails.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _LinkOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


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
        if not state.flags.no_cpython_wrapper:  # an entry point
            return super().run_pass(state)
        state.library = _LinkOnly(state.targetctx.codegen(), state.func_id.func_qualname)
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
        ]
        pipeline.finalize()
        return [pipeline]
