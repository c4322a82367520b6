"""Detects a launcher such as mpiexec or srun, and its number of processes, from environment variables."""

import os
import select
import stat
from typing import NamedTuple

# Slurm's variable comes last, since mpiexec may itself run as a step of a Slurm job.
SLURM_SIZE = "SLURM_STEP_NUM_TASKS"
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", SLURM_SIZE)


class Launch(NamedTuple):
    variable: str
    size: int | None  # PMIx does not say


def launch() -> Launch | None:
    """Return the launch if this process is one of several and can still join them, and else None."""
    if os.environ.get("KARVAN_MPI", "").lower() in ("0", "off", "no") or _pmi_socket_is_spent():
        return None
    for name in _SIZES:
        if (size := os.environ.get(name, "")).isdecimal():
            return Launch(name, int(size)) if int(size) > 1 else None
    return Launch("PMIX_RANK", None) if "PMIX_RANK" in os.environ else None


def _pmi_socket_is_spent() -> bool:
    """Tell whether the launcher's socket is unusable: it serves once, and a child inherits only its name."""
    number = os.environ.get("PMI_FD", "")
    if not number.isdecimal():
        return False
    try:
        is_socket = stat.S_ISSOCK(os.fstat(int(number)).st_mode)
        return not is_socket or bool(select.select([int(number)], [], [], 0)[0])
    except (OSError, ValueError):
        return True
