"""Snapshots of all the arrays that an engine keeps, for comparing backends."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound, Buffer
from karvan.kernels.backends.base import Launch


def state_of(engine: object, backend: Backend) -> dict[str, bytes]:
    """Return the bytes of each array by its attribute path, with scratch memory but without addresses."""
    state = {}
    for path, value in _walk(engine, "", set()):
        if isinstance(value, Buffer):
            # Cut on the host, since CuPy would launch a thread for each byte.
            state[path] = backend.to_host(value.memory)[:, : value.used_bytes].tobytes()
        elif isinstance(value, np.ndarray):
            state[path] = value.tobytes()
        elif isinstance(value, backend.xp.ndarray):
            state[path] = backend.to_host(value).tobytes()
    return state


def found_in(engine: object, kind: type) -> list[Any]:
    return list(
        {id(value): value for _, value in _walk(engine, "", set()) if isinstance(value, kind)}.values()
    )


def differences(expected: dict[str, bytes], found: dict[str, bytes]) -> list[str]:
    return sorted(path for path in expected | found if expected.get(path) != found.get(path))


def _walk(value: Any, path: str, seen: set[int]) -> Iterator[tuple[str, Any]]:
    value = value.bundle if isinstance(value, Bound) else value
    yield path, value
    if id(value) not in seen and not isinstance(value, Backend | Buffer | Launch):
        for name, part in _parts(value).items():
            yield from _walk(part, f"{path}.{name}".lstrip("."), seen | {id(value)})


def _parts(value: Any) -> dict[Any, Any]:
    if isinstance(value, dict):
        return value
    if isinstance(value, tuple | list):
        return dict(zip(getattr(value, "_fields", range(len(value))), value, strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    ours = type(value).__module__.startswith(("karvan.engines", "karvan.kernels"))
    return vars(value) if ours else {}
