"""Checks that memory suffices, and copies between bundles of buffers."""

from collections.abc import Iterator
from typing import Any

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import Buffer


def require_memory(needed: int, free: int, purpose: str, advice: str) -> None:
    if needed > free:
        raise InputError(
            f"{purpose} would need about {needed / 1e9:,.1f} GB, and there are {free / 1e9:,.1f} GB; {advice}"
        )


def buffers(bundle: Any) -> Iterator[Buffer]:
    """Yields the buffers of a bundle and of the bundles within it."""
    if isinstance(bundle, Buffer):
        yield bundle
    elif isinstance(bundle, tuple):
        for field in bundle:
            yield from buffers(field)


def copy_bundle(target: Any, source: Any, to: Any = slice(None), origins: Any = slice(None)) -> None:
    """Sets the target's copies `to` from the source's copies `origins`. One source copy may fill many."""
    for old, new in zip(buffers(target), buffers(source), strict=True):
        old.memory[to] = new.memory[origins]
