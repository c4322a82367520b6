"""`batch` and `slurm`."""

from collections import Counter
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from karvan.instances.errors import InputError
from karvan.launch.commands.options import Quiet, show
from karvan.reports.text import bullets, counted, printable

if TYPE_CHECKING:
    from karvan.launch.batch.runner import Tally

_MOST_LISTED = 10
_SCRIPTS = ("solve", "batch")

Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Jobs at a time, on each rank. Default: one for each GPU, or else core."),
]


def batch(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="JOBS.toml", help="Instances, engines, parameters, seeds.")],
    out: Annotated[
        Path | None, typer.Option(metavar="RESULTS.h5", help="With a CSV beside it. Default: JOBS.h5.")
    ] = None,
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

    if tally := run_batch(plan, replace(context.obj, progress=not quiet), workers):
        show(summary(tally))
        raise typer.Exit(0 if all(entry.outcome.feasible for entry in tally.entries.values()) else 1)


def slurm(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"{' or '.join(_SCRIPTS)}.")],
) -> None:
    """Print a job script for Slurm."""
    if name not in _SCRIPTS:
        raise InputError(f"there is no script {name!r}; choose from {', '.join(_SCRIPTS)}")
    show([(resources.files("karvan.launch") / "slurm" / f"{name}.sbatch").read_text().rstrip()])


def summary(tally: "Tally") -> list[str]:
    from karvan.launch.batch.entries import DONE, FAILED, PENDING

    outcomes = [entry.outcome for entry in tally.entries.values()]
    counts = Counter(outcome.status for outcome in outcomes)
    broken = counts[DONE] - sum(outcome.feasible for outcome in outcomes)
    parts = [
        f"{counts[DONE]:,} done" + (f" ({tally.skipped:,} of them earlier)" if tally.skipped else ""),
        broken and f"{broken:,} of those without a feasible plan",
        counts[FAILED] and f"{counts[FAILED]:,} failed",
        counts[PENDING] and f"{counts[PENDING]:,} unfinished; the same command goes on with them",
    ]
    errors = Counter(outcome.error for outcome in outcomes if outcome.status == FAILED)
    return [
        f"{counted(len(outcomes), 'job')}: {', '.join(part for part in parts if part)}",
        *bullets([f"{counted(count, 'job')}: {error}" for error, count in errors.items()], _MOST_LISTED),
        f"Wrote {printable(tally.results)} and {printable(tally.results.with_suffix('.csv'))}",
    ]
