"""Saving and restoring an engine's state, so that it can go on as if it had never stopped.

An object lists in `kept` the attributes that make up its state. Each is a number, an array of the backend, a
buffer, a bundle of buffers, or another object with `kept`. None may depend on the hardware. An object that
derives something from them does so in a method `after_restore`.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound, Buffer

State = Mapping[str, NDArray[Any]]


class LayoutMismatchError(Exception):
    """The saved arrays do not match those that the engine has in this release."""


def snapshot(engine: object, backend: Backend) -> dict[str, NDArray[Any]]:
    """Copy the state to the host, as arrays by paths such as "pool/members/best/stops"."""
    return {path: _on_host(value, backend) for path, _, _, value in walk(engine, "")}


def restore(engine: object, state: State, backend: Backend) -> None:
    if _layout(snapshot(engine, backend)) != _layout(state):
        raise LayoutMismatchError
    for path, owner, name, value in walk(engine, ""):
        if isinstance(value, Buffer):
            backend.write(value, state[path].reshape(value.copies, -1))
        elif isinstance(value, backend.xp.ndarray):
            value[...] = backend.xp.asarray(state[path])
        else:
            setattr(owner, name, state[path].item())
    _call_after_restore(engine)


def walk(owner: Any, prefix: str) -> Iterator[tuple[str, Any, str, Any]]:
    """Yield the path, owner, name and value of each array and number of the state."""
    for name in owner._fields if isinstance(owner, tuple) else owner.kept:  # type: ignore[attr-defined]
        value, path = getattr(owner, name), prefix + name.lstrip("_")
        value = value.bundle if isinstance(value, Bound) else value
        if isinstance(value, tuple) or hasattr(value, "kept"):
            yield from walk(value, f"{path}/")
        elif value.used_bytes if isinstance(value, Buffer) else not isinstance(owner, tuple):
            yield path, owner, name, value


def _on_host(value: Any, backend: Backend) -> NDArray[Any]:
    if isinstance(value, Buffer):
        return backend.download(value)
    return np.array(backend.to_host(value) if isinstance(value, backend.xp.ndarray) else value)


def _layout(state: State) -> dict[str, object]:
    return {path: (array.shape, array.dtype) for path, array in state.items()}


def _call_after_restore(owner: Any) -> None:
    for name in owner.kept:
        if hasattr(part := getattr(owner, name), "kept"):
            _call_after_restore(part)
    if hasattr(owner, "after_restore"):
        owner.after_restore()
