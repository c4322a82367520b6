"""The CUDA backend's host code, driven through CuPy on the emulated GPU."""

import sys

import numpy as np
import pytest

from karvan.instances.errors import InputError
from karvan.kernels.backends import open_backend
from karvan.kernels.backends.cuda import devices
from karvan.kernels.backends.cuda.backend import _add_up_lanes
from karvan.kernels.backends.cuda.linker import parse_usage
from karvan.kernels.backends.cuda.target import Usage
from karvan.kernels.routing.model.tables import Stop
from tests.emulator import emulated_gpu


@pytest.fixture
def gpu():
    with emulated_gpu() as emulated:
        yield emulated


@pytest.fixture
def driver_file(tmp_path, monkeypatch):
    """The machine has a GPU once this file exists."""
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    monkeypatch.setattr(devices, "_DRIVER_FILES", (str(tmp_path / "nvidia[0-9]*"),))
    return tmp_path / "nvidia0"


def open_auto():
    lines = []
    return open_backend("auto", notify=lines.append).name, [line for line in lines if "compiling" not in line]


def assert_refused(reason, *, with_notice):
    with pytest.raises(InputError, match=f"the cuda backend cannot start: .*{reason}") as refusal:
        open_backend("cuda")
    notice = "running on the CPU, although there is a GPU:" + str(refusal.value).partition(":")[2]
    assert "\n" not in notice
    assert open_auto() == ("cpu", [notice] if with_notice else [])


def test_auto_takes_a_gpu_that_works(gpu):
    assert open_auto() == ("cuda", [])


def test_without_cupy_auto_gives_notice_only_where_there_is_a_gpu(driver_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert_refused("CuPy is not installed.*cuda12", with_notice=False)
    driver_file.touch()
    assert_refused("CuPy is not installed.*cuda12", with_notice=True)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert_refused("CuPy is not installed", with_notice=False)


def test_a_broken_cupy_is_reported_in_one_line(driver_file, tmp_path, monkeypatch):
    (tmp_path / "cupy.py").write_text("raise ImportError('libcudart.so.12:\\nno such file')")
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    driver_file.touch()
    assert_refused("CuPy does not load .libcudart.so.12: no such file", with_notice=True)


@pytest.mark.parametrize(
    ("facts", "reason", "with_notice"),
    [
        ({"status": 35, "driver_version": 0}, "no GPU, or its NVIDIA driver is not installed", False),
        ({"status": 100}, "no GPU is visible", False),
        ({"status": 35, "driver_version": 11040}, "driver does not work with the installed CuPy", True),
        ({"capability": 61}, "sm_61 is too old", True),
        ({"capability": 99}, "cannot compile for sm_99", True),
        ({"memory_bytes": 0}, "out of memory", True),
        ({"launch": lambda *arguments: None}, "cannot run a kernel.*sum came out wrong", True),
    ],
)
def test_an_unusable_gpu_is_refused_with_its_reason(gpu, driver_file, facts, reason, with_notice):
    vars(gpu).update(facts)
    assert_refused(reason, with_notice=with_notice)


def test_a_missing_compiler_is_named(gpu, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba_cuda", None)
    assert_refused("numba-cuda is not installed.*cuda12", with_notice=True)


def test_teams_fill_the_multiprocessors_as_far_as_memory_allows(gpu):
    gpu.multiprocessors, gpu.memory_bytes = 108, 10_000_000
    backend = open_backend("cuda")
    assert [backend.teams(size) for size in (1, 80_000, 10**9)] == [108 * 16, 100, 1]


def test_memory_in_the_pool_is_free_within_its_limit_and_closing_gives_it_back(gpu):
    import cupy

    gpu.memory_bytes = 10_240
    backend, pool = open_backend("cuda"), cupy.get_default_memory_pool()
    table = backend.zeros(np.int8, 1024)
    assert backend.free_bytes() == 10_240 - 1024
    del table
    assert backend.free_bytes() == 10_240
    assert pool.free_bytes() >= 1024
    pool.set_limit(3000)
    assert backend.free_bytes() == 3000
    backend.close()
    assert cupy.cuda.runtime.memGetInfo() == (10_240, 10_240)


def test_running_out_of_memory_says_what_to_do(gpu):
    gpu.memory_bytes = 2_000_000
    backend = open_backend("cuda")
    message = "8 MB more are needed and 2 MB are free; choose a smaller population"
    with pytest.raises(InputError, match=message):
        backend.zeros(np.int64, 1000, copies=1000)
    with pytest.raises(InputError, match=message):
        backend.upload(np.zeros(1_000_000, np.int64))


def test_rows_and_empty_tables_go_to_the_device_and_back(gpu):
    backend = open_backend("cuda")
    stops = backend.zeros(Stop.dtype(), 2, copies=3)
    backend.write(stops, np.array([(1, 2, 3, 4, 5)], Stop.dtype()))
    assert backend.download(stops).tolist() == [[(1, 2, 3, 4, 5), (0, 0, 0, 0, 0)]] * 3
    assert backend.download(backend.upload(np.zeros(0, np.int32)), 0).tolist() == []


def test_a_kernel_takes_a_device_array_but_not_one_on_the_host(gpu):
    backend = open_backend("cuda")
    table = backend.xp.arange(6, dtype=np.int64)
    backend.launch(_add_up_lanes, 5, table)
    backend.launch(_add_up_lanes, 0, table)
    assert backend.to_host(table).tolist() == [496, 497, 498, 499, 500, 5]
    with pytest.raises(TypeError, match="on the host"):
        backend.launch(_add_up_lanes, 1, np.zeros(1, np.int64))


def test_usage_counts_the_spills_of_called_functions_too():
    log = """
ptxas info    : Function properties for link
ptxas         .     8 bytes stack frame, 8 bytes spill stores, 4 bytes spill loads
ptxas info    : Function properties for karvan_entry
ptxas         .     40 bytes stack frame, 16 bytes spill stores, 32 bytes spill loads
ptxas info    : Used 106 registers, used 0 barriers, 432 bytes cmem[0]
info    : Function properties for 'karvan_entry':
info    : used 108 registers, used 0 barriers, 48 stack, 0 bytes smem, 432 bytes cmem[0], 0 bytes lmem
"""
    assert parse_usage(log) == Usage(registers=108, spill_stores=24, spill_loads=36, stack=48)


def test_cupy_computes_what_numpy_does(gpu):
    def steps(xp):
        costs = xp.asarray(np.array([5, 3, 5, 1]))
        ranking = xp.argsort(costs, kind="stable")
        costs[ranking[:2]] += 10
        costs -= costs.min()
        return xp.concatenate([xp.where(costs > 0, 2 * costs, -1), xp.lexsort(xp.stack([ranking, costs]))])

    backend = open_backend("cuda")
    assert backend.to_host(steps(backend.xp)).tolist() == steps(np).tolist() == [-1, 16, -1, 12, 2, 0, 3, 1]
