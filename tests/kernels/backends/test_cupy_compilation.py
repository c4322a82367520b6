from itertools import count
from types import SimpleNamespace

import numpy as np

from karvan.kernels.backends import open_backend
from karvan.kernels.backends.cuda import cupy_compilation
from tests.emulator import emulated_gpu


def test_each_of_cupys_compilations_is_booked_once(monkeypatch):
    """Each takes a second here. The steps are of a type that no other test has had CuPy compile."""
    with emulated_gpu():
        open_backend("cuda")  # a second backend must not wrap the compiler again
        backend = open_backend("cuda")
        monkeypatch.setattr(cupy_compilation, "time", SimpleNamespace(perf_counter=count().__next__))
        numbers, backend.compile_seconds = backend.xp.asarray(np.arange(4, dtype=np.uint16)), 0
        for _ in range(2):
            assert backend.to_host(numbers * numbers).tolist() == [0, 1, 4, 9]
            assert backend.compile_seconds == 1
        assert backend.to_host(numbers.max()) == 3
        assert backend.compile_seconds == 2
