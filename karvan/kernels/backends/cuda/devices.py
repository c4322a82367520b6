"""Finding CuPy and the GPUs, or saying what is missing."""

import glob
import importlib
import importlib.util
import os
from typing import Any, NamedTuple

from karvan.instances.errors import InputError
from karvan.kernels.backends.cuda.code import INSTALL

_NO_DEVICE = 100  # cudaErrorNoDevice
# What NVIDIA's driver leaves under Linux, WSL and Windows.
_DRIVER_FILES = ("/dev/nvidia[0-9]*", "/usr/lib/wsl/lib/libcuda.so*", "C:/Windows/System32/nvcuda.dll")


class NoGpuError(InputError):
    """There is no sign of a GPU, so nobody is surprised if the CPU does the work."""


class Gpu(NamedTuple):
    name: str
    architecture: str
    multiprocessors: int
    memory_bytes: int


def load_cupy() -> Any:
    """CuPy, once it is known to see a GPU."""
    if importlib.util.find_spec("cupy") is None:
        raise _missing(f"CuPy is not installed; {INSTALL}")
    try:
        cupy = importlib.import_module("cupy")
    except Exception as error:  # the libraries that it loads have errors of their own
        raise _missing(f"CuPy does not load ({error.__cause__ or error}); {INSTALL}") from error
    runtime = cupy.cuda.runtime
    try:
        runtime.getDeviceCount()
    except runtime.CUDARuntimeError as error:
        if error.status == _NO_DEVICE:
            raise NoGpuError("no GPU is visible; see nvidia-smi and CUDA_VISIBLE_DEVICES") from error
        # CUDA calls a missing driver "insufficient", just like an old one.
        if runtime.driverGetVersion() == 0:
            raise _missing("there is no GPU, or its NVIDIA driver is not installed") from error
        raise InputError(f"the NVIDIA driver does not work with the installed CuPy: {error}") from error
    except Exception as error:
        raise _missing(f"CuPy cannot reach CUDA ({error}); {INSTALL}") from error
    return cupy


def current_gpu(cupy: Any) -> Gpu:
    return _described(cupy, cupy.cuda.runtime.getDevice())


def visible_gpus() -> list[Gpu]:
    cupy = load_cupy()
    return [_described(cupy, number) for number in range(cupy.cuda.runtime.getDeviceCount())]


def _described(cupy: Any, number: int) -> Gpu:
    facts = cupy.cuda.runtime.getDeviceProperties(number)
    architecture = f"sm_{facts['major']}{facts['minor']}"
    return Gpu(facts["name"].decode(), architecture, facts["multiProcessorCount"], facts["totalGlobalMem"])


def _missing(message: str) -> InputError:
    hidden = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    present = not hidden and any(map(glob.glob, _DRIVER_FILES))
    return InputError(message) if present else NoGpuError(message)
