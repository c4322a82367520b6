"""The team and group primitives, as a CUDA warp and a block implement them."""

import functools
from typing import Any

from llvmlite import ir
from numba import cuda, types
from numba.cuda import cgutils, extending

from karvan.kernels import group, team
from karvan.kernels.backends import lowering
from karvan.kernels.backends.cuda.target import GROUP_WARPS, LANES

_EVERY_LANE = 0xFFFFFFFF

overload = functools.partial(extending.overload, strict=False, target="cuda")


def _lane() -> int:
    return cuda.threadIdx.x & (LANES - 1)  # type: ignore[no-any-return]


def _lanes() -> int:
    return LANES


def _team_index() -> int:
    return cuda.threadIdx.x // LANES  # type: ignore[no-any-return]


def _group_teams() -> int:
    return GROUP_WARPS


def _team_min(value: int) -> int:
    team.team_sync()  # a shuffle waits for the lanes, but does not order their writes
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
