"""The version of NVVM, which turns a kernel's IR into PTX. Reading it does not load Numba."""

from cuda.bindings import nvvm

from karvan.instances.errors import InputError
from karvan.kernels.backends.cuda.target import INSTALL

_NO_CODE = b"""
target triple = "nvptx64-nvidia-cuda"
target datalayout = "e-i64:64-i128:128-v16:16-v32:32-n16:32:64"
!nvvmir.version = !{!0}
!0 = !{i32 %d, i32 %d}
"""


def version() -> str:
    """Return the comment that heads NVVM's PTX. It names the release and build; `nvvm.version` does not."""
    try:
        ptx = _compile(_NO_CODE % nvvm.ir_version()[:2])
    except Exception as error:  # its type differs between releases of the bindings
        raise InputError(f"the CUDA toolkit's NVVM did not load; {INSTALL}") from error
    return " ".join(ptx.partition(".target")[0].replace("//", "").split())


def _compile(module: bytes) -> str:
    program = nvvm.create_program()
    try:
        nvvm.add_module_to_program(program, module, len(module), "empty")
        nvvm.compile_program(program, 0, [])
        ptx = bytearray(nvvm.get_compiled_result_size(program))
        nvvm.get_compiled_result(program, ptx)
        return ptx.decode()
    finally:
        nvvm.destroy_program(program)
