"""What the CUDA backend makes of CuPy's errors and compilations, and of the compilers' versions."""

import gc
import re
import subprocess
import sys
import weakref
from importlib import metadata

import pytest

from karvan.kernels.backends import GpuError, open_backend
from karvan.kernels.backends.cuda import faults, nvvm, pipeline
from tests.emulator import emulated_gpu


@pytest.fixture
def backend(monkeypatch):
    monkeypatch.setattr(faults, "ABANDONED", [])
    with emulated_gpu():
        yield open_backend("cuda")


def end_context(cupy, status, monkeypatch):
    def fail():
        raise cupy.cuda.runtime.CUDARuntimeError(status)

    monkeypatch.setattr(cupy.cuda, "get_current_stream", fail)
    return re.escape(str(cupy.cuda.runtime.CUDARuntimeError(status)))


@pytest.mark.parametrize(("status", "hint"), [(214, ""), (702, "; .* watchdog")])
def test_a_dead_context_is_the_cause_of_any_error(backend, status, hint, monkeypatch):
    cause = end_context(backend.xp, status, monkeypatch)
    with pytest.raises(GpuError, match=rf"^the GPU failed \({cause}{hint}\)$"), backend.naming_faults():
        raise RuntimeError("merge_sort: failed to synchronize")


def test_in_a_live_context_only_cudas_errors_are_faults(backend):
    with pytest.raises(GpuError, match="CUDARuntimeError"), backend.naming_faults():
        raise backend.xp.cuda.runtime.CUDARuntimeError(701)
    with pytest.raises(RuntimeError, match=r"^a bug$"), backend.naming_faults():
        raise RuntimeError("a bug")


def test_nothing_is_released_in_a_dead_context(backend, monkeypatch):
    other = open_backend("cuda")
    end_context(other.xp, 214, monkeypatch)
    monkeypatch.delattr(other.xp, "get_default_memory_pool")
    other.close()
    other = weakref.ref(other)
    gc.collect()
    assert other() is not None


def test_the_key_of_machine_code_holds_nvvms_full_version():
    assert f"V{metadata.version('nvidia-cuda-nvcc-cu12')}" in nvvm.version()
    assert nvvm.version() in pipeline.target_key("sm_80")


def test_the_key_is_made_without_numba():
    program = f"import sys, {pipeline.__name__} as p; p.target_key('sm_80'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
