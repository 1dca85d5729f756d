"""Runs the IR that numba-cuda makes for a GPU on the CPU, one thread after another."""

import ctypes
import re

import llvmlite.binding as llvm

_REGISTERS = ("tid", "ntid", "ctaid", "nctaid")
SHARED_BYTES = 48 * 1024
_DYNAMIC_SIZE = re.compile(r"call i32 asm [^\n]*dynamic_smem_size[^\n]*")
_DYNAMIC_ARRAY = re.compile(r"external addrspace\(3\) global [^\n]*")
_BARRIER = re.compile(r"llvm\.nvvm\.barrier[\w.]*")


def _registers_as_globals():
    """Grids have one dimension, so along y and z each size is 1 and each index 0."""
    return "".join(
        f'@"value.{name}.{axis}" = global i32 {int(name.startswith("n"))}\n'
        f'define i32 @"register.{name}.{axis}"() {{\n'
        f'  %value = load i32, ptr @"value.{name}.{axis}"\n'
        "  ret i32 %value\n}\n"
        for name in _REGISTERS
        for axis in "xyz"
    )


def _with_shared_memory(text):
    """Dynamic shared memory is an external array, whose size is read by inline assembly."""
    text = _DYNAMIC_SIZE.sub(f"add i32 0, {SHARED_BYTES}", text)
    room = f"internal addrspace(3) global [{SHARED_BYTES} x i8] zeroinitializer, align 16"
    return _DYNAMIC_ARRAY.sub(room, text)


def _loop_over_threads(kernel):
    """Python would take longer to call each thread than the thread takes."""
    arguments = ", ".join(f"{each.type} %a{n}" for n, each in enumerate(kernel.arguments))
    return f"""
@"value.tid.x" = external global i32
@"value.ctaid.x" = external global i32
declare void @"{kernel.name}"({arguments})
define void @run_grid(i32 %count, i32 %threads, {arguments}) {{
entry:
  br label %loop
loop:
  %index = phi i32 [0, %entry], [%next, %loop]
  %block = udiv i32 %index, %threads
  %thread = urem i32 %index, %threads
  store i32 %block, ptr @"value.ctaid.x"
  store i32 %thread, ptr @"value.tid.x"
  call void @"{kernel.name}"({arguments})
  %next = add i32 %index, 1
  %more = icmp ult i32 %next, %count
  br i1 %more, label %loop, label %done
done:
  ret void
}}"""


class HostKernel:
    """Serves kernels that take arrays and integers. One with barriers gets blocks of one thread."""

    def __init__(self, library):
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_default_triple().create_target_machine(opt=0)
        module = llvm.parse_assembly(_registers_as_globals())
        self._has_barriers = any(_BARRIER.search(text) for text in library.llvm_strs)
        module.link_in(llvm.parse_assembly("define void @no_barrier() {\n  ret void\n}"))
        for text in library.llvm_strs:
            text = _with_shared_memory(_BARRIER.sub("no_barrier", text))
            portable = re.sub(r"(?m)^(target |!nvvm).*$", "", text)
            module.link_in(
                llvm.parse_assembly(portable.replace("llvm.nvvm.read.ptx.sreg.", "register."))
            )
        module.link_in(
            llvm.parse_assembly(_loop_over_threads(module.get_function(library._entry_name)))
        )
        # LLVM aborts the process on a symbol that it can't find.
        declared = [function.name for function in module.functions if function.is_declaration]
        assert all(name.startswith("llvm.") and "nvvm" not in name for name in declared), declared
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        self._address = self._engine.get_function_address("run_grid")

    def __call__(self, blocks, threads, arguments):
        threads = 1 if self._has_barriers else threads
        for name, size in ("nctaid", blocks), ("ntid", threads):
            address = self._engine.get_global_value_address(f"value.{name}.x")
            ctypes.c_int32.from_address(address).value = size
        run = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * (2 + len(arguments)))(self._address)
        run(blocks * threads, threads, *(getattr(each, "value", each) for each in arguments))
