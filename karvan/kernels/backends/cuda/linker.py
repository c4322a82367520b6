"""The CUDA linker, nvJitLink. numba-cuda brings it for CUDA 12 and 13, but ptxas only for 12."""

import functools
import re
from collections.abc import Callable

from cuda.bindings import nvjitlink

from karvan.instances.errors import InputError
from karvan.kernels.backends.arguments import ENTRY
from karvan.kernels.backends.cuda.target import INSTALL, MAX_REGISTERS, MachineCode, Usage

_NO_CODE = b".version 6.3\n.target sm_%d\n.address_size 64\n\0"


def version() -> str:
    try:
        return ".".join(map(str, nvjitlink.version()))
    except Exception as error:  # its type differs between releases of the bindings
        raise InputError(f"the CUDA toolkit's nvJitLink did not load; {INSTALL}") from error


@functools.cache
def require_support(capability: int) -> None:
    try:
        _run_linker(_NO_CODE % min(capability, 75), capability)
    except (RuntimeError, nvjitlink.nvJitLinkError) as error:
        raise InputError(
            f"the installed CUDA toolkit, {version()}, cannot compile for sm_{capability}"
        ) from error


def link(ptx: bytes, capability: int) -> MachineCode:
    cubin, log = _run_linker(ptx, capability)
    return MachineCode(cubin, parse_usage(log))


def parse_usage(log: str) -> Usage:
    """Read a linker's log. Its registers and stack include calls, while its spills are by function."""
    whole = re.search(rf"properties for '{ENTRY}':\s+info\s*: used (\d+) registers.*?(\d+) stack", log)
    if whole is None:  # another release may word it otherwise, and the code is no worse for that
        return Usage(None, None, None, None)
    stores, loads = (
        sum(map(int, re.findall(rf"(\d+) bytes spill {way}", log))) for way in ("stores", "loads")
    )
    return Usage(int(whole[1]), stores, loads, int(whole[2]))


def _run_linker(ptx: bytes, capability: int) -> tuple[bytes, str]:
    # Launch bounds do not reach the functions that a kernel calls, and the driver's cache keeps no log.
    options = [
        f"-arch=sm_{capability}",
        f"-maxrregcount={MAX_REGISTERS}",
        "-no-cache",
        "-verbose",
        "-Xptxas=-v",
    ]
    linker = nvjitlink.create(len(options), options)

    def fetch(size: Callable[[int], int], fill: Callable[[int, bytearray], None]) -> bytes:
        content = bytearray(size(linker))
        fill(linker, content)
        return bytes(content)

    try:
        nvjitlink.add_data(linker, nvjitlink.InputType.PTX, ptx, len(ptx), ENTRY)
        nvjitlink.complete(linker)
        cubin = fetch(nvjitlink.get_linked_cubin_size, nvjitlink.get_linked_cubin)
        return cubin, fetch(nvjitlink.get_info_log_size, nvjitlink.get_info_log).decode()
    except nvjitlink.nvJitLinkError as error:
        log = fetch(nvjitlink.get_error_log_size, nvjitlink.get_error_log).decode().strip("\0\n")
        raise RuntimeError(f"nvJitLink failed: {log}") from error
    finally:
        nvjitlink.destroy(linker)
