"""What a launcher such as mpiexec or srun says, through the environment, of the job that it started."""

import os
import select
import stat
from typing import NamedTuple

# The launcher's own word comes before Slurm's, since mpiexec may itself run as a step of a Slurm job.
SLURM_SIZE = "SLURM_STEP_NUM_TASKS"
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", SLURM_SIZE)


class Launch(NamedTuple):
    variable: str
    size: int | None  # PMIx does not say


def launch() -> Launch | None:
    """None unless this process is one of several, and can still join them."""
    if os.environ.get("KARVAN_MPI", "").lower() in ("0", "off", "no") or _line_is_dead():
        return None
    for name in _SIZES:
        if (size := os.environ.get(name, "")).isdecimal():
            return Launch(name, int(size)) if int(size) > 1 else None
    return Launch("PMIX_RANK", None) if "PMIX_RANK" in os.environ else None


def _line_is_dead() -> bool:
    """A rank's child inherits its variables but not its line to the launcher, and a line serves only once."""
    number = os.environ.get("PMI_FD", "")
    if not number.isdecimal():
        return False
    try:
        return not stat.S_ISSOCK(os.fstat(int(number)).st_mode) or bool(
            select.select([int(number)], [], [], 0)[0]
        )
    except (OSError, ValueError):
        return True
