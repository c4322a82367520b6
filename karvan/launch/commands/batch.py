"""The commands `batch` and `slurm`."""

from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from karvan.instances.errors import InputError
from karvan.launch.commands.options import Quiet, Workers, option, show

_SCRIPTS = ("solve", "batch")


def batch(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="JOBS.toml", help="Instances, engines, parameters, seeds.")],
    out: Annotated[Path | None, option("RESULTS.h5", "With a CSV beside it. Default: JOBS.h5.")] = None,
    workers: Workers = None,
    quiet: Quiet = False,
) -> None:
    """Run many jobs, or those of them that are not yet done."""
    from karvan.launch.batch.job_file import read_jobs
    from karvan.launch.batch.jobs import Job
    from karvan.launch.batch.runner import run_batch

    def plan() -> tuple[list[Job], Path]:
        jobs, results = read_jobs(file)
        return jobs, out or results

    if finished := run_batch(plan, replace(context.obj, progress=not quiet), workers):
        show(finished.summary())
        raise typer.Exit(0 if all(entry.outcome.feasible for entry in finished.entries.values()) else 1)


def slurm(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"{' or '.join(_SCRIPTS)}.")],
) -> None:
    """Print a job script for Slurm."""
    if name not in _SCRIPTS:
        raise InputError(f"there is no script {name!r}; choose from {', '.join(_SCRIPTS)}")
    show([(resources.files("karvan.launch") / "slurm" / f"{name}.sbatch").read_text().rstrip()])
