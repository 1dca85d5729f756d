"""Hints to LLVM that Numba has no words for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.extending import intrinsic


@intrinsic
def expect_false(_context: Any, condition: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bit = arguments[0].type
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [arguments[0], bit(0)])

    return types.boolean(types.boolean), generate


class _ScalarLower(Lower):
    def setup_function(self, descriptor: Any) -> None:
        super().setup_function(descriptor)
        self.function.attributes.add("noimplicitfloat")


@register_pass(mutates_CFG=True, analysis_only=False)
class _ScalarLowering(NativeLowering):
    _name = "rkgpu_scalar_lowering"
    lowering_class = _ScalarLower


class ScalarCompiler(CompilerBase):
    """Numba's own pipeline, for a function whose loops LLVM is not to vectorise."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_ScalarLowering if step is NativeLowering else step, purpose)
            for step, purpose in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
