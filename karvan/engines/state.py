"""What an engine must be given back to go on as if it had never stopped.

An object names such attributes in `kept`. Each is a number, an array of the backend, a buffer, a bundle of
buffers, or another object with `kept`. None may depend on the hardware. An object that derives something from
them has a method `restored`.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound, Buffer

State = Mapping[str, NDArray[Any]]


class LayoutMismatchError(Exception):
    """The arrays are not those of this engine, as it is in this release."""


def snapshot(engine: object, backend: Backend) -> dict[str, NDArray[Any]]:
    """Copies on the host, by paths such as "pool/members/best/stops"."""
    return {path: _on_host(value, backend) for path, _, _, value in _places(engine, "")}


def restore(engine: object, state: State, backend: Backend) -> None:
    if _layout(snapshot(engine, backend)) != _layout(state):
        raise LayoutMismatchError
    for path, owner, name, value in _places(engine, ""):
        if isinstance(value, Buffer):
            backend.write(value, state[path].reshape(value.copies, -1))
        elif isinstance(value, backend.xp.ndarray):
            value[...] = backend.xp.asarray(state[path])
        else:
            setattr(owner, name, state[path].item())
    _announce(engine)


def _places(owner: Any, prefix: str) -> Iterator[tuple[str, Any, str, Any]]:
    for name in owner._fields if isinstance(owner, tuple) else owner.kept:  # type: ignore[attr-defined]
        value, path = getattr(owner, name), prefix + name.lstrip("_")
        value = value.bundle if isinstance(value, Bound) else value
        if isinstance(value, tuple) or hasattr(value, "kept"):
            yield from _places(value, f"{path}/")
        elif value.used_bytes if isinstance(value, Buffer) else not isinstance(owner, tuple):
            yield path, owner, name, value


def _on_host(value: Any, backend: Backend) -> NDArray[Any]:
    if isinstance(value, Buffer):
        return backend.download(value)
    return np.array(backend.to_host(value) if isinstance(value, backend.xp.ndarray) else value)


def _layout(state: State) -> dict[str, object]:
    return {path: (array.shape, array.dtype) for path, array in state.items()}


def _announce(owner: Any) -> None:
    for name in owner.kept:
        if hasattr(part := getattr(owner, name), "kept"):
            _announce(part)
    if hasattr(owner, "restored"):
        owner.restored()
