"""`karvan doctor`: reports the installation, tests a GPU against the CPU, and lists kernels' resources."""

import importlib.metadata
import platform
from contextlib import closing

from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend, cache, open_backend
from karvan.kernels.backends.cpu.backend import usable_cores
from karvan.kernels.backends.cuda import faults, pipeline
from karvan.kernels.backends.cuda.devices import NoGpuError, visible_gpus
from karvan.launch.run.progress import Display
from karvan.launch.trials import trials
from karvan.launch.trials.base import AnyTrial, Program, programs_of
from karvan.version import __version__

_PACKAGES = ("numpy", "numba", "llvmlite", "numba-cuda", "scipy", "highspy")
_CUPY_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "cupy")
_TABLE_HEADINGS = ("target", "kernel", "variant", "registers", "spill stores", "spill loads", "stack")
_TABLE_LINE = "{:<8}{:<24}{:<9}{:>9}{:>14}{:>13}{:>7}"
_notify = Display().notify


def diagnose(compile_for: list[str]) -> int:
    """Print the report. Return the exit status: 1 if a GPU is unusable or fails the self-test, else 0."""
    architectures = list(dict.fromkeys(compile_for))
    for architecture in architectures:
        pipeline.target_key(architecture)  # refuses a bad name before any work is done
    _describe_installation()
    healthy = _examine_gpus()
    if architectures:
        _report_kernels(architectures)
    return 0 if healthy else 1


def _say(topic: str, text: object) -> None:
    print(f"{topic:<12}{text}", flush=True)


def _describe_installation() -> None:
    _say("karvan", __version__)
    _say("python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    for package in _PACKAGES:
        _say(package, _version(package))
    _say("cupy", _version(*_CUPY_PACKAGES))
    _say("mpi4py", _version("mpi4py"))
    _say("cores", usable_cores())
    _say("cache", cache.folder() or f"none: {cache.reuse_hint()}")


def _version(*names: str) -> str:
    """Return the version of the first installed package, without importing it: mpi4py would start MPI."""
    found = (package for name in names for package in importlib.metadata.distributions(name=name))
    return next((package.version for package in found), "not installed")


def _examine_gpus() -> bool:
    try:
        for number, gpu in enumerate(visible_gpus()):
            size = f"{gpu.multiprocessors} multiprocessors, {gpu.memory_bytes / 2**30:.1f} GiB"
            _say(f"GPU {number}", f"{gpu.name}, {gpu.architecture}, {size}")
        backend = open_backend("cuda", notify=_notify)
    except InputError as error:
        absent = isinstance(error, NoGpuError)
        _say("GPU", f"{'none' if absent else 'unusable'}: {error}")
        _say("self-test", "not run, since it needs a GPU")
        return absent
    with closing(backend), closing(open_backend("cpu", notify=_notify)) as processor:
        verdicts = [_agree(trial, backend, processor) for trial in trials()]
    return all(verdicts)


def _agree(trial: AnyTrial, gpu: Backend, processor: Backend) -> bool:
    expected = list(trial.results(processor))
    try:
        same = all(found == wanted for found, wanted in zip(trial.results(gpu), expected, strict=True))
        fault = None if same else "the results differ"
    except Exception as error:  # the driver, CuPy and the compilers each have errors of their own
        fault = faults.one_line(error)
    _say("self-test", f"{trial}: " + (f"FAILED, {fault}" if fault else "the same on GPU and CPU"))
    return fault is None


def _report_kernels(architectures: list[str]) -> None:
    _notify(f"compiling every kernel, which takes some minutes the first time; {cache.reuse_hint()}")
    print("\n" + _TABLE_LINE.format(*_TABLE_HEADINGS))
    variants: dict[Program, list[str]] = {}
    for trial in trials():
        for program in programs_of(trial):
            variants.setdefault(program, []).append(trial.variant)
    for architecture in architectures:
        for program in sorted(variants, key=lambda program: program.kernel.__name__):
            usage = pipeline.machine_code(*program, architecture).usage
            variant = variants[program][0] if len(set(variants[program])) == 1 else "several"
            figures = ("?" if each is None else each for each in usage)
            print(_TABLE_LINE.format(architecture, program.kernel.__name__, variant, *figures), flush=True)
    print("All are for one thread; spills and stack are in bytes.")
