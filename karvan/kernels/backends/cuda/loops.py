"""Cheap loops for a GPU, where a lane makes only one or two passes through most of them.

Numba's `range` divides to count the passes before the first, and NVVM then unrolls them four times.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba import types
from numba.cuda import cgutils, extending
from numba.cuda.core.imputils import RefType, iternext_impl

from karvan.kernels.backends.lowering import WORD


class _Counter(types.SimpleIteratorType):  # type: ignore[misc]
    """A `range` that compares its next value with its stop."""


class _CounterModel(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, counter: _Counter) -> None:
        fields = [("next", types.EphemeralPointer(types.int64)), ("stop", types.int64), ("step", types.int64)]
        super().__init__(manager, counter, fields)


_COUNTER = _Counter("counter", types.int64)


def with_cheap_range(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of a function in which `range` makes a `_Counter`."""
    code = function.__code__  # Numba refuses a `range` that is not Python's, so it gets another name
    names = tuple("_range" if name == "range" else name for name in code.co_names)
    return FunctionType(code.replace(co_names=names), function.__globals__ | {"_range": _range})


def forbid_unrolling(module: Any) -> None:
    """Mark every branch, since any may come to close a loop."""
    option = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = module.add_metadata([option])
    loop.operands = loop, option  # a loop's options must start with themselves
    for function in module.functions:
        for block in function.blocks:
            if isinstance(block.terminator, ir.Branch | ir.ConditionalBranch):
                block.terminator.set_metadata("llvm.loop", loop)


def _range(*bounds: int) -> None:
    """Stands for `range` in compiled code."""


def _type_range(context: Any) -> Any:
    return lambda first, second=None, step=None: _COUNTER


def _start(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    given = [
        context.cast(builder, *each, types.int64) for each in zip(arguments, signature.args, strict=True)
    ]
    start, stop, step, *_ = *([WORD(0)] if len(given) == 1 else []), *given, WORD(1)
    counter = context.make_helper(builder, _COUNTER)
    counter.next, counter.stop, counter.step = cgutils.alloca_once_value(builder, start), stop, step
    return counter._getvalue()


def _advance(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    counter = context.make_helper(builder, _COUNTER, arguments[0])
    value, rises = builder.load(counter.next), builder.icmp_signed(">", counter.step, WORD(0))
    below, above = (builder.icmp_signed(order, value, counter.stop) for order in "<>")
    result.set_valid(builder.select(rises, below, above))
    result.yield_(value)
    builder.store(builder.add(value, counter.step), counter.next)


extending.register_model(_Counter)(_CounterModel)
extending.type_callable(_range)(_type_range)
extending.lower_builtin(_range, types.VarArg(types.Any))(_start)
extending.lower_builtin("iternext", _Counter)(iternext_impl(RefType.UNTRACKED)(_advance))
