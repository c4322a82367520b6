"""Finding out whether a launcher such as mpiexec or srun started this process as one of several."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout

from karvan.instances.errors import InputError
from karvan.launch.ranks.alone import ALONE, Ranks

# The launcher's own word comes before Slurm's, since mpiexec may itself run as a step of a Slurm job.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_SEPARATELY = "To run them as separate programs, set KARVAN_MPI=off"


@contextmanager
def launched(command: Sequence[str]) -> Iterator[Ranks]:
    """The ranks that were given this command line. Only the first one's output is shown."""
    world = _world()
    with world.together():
        lines = world.everyone(list(command))
        if lines.count(lines[0]) < len(lines):
            ranks = None
        elif world.first:
            yield (ranks := world)
        else:
            with open(os.devnull, "w") as void, redirect_stdout(void), redirect_stderr(void):
                yield (ranks := world)
    if ranks is None:
        yield ALONE


def leave() -> None:
    """For a process that is about to exit without Python's own cleaning up."""
    if (mpi := sys.modules.get("mpi4py.MPI")) and not mpi.Is_finalized():
        mpi.Finalize()


def _world() -> Ranks:
    variable = next((name for name in _SIZES if os.environ.get(name, "").isdecimal()), None)
    expected = int(os.environ[variable]) if variable else None
    # PMIx does not say how many there are.
    unknown = variable is None and "PMIX_RANK" in os.environ
    if os.environ.get("KARVAN_MPI", "").lower() in ("0", "off", "no") or not (unknown or (expected or 0) > 1):
        return ALONE
    started = f"a launcher started {expected or 'several'} processes"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        if unknown:
            return ALONE
        cause = " ".join(str(error).split())[:300]
        raise InputError(
            f"{started}, but MPI does not load ({cause}); install Karvan's mpi extra. {_SEPARATELY}"
        ) from None
    if expected is not None and MPI.COMM_WORLD.size == 1:
        library = " ".join(MPI.Get_library_version().partition("\n")[0].strip("\0").split())[:60]
        raise InputError(
            f"{started} ({variable}), but MPI sees this one alone: the launcher does not match the MPI "
            f"library that mpi4py loaded ({library}). Use that library's mpiexec, or the right --mpi option "
            f"of srun. {_SEPARATELY}"
        )
    from karvan.launch.ranks.mpi import MpiRanks

    return MpiRanks(MPI.COMM_WORLD)
