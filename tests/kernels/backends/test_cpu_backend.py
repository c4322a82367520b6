import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from karvan.kernels.backends.base import Backend
from karvan.kernels.backends.cpu.backend import CpuBackend, _launch_loop
from karvan.kernels.language import device

SCRIPT = """
import sys

import numpy as np

from karvan.kernels.backends import open_backend
from karvan.kernels.language import device


@device
def mark(number, table, stride):
    for entry in range(2 * stride):  # a call of memset, which one unknown name leaves unlinked too
        table[entry] = 0
    for entry in range(number, 7, stride):  # Numba guards against a stride of 0 with an exception
        table[entry] = 1


table = np.full(7, 5)
open_backend("cpu").launch(mark, 1, table, 3)
print(*table, "numba" in sys.modules)
"""


def test_a_kernel_from_the_cache_runs_in_a_process_without_the_compiler(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"KARVAN_CACHE": str(tmp_path), "PYTHONPATH": str(Path(__file__).parents[3])}
    for compiles in (True, False):
        output = subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment, text=True)
        assert output == f"1 0 0 1 0 0 1 {compiles}\n"


@device
def _mix(number, source, target, size, salt):
    target[number] = (31 * source[number] + source[(number + 1) % size] + salt) % 1000003


def run_mix(threads, repeat):
    """Each launch reads what other threads wrote in the one before."""
    backend, one, other = CpuBackend(threads), np.arange(7), np.zeros(7, np.int64)
    there = backend.prepare(_mix, 7, one, other, 7, integers=1)
    back = backend.prepare(_mix, 5, other, one, integers=2)
    try:
        repeat(backend, 200, (there, [np.arange(200) ** 2]), (back, [7, 3]))
    finally:
        backend.close()
    return one.tolist()


@pytest.mark.parametrize("threads", [1, 2, 3, 9])
def test_a_launch_list_does_what_its_launches_do_one_by_one(threads):
    assert run_mix(threads, CpuBackend.repeat) == run_mix(1, Backend.repeat)


def test_a_signal_before_the_first_thread_starts_does_not_leave_the_others_waiting(monkeypatch):
    loop = _launch_loop()

    def interrupted(share, *arguments):
        if share == 0:
            raise KeyboardInterrupt
        loop(share, *arguments)

    monkeypatch.setattr("karvan.kernels.backends.cpu.backend._launch_loop", lambda: interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_mix(3, CpuBackend.repeat)
