"""Where kernels run: on CPU threads or on a CUDA device."""

from collections.abc import Callable

from karvan.instances.errors import InputError
from karvan.kernels.backends.base import Backend
from karvan.kernels.backends.cpu import CpuBackend

__all__ = ["Backend", "open_backend"]


def open_backend(
    name: str = "auto", threads: int | None = None, notify: Callable[[str], None] = lambda line: None
) -> Backend:
    if name not in ("auto", "cpu", "cuda"):
        raise InputError(f"there is no backend {name!r}; choose auto, cpu or cuda")
    return CpuBackend(threads, notify)
