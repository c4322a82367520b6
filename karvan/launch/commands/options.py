"""What several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from karvan.launch.classes import class_of
from karvan.reports.routing import timetable

InstanceFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="The instance: a table of customers (.csv, .tsv, .xlsx), JSON as generate writes it, "
        "VRPLIB, Solomon, IRP (.dat) or EVRP (.evrp).",
    ),
]
PlanFile = Annotated[
    Path,
    typer.Argument(metavar="PLAN", help="What solve --out wrote: .json or, for routing, also .sol or .csv."),
]
Rounding = Annotated[
    str | None,
    typer.Option(
        "--round", metavar="RULE", help="Of distances: nearest, dimacs or none. Default: by format."
    ),
]
Vehicles = Annotated[int | None, typer.Option(metavar="N", help="Limit the fleet to this many vehicles.")]
Costs = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="own: the instance's. balanced: 1.5 per unit of distance, 0.2 per unit of load and distance, "
        "100 per vehicle. Default: balanced for a CVRP file's front and its plans.",
    ),
]
PointNumber = Annotated[int | None, typer.Option(metavar="N", help="Take this plan of a front, from 1.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Stops = Annotated[bool, typer.Option("--stops", help="List every route, with the times at each stop.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Default: every usable core.")]


def stop_lines(problem: Any, report: Any) -> list[str]:
    """What `--stops` shows."""
    on_the_clock = timetable.has_clock(problem)
    return timetable.clock_lines(problem, report) if on_the_clock else class_of(problem).stops(report)


def show(lines: Iterable[str]) -> None:
    print("\n".join(lines), flush=True)
