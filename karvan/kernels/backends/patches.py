"""Temporary changes to Numba's internals, for the time that a kernel compiles."""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba.core.types import BaseFunction

# These passes handle arrays, closures, `with` blocks and literal unrolling, none of which kernels use.
_UNUSED_PASSES = {
    *("nopython_rewrites", "inline_closure_likes", "make_function_op_code_to_jit_function", "with_lifting"),
    *("inline_inlinables", "find_literally", "literal_unroll", "LiteralPropagation"),
}


@contextlib.contextmanager
def patched(owner: object, **replacements: object) -> Iterator[None]:
    """Replace attributes of a class or module until the block ends."""
    with contextlib.ExitStack() as stack:
        for name, replacement in replacements.items():
            stack.callback(setattr, owner, name, vars(owner)[name])
            setattr(owner, name, replacement)
        yield


@contextlib.contextmanager
def faster_front_end(pass_manager: Any) -> Iterator[None]:
    """Skip the passes that kernels do not need, and resolve each call's signature only once."""
    run_pass, resolve = pass_manager._runPass, BaseFunction.get_call_type
    signatures: dict[object, Any] = {}

    def run_if_needed(manager: Any, index: int, step: Any, state: Any) -> None:
        if step.name() not in _UNUSED_PASSES or state.func_id.modname.startswith("numba"):
            run_pass(manager, index, step, state)

    def resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, context, tuple(arguments), tuple(dict(keywords).items())
        if key not in signatures:
            signatures[key] = resolve(function, context, arguments, keywords)
        return signatures[key]

    with patched(pass_manager, _runPass=run_if_needed), patched(BaseFunction, get_call_type=resolve_once):
        yield
