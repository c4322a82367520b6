"""Arithmetic on 32 bits, where that is known to suffice. A GPU needs two to four instructions for 64.

Each is written in PTX, since NVVM would turn the same in IR back into 64 bits.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.cuda import extending

from karvan.kernels.backends.lowering import WORD

HALF = ir.IntType(32)


def short_item_address(builder: Any, start: Any, index: Any, size: int) -> Any:
    """Return the address of an item whose index fits 31 bits."""
    instruction = f"mad.wide.s32 $0, $1, {size}, $2;"
    return _pure(builder, start.type, instruction, "=l,r,l", builder.trunc(index, HALF), start)


def _pure(builder: Any, result: Any, instruction: str, constraints: str, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(
        ir.InlineAsm(kind, instruction, constraints), operands, attrs=("readnone", "nounwind")
    )


@extending.intrinsic  # type: ignore[untyped-decorator]
def low_bits(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low = _pure(builder, HALF, "mov.b32 $0, $1;", "=r,r", builder.trunc(arguments[0], HALF))
        return builder.zext(low, WORD)

    return types.int64(types.int64), generate
