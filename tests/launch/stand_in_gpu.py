"""A second CPU backend in a GPU's place. As a program, this is the `karvan` command with such a GPU."""

import contextlib

import pytest

from karvan.kernels.backends.cpu.backend import CpuBackend
from karvan.launch import cli


class StandIn(CpuBackend):
    """Calls itself a GPU, and fills itself with three teams. `before_launch` may delay it, or raise."""

    name = "cuda"

    def __init__(self):
        super().__init__(1)
        self.before_launch = lambda: None
        self._processor = CpuBackend(1)

    def teams(self, bytes_each):
        return 3

    def repeat(self, times, *launches):
        self.before_launch()
        super().repeat(times, *launches)

    def _run(self, program, teams, words):
        self.before_launch()
        super()._run(program, teams, words)

    def _program(self, kernel, layouts):
        return self._processor._program(kernel, layouts)  # from the CPU's entries of the cache


@contextlib.contextmanager
def stand_in_gpu():
    gpu = StandIn()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("karvan.kernels.backends.CudaBackend", lambda notify, place: gpu)
        yield gpu


if __name__ == "__main__":
    with stand_in_gpu():
        cli.main()
