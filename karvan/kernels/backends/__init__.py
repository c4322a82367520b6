"""The backends, which run kernels on CPU threads or on a CUDA device."""

from collections.abc import Callable

from karvan.instances.errors import InputError
from karvan.kernels.backends.base import Backend, GpuError
from karvan.kernels.backends.cpu.backend import CpuBackend
from karvan.kernels.backends.cuda.backend import CudaBackend
from karvan.kernels.backends.cuda.devices import NoGpuError

__all__ = ["Backend", "GpuError", "open_backend"]


def open_backend(
    name: str = "auto",
    threads: int | None = None,
    notify: Callable[[str], None] = lambda line: None,
    place: int | None = None,
) -> Backend:
    """Open a backend. `auto` is the GPU if a kernel runs on it, and else the CPU; `cuda` never falls back.

    Processes that share a machine give their `place` among them, and so take its GPUs in turn.
    """
    if name not in ("auto", "cpu", "cuda"):
        raise InputError(f"there is no backend {name!r}; choose auto, cpu or cuda")
    if name != "cpu":
        try:
            return CudaBackend(notify, place)
        except InputError as error:
            reason = " ".join(str(error).split())
            if name == "cuda":
                raise InputError(f"the cuda backend cannot start: {reason}") from error
            if not isinstance(error, NoGpuError):
                notify(f"running on the CPU, although there is a GPU: {reason}")
    return CpuBackend(threads, notify)
