"""Compiles a kernel to NVVM IR with numba-cuda, and that to PTX. Neither step needs a driver."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any

from numba import cuda, types
from numba.cuda import compiler, dispatcher, extending
from numba.cuda.core.compiler_lock import global_compiler_lock
from numba.cuda.cudadrv import nvvm

from karvan.kernels.backends import lowering
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.cuda import team as cuda_team
from karvan.kernels.backends.cuda.code import BLOCK_THREADS, BLOCK_WARPS, ENTRY, LANES, RESIDENT_BLOCKS
from karvan.kernels.backends.cuda.inlining import choose_inlining

# Numba asks for one, but integer code comes out the same for all.
_ANY_CAPABILITY = (7, 5)
_known: set[Callable[..., Any]] = set()


def to_modules(kernel: Callable[..., None], layouts: Sequence[Layout]) -> list[str]:
    """The IR of each function. The first is `ENTRY(teams, *words)`, which gives each team a warp."""
    lowering.register_functions(cuda_team.overload, _known)
    typed = lowering.typed_arguments(extending.intrinsic, layouts)

    def entry(teams: int, words: Any) -> None:
        number = cuda.blockIdx.x * BLOCK_WARPS + cuda.threadIdx.x // LANES
        if number < teams:
            kernel(number, *typed(words))

    signature = (types.int64, types.UniTuple(types.int64, len(layouts)))
    with global_compiler_lock, _without_device():
        compiled = compiler.compile_cuda(entry, types.void, signature, cc=_ANY_CAPABILITY)
    function = compiled.library.get_function(compiled.fndesc.llvm_func_name)
    compiler.kernel_fixup(function, debug=False)
    nvvm.set_launch_bounds(function, (BLOCK_THREADS, RESIDENT_BLOCKS))
    modules = _callers_first(compiled.library.modules)
    choose_inlining(modules)
    first, *others = map(str, modules)
    return [first.replace(f'@"{function.name}"', f'@"{ENTRY}"'), *others]


def to_ptx(modules: list[str], capability: int) -> bytes:
    return bytes(nvvm.compile_ir(modules, arch=f"compute_{capability}", opt=3))


def _callers_first(modules: list[Any]) -> list[Any]:
    """Numba lists a module for every chain of calls to it. The linker drops one that is not called yet."""
    return list(dict.fromkeys(reversed(modules)))[::-1]


@contextlib.contextmanager
def _without_device() -> Iterator[None]:
    """Numba would start the driver to compile a device function, only to read the GPU's capability."""
    original = dispatcher.get_current_device
    dispatcher.get_current_device = lambda: SimpleNamespace(compute_capability=_ANY_CAPABILITY)
    try:
        yield
    finally:
        dispatcher.get_current_device = original


lowering.register_model(extending.register_model, extending.models, nvvm.ADDRSPACE_GLOBAL)
