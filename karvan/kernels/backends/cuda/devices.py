"""Detection of CuPy and the GPUs, with errors that say what is missing."""

import glob
import importlib
import importlib.util
import os
from typing import Any, NamedTuple

from karvan.instances.errors import InputError
from karvan.kernels.backends.cuda.target import INSTALL

_NO_DEVICE = 100  # cudaErrorNoDevice
# What NVIDIA's driver leaves under Linux, WSL and Windows.
_DRIVER_FILES = ("/dev/nvidia[0-9]*", "/usr/lib/wsl/lib/libcuda.so*", "C:/Windows/System32/nvcuda.dll")


class NoGpuError(InputError):
    """The machine shows no sign of a GPU, so falling back to the CPU needs no notice."""


class Gpu(NamedTuple):
    name: str
    architecture: str
    multiprocessors: int
    memory_bytes: int


def load_cupy() -> Any:
    """Import CuPy, and check that it sees a GPU."""
    if importlib.util.find_spec("cupy") is None:
        raise _unavailable_error(f"CuPy is not installed; {INSTALL}")
    try:
        cupy = importlib.import_module("cupy")
    except Exception as error:  # the libraries that it loads have errors of their own
        raise _unavailable_error(f"CuPy does not load ({error.__cause__ or error}); {INSTALL}") from error
    runtime = cupy.cuda.runtime
    try:
        runtime.getDeviceCount()
    except runtime.CUDARuntimeError as error:
        if error.status == _NO_DEVICE:
            raise NoGpuError("no GPU is visible; see nvidia-smi and CUDA_VISIBLE_DEVICES") from error
        # CUDA calls a missing driver "insufficient", just like an old one.
        if runtime.driverGetVersion() == 0:
            raise _unavailable_error("there is no GPU, or its NVIDIA driver is not installed") from error
        raise InputError(f"the NVIDIA driver does not work with the installed CuPy: {error}") from error
    except Exception as error:
        raise _unavailable_error(f"CuPy cannot reach CUDA ({error}); {INSTALL}") from error
    return cupy


def current_gpu(cupy: Any) -> Gpu:
    return _describe(cupy, cupy.cuda.runtime.getDevice())


def visible_gpus() -> list[Gpu]:
    cupy = load_cupy()
    return [_describe(cupy, number) for number in range(cupy.cuda.runtime.getDeviceCount())]


def _describe(cupy: Any, number: int) -> Gpu:
    facts = cupy.cuda.runtime.getDeviceProperties(number)
    architecture = f"sm_{facts['major']}{facts['minor']}"
    return Gpu(facts["name"].decode(), architecture, facts["multiProcessorCount"], facts["totalGlobalMem"])


def _unavailable_error(message: str) -> InputError:
    hidden = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    present = not hidden and any(map(glob.glob, _DRIVER_FILES))
    return InputError(message) if present else NoGpuError(message)
