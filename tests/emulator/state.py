"""All that an engine keeps on its backend, as arrays on the host."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound, Buffer


def state_of(engine: object, backend: Backend) -> dict[str, bytes]:
    """By paths such as "members.draft.plan.stops". Scratch is in it too, and addresses are not."""
    return dict(_walk(engine, "", backend, {id(backend)}))


def differences(expected: dict[str, bytes], found: dict[str, bytes]) -> list[str]:
    return sorted(path for path in expected | found if expected.get(path) != found.get(path))


def _walk(value: Any, path: str, backend: Backend, seen: set[int]) -> Iterator[tuple[str, bytes]]:
    if isinstance(value, Bound):
        yield from _walk(value.bundle, path, backend, seen)
    elif isinstance(value, Buffer):
        yield path, backend.download(value).tobytes()
    elif isinstance(value, np.ndarray):
        yield path, value.tobytes()
    elif isinstance(value, backend.xp.ndarray):
        yield path, backend.to_host(value).tobytes()
    elif id(value) not in seen:
        for name, part in _parts(value).items():
            yield from _walk(part, f"{path}.{name}".lstrip("."), backend, seen | {id(value)})


def _parts(value: Any) -> dict[Any, Any]:
    if isinstance(value, dict):
        return value
    if isinstance(value, tuple | list):
        return dict(zip(getattr(value, "_fields", range(len(value))), value, strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    ours = type(value).__module__.startswith(("karvan.engines", "karvan.kernels"))
    return vars(value) if ours else {}
