"""The team and group primitives, as a CUDA warp and a block implement them."""

import functools
from typing import Any

from llvmlite import ir
from numba import cuda, types
from numba.cuda import cgutils, extending

from karvan.kernels import group, team
from karvan.kernels.backends import lowering
from karvan.kernels.backends.cuda.hints import HALF
from karvan.kernels.backends.cuda.target import GROUP_WARPS, LANES
from karvan.kernels.backends.lowering import WORD

_EVERY_LANE = 0xFFFFFFFF
_LANE_BITS = LANES.bit_length() - 1

overload = functools.partial(extending.overload, strict=False, target="cuda")


def _lane() -> int:
    return cuda.threadIdx.x & (LANES - 1)  # type: ignore[no-any-return]


def _lanes() -> int:
    return LANES


def _team_index() -> int:
    return cuda.threadIdx.x >> _LANE_BITS  # type: ignore[no-any-return]


def _group_teams() -> int:
    return GROUP_WARPS


@extending.intrinsic  # type: ignore[untyped-decorator]
def _can_reduce(typing_context: Any) -> Any:
    """Tell whether the target is sm_80 or later. NVVM knows, and drops the branch that does not apply."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = context.insert_string_const_addrspace(builder, "__CUDA_ARCH")
        reflect = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(HALF, [name.type]), "__nvvm_reflect"
        )
        return builder.icmp_signed(">=", builder.call(reflect, [name]), HALF(800))

    return types.boolean(), generate


@extending.intrinsic  # type: ignore[untyped-decorator]
def _reduced_min(typing_context: Any, value: Any) -> Any:
    """Find the least upper half, and then the least lower half of the lanes that have it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def least(kind: str, half: Any) -> Any:
            code = f"redux.sync.min.{kind} $0, $1, {_EVERY_LANE:#x};"
            instruction = ir.InlineAsm(ir.FunctionType(HALF, [HALF]), code, "=r,r", side_effect=True)
            return builder.call(instruction, [half], attrs=("convergent",))

        own = builder.trunc(builder.ashr(arguments[0], WORD(32)), HALF)
        high, low = least("s32", own), builder.trunc(arguments[0], HALF)
        low = least("u32", builder.select(builder.icmp_signed("==", own, high), low, HALF(-1)))
        return builder.or_(builder.shl(builder.zext(high, WORD), WORD(32)), builder.zext(low, WORD))

    return types.int64(types.int64), generate


def _team_min(value: int) -> int:
    team.team_sync()  # a shuffle waits for the lanes, but does not order their writes
    if _can_reduce():
        return _reduced_min(value)  # type: ignore[no-any-return]
    least: int = types.int64(value)
    for distance in (16, 8, 4, 2, 1):
        least = min(least, cuda.shfl_xor_sync(_EVERY_LANE, least, distance))
    return least


def _team_sum(value: int) -> int:
    team.team_sync()
    total: int = types.int64(value)
    for distance in (16, 8, 4, 2, 1):
        total += cuda.shfl_xor_sync(_EVERY_LANE, total, distance)
    return total


def _barrier(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.get_function(cuda.syncwarp, signature)(builder, arguments)


def _block_barrier(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _barrier(context, builder, signature, arguments)  # a warp must reach a block barrier with all its lanes
    no_result = ir.FunctionType(ir.VoidType(), ())
    builder.call(cgutils.get_or_insert_function(builder.module, no_result, "llvm.nvvm.barrier0"), ())
    return context.get_dummy_value()


# An instruction in the caller, not a function, so that each barrier can be told from the others in the IR.
extending.type_callable(team.team_sync)(lambda context: lambda: types.none)
extending.lower_builtin(team.team_sync)(_barrier)
extending.type_callable(group.group_sync)(lambda context: lambda: types.none)
extending.lower_builtin(group.group_sync)(_block_barrier)
_BODIES: dict[Any, Any] = {group.team_index: _team_index, group.group_teams: _group_teams}
_BODIES |= {team.lane: _lane, team.lanes: _lanes, team.team_min: _team_min, team.team_sum: _team_sum}
lowering.register_primitives(overload, extending.intrinsic, _BODIES)
