"""Joins the other processes that a launcher started, or says why that cannot be done."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout

from karvan.instances.errors import InputError
from karvan.launch.ranks.base import SINGLE_PROCESS, Ranks
from karvan.launch.ranks.environment import SLURM_SIZE, launch

_SHARING_OPTIONS = ("--islands", "--migra", "--checkpoint")
_SEPARATELY = "To run them as separate programs, set KARVAN_MPI=off"


@contextmanager
def launched(command: Sequence[str]) -> Iterator[Ranks]:
    """Yield the ranks that were given this command line. Only rank 0's output is shown."""
    world = _world(command)
    with world.synchronised():
        lines = world.allgather(list(command))
        if lines.count(lines[0]) < len(lines):
            ranks = None
        elif world.first:
            yield (ranks := world)
        else:
            with open(os.devnull, "w") as devnull, redirect_stdout(devnull), redirect_stderr(devnull):
                yield (ranks := world)
    if ranks is None:
        yield SINGLE_PROCESS


def finalize_mpi() -> None:
    """Finalise MPI, for a process that is about to exit without Python's own clean-up."""
    if (mpi := sys.modules.get("mpi4py.MPI")) and not mpi.Is_finalized():
        mpi.Finalize()


def _world(command: Sequence[str]) -> Ranks:
    if (job := launch()) is None:
        return SINGLE_PROCESS
    started = f"a launcher started {job.size or 'several'} processes ({job.variable})"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        cause = " ".join(str(error).split())[:300]
        message = f"{started}, but MPI does not load ({cause}); install Karvan's mpi extra"
        return _run_separately(message, command) if job.size else SINGLE_PROCESS
    if MPI.COMM_WORLD.size > 1:
        from karvan.launch.ranks.mpi import MpiRanks

        return MpiRanks(MPI.COMM_WORLD)
    if job.size is None:
        return SINGLE_PROCESS
    library = " ".join(MPI.Get_library_version().partition("\n")[0].strip("\0").split())[:60]
    message = (
        f"{started}, but MPI sees this one alone: the launcher does not match the MPI library that mpi4py "
        f"loaded ({library}). Use that library's mpiexec, or the right --mpi option of srun"
    )
    if job.variable != SLURM_SIZE:
        raise InputError(f"{message}. {_SEPARATELY}")
    return _run_separately(message, command)


def _run_separately(message: str, command: Sequence[str]) -> Ranks:
    """Fall back to separate runs if the command allows it: launchers also start runs that need no MPI."""
    if command[0] != "solve" or any(word.startswith(_SHARING_OPTIONS) for word in command):
        raise InputError(f"{message}. {_SEPARATELY}")
    warnings.warn(
        f"{message}. Each process runs on its own; KARVAN_MPI=off says that you mean it", stacklevel=1
    )
    return SINGLE_PROCESS
