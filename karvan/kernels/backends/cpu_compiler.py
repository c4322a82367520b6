"""Compiles a kernel to an object file for this processor."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import extending, types

from karvan.kernels import team
from karvan.kernels.backends import lowering
from karvan.kernels.backends.arguments import Layout
from karvan.kernels.backends.cpu import ENTRY, target_machine

# Without Numba's runtime, a kernel that allocates does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_overload = functools.partial(
    extending.overload, strict=False, target="cpu", jit_options={**_OPTIONS, "no_cfunc_wrapper": True}
)
_known: set[Callable[..., Any]] = set()


def compile_kernel(kernel: Callable[..., None], layouts: Sequence[Layout]) -> bytes:
    """The object file exports `ENTRY(first, last, words)`, which runs the teams from first to before last."""
    lowering.register_functions(_overload, _known)
    typed = lowering.typed_arguments(extending.intrinsic, layouts)

    def entry(first: int, last: int, words: Any) -> None:
        for number in range(first, last):
            kernel(number, *typed(words))

    signature = types.void(types.int64, types.int64, types.CPointer(types.int64))
    compiled = numba.cfunc(signature, **_OPTIONS)(entry)
    return _object_file(compiled.inspect_llvm(), compiled.native_name)


def _object_file(code: str, entry: str) -> bytes:
    """Optimises the kernel as a whole, which Numba cannot: it must keep every function callable."""
    module = llvm.parse_assembly(code)
    for function in module.functions:
        if function.name == entry:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    machine = target_machine()
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


def _implement(primitive: Callable[..., Any], body: Callable[..., Any]) -> None:
    _overload(primitive)(lambda *arguments: body)


lowering.register_model(extending.register_model, extending.models)
for _single_lane in (team.lane, team.lanes, team.team_sync, team.team_min, team.team_sum):
    _implement(_single_lane, _single_lane)
_implement(team.atomic_min, lowering.atomic(extending.intrinsic, "min"))
_implement(team.atomic_add, lowering.atomic(extending.intrinsic, "add"))
