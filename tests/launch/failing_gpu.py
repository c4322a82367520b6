"""Makes the CPU backend fail as a GPU does: from some moment on, nothing runs and nothing is downloaded.

As a program it is `karvan`, with a GPU that fails on rank 1 in the function that the first argument names.
"""

import sys

import pytest

from karvan.kernels.backends.cpu.backend import CpuBackend
from karvan.launch import cli
from karvan.launch.checkpoints import writer
from karvan.launch.islands.island import Island
from karvan.launch.islands.migration import Migration
from karvan.launch.run import runner

CAUSE = "cudaErrorECCUncorrectable: uncorrectable ECC error encountered"
# A function, and the call of it at which the GPU fails.
MOMENTS = {
    "creation": (runner, "create_islands", 1),
    "search": (Island, "advance", 6),
    "migration": (Migration, "exchange", 2),
    "checkpoint": (writer, "snapshot", 2),
    "end": (runner, "gather_best", 1),
}


def fail_at(moment, patch, before=lambda *arguments: None):
    """`before` gets the function's arguments, just before the GPU fails."""
    owner, name, call = MOMENTS[moment]
    original, calls = getattr(owner, name), []

    def dead(*arguments):
        raise RuntimeError(CAUSE)

    def counted(*arguments):
        calls.append(name)
        if len(calls) == call:
            before(*arguments)
            for method in ("to_host", "_run", "repeat"):
                patch.setattr(CpuBackend, method, dead)
        return original(*arguments)

    patch.setattr(owner, name, counted)
    patch.setattr(CpuBackend, "can_fail", True)
    patch.setattr(CpuBackend, "_fault_behind", lambda backend, error: CAUSE if CAUSE in str(error) else None)


if __name__ == "__main__":
    from mpi4py import MPI

    moment = sys.argv.pop(1)
    if MPI.COMM_WORLD.rank == 1:
        fail_at(moment, pytest.MonkeyPatch())
    cli.main()
