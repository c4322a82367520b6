"""Faults of a GPU at work: telling them from errors in the program, and leaving a dead context alone.

After a watchdog's timeout, an ECC error or a bad address, every CUDA call of the process fails.
"""

from typing import Any

# The backends whose GPU has failed. They are kept, since CuPy prints two tracebacks for each kernel or block
# of memory that it fails to release.
ABANDONED: list[object] = []

_WATCHDOG = 702  # cudaErrorLaunchTimeout
# They share no base class.
_CUPY_ERRORS = {"CUDARuntimeError", "CUDADriverError", "NVRTCError", "CompileException", "OutOfMemoryError"}


def cause_of(error: Exception, cupy: Any, device: int) -> str | None:
    """Name the fault behind an error, or return None if neither CUDA nor the GPU is to blame."""
    # The context is asked first, since CuPy's sorts report its death as a plain `RuntimeError`.
    if lasting := context_error(cupy, device):
        hint = "; a GPU that drives a display has a watchdog" * (lasting.status == _WATCHDOG)
        return f"{lasting}{hint}"
    return one_line(error) if type(error).__name__ in _CUPY_ERRORS else None


def context_error(cupy: Any, device: int) -> Any:
    """Wait for the GPU. Return the error that has ended its context, or None."""
    try:
        with cupy.cuda.Device(device):
            cupy.cuda.get_current_stream().synchronize()
    except cupy.cuda.runtime.CUDARuntimeError as error:
        return error
    return None


def one_line(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split()):.300}"
