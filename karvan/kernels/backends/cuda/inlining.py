"""The choice of which device functions are inlined on a GPU, and which stay calls.

Left alone, NVVM inlines everything. The largest kernel is then twice the code, and far slower to compile.
"""

from collections import Counter
from typing import Any

from llvmlite import ir

# A function stays a call if inlining it would repeat more reads and writes of tables than this.
_MAX_REPEATED = 600


def choose_inlining(modules: list[Any]) -> None:
    """Mark each function but the first, which is the entry. Callers must come before their callees."""
    functions = [each for module in modules for each in module.functions if not each.is_declaration]
    callees = {function.name: _callees(function) for function in functions}
    calls = Counter(name for names in callees.values() for name in names)
    inlined_size: Counter[str] = Counter()
    for function in reversed(functions[1:]):
        size = _accesses(function) + sum(inlined_size[name] for name in callees[function.name])
        inlined = size * (calls[function.name] - 1) <= _MAX_REPEATED
        inlined_size[function.name] = size if inlined else 0
        # Kernels share their functions, and another may have chosen otherwise.
        function.attributes.discard("noinline" if inlined else "alwaysinline")
        function.attributes.add("alwaysinline" if inlined else "noinline")


def _instructions(function: Any, *kinds: type) -> list[Any]:
    return [each for block in function.blocks for each in block.instructions if isinstance(each, kinds)]


def _callees(function: Any) -> list[str]:
    callees = [call.callee for call in _instructions(function, ir.CallInstr)]
    return [callee.name for callee in callees if isinstance(callee, ir.Function)]


def _accesses(function: Any) -> int:
    """Count the reads and writes of tables. Locals, which end up in registers, are in address space 0."""
    accesses = _instructions(function, ir.LoadInstr, ir.StoreInstr)
    return sum(access.operands[-1].type.addrspace != 0 for access in accesses)
