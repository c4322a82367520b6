"""Finds and describes the devices that a benchmark compares."""

import importlib.metadata
import platform
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend, open_backend
from karvan.kernels.backends.cuda.devices import NoGpuError, load_cupy, visible_gpus
from karvan.launch.ranks.base import Ranks
from karvan.launch.ranks.cores import allowed_cores
from karvan.reports.experiments.speedups import Hardware
from karvan.reports.text import counted
from karvan.version import __version__

Notify = Callable[[str], None]

_LIBRARIES = "numpy", "numba"
_CUDA_LIBRARIES = "numba-cuda", "cupy", "cupy-cuda12x", "cupy-cuda13x", "cuda-toolkit"


class Device(NamedTuple):
    backend: str
    threads: int = 1
    gpu_index: int | None = None  # which GPU

    def __str__(self) -> str:
        return counted(self.threads, "thread") if self.backend == "cpu" else f"GPU {self.gpu_index}"

    def open(self, notify: Notify) -> Backend:
        return open_backend(self.backend, self.threads, notify, self.gpu_index)

    def select(self, backend: Backend) -> None:
        """Make this GPU the current one, since CuPy sends all work there, whichever backend asks."""
        if self.gpu_index is not None:
            backend.xp.cuda.runtime.setDevice(self.gpu_index)


def working_gpus(backend: str, notify: Notify, note: Notify) -> dict[Device, str]:
    """Return the usable GPUs and their names, and `note` the others. Backend `cuda` needs at least one."""
    found, faults = {}, []
    try:
        for gpu_index, gpu in enumerate(visible_gpus() if backend != "cpu" else []):
            device = Device("cuda", gpu_index=gpu_index)
            try:
                with closing(device.open(notify)):
                    found[device] = f"{device}: {gpu.name}"
            except InputError as error:
                faults.append(f"{device} is left out: {error}")
    except InputError as error:
        state = "There is no GPU" if isinstance(error, NoGpuError) else "The GPU cannot be used"
        faults.append(f"{state}, so there are no GPU figures: {error}")
    if backend == "cuda" and not found:
        raise InputError(f"--backend cuda needs a GPU. {' '.join(faults)}")
    for fault in faults:
        note(fault)
    return found


def hardware(ranks: Ranks, gpus: list[str]) -> Hardware:
    own = platform.node(), allowed_cores(), processor_name()
    all_ranks = ranks.allgather(own)
    return Hardware(
        processor=", ".join(dict.fromkeys(processor for _, _, processor in all_ranks)),
        cores=len({(machine, core) for machine, cores, _ in all_ranks for core in cores}),
        machines=len({machine for machine, _, _ in all_ranks}),
        ranks=ranks.size,
        gpus=gpus,
        system=f"{platform.system()}, Python {platform.python_version()}",
        version=__version__,
        libraries=_library_versions(with_gpu=bool(gpus) and ranks.first),
    )


def _library_versions(with_gpu: bool) -> dict[str, str]:
    versions = {}
    for name in (*_LIBRARIES, *(_CUDA_LIBRARIES if with_gpu else ())):
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    if with_gpu:
        major, rest = divmod(load_cupy().cuda.runtime.driverGetVersion(), 1000)
        versions["CUDA driver"] = f"{major}.{rest // 10}"
    return versions


def processor_name() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
