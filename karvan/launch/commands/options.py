"""The options and the printing that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from karvan.instances.problem import Problem
from karvan.instances.routing.problem import Routing
from karvan.launch.classes import class_of
from karvan.reports.routing import timetable
from karvan.reports.text import printable


def option(metavar: str, meaning: str, *names: str, section: str | None = None) -> Any:
    """Declare an option that takes a value. `section` is its heading in the help."""
    return typer.Option(*names, metavar=metavar, help=meaning, rich_help_panel=section)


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
    str | None, option("RULE", "Of distances: nearest, dimacs or none. Default: by format.", "--round")
]
Vehicles = Annotated[int | None, option("N", "Limit the fleet to this many vehicles.")]
Costs = Annotated[
    str | None,
    option(
        "NAME",
        "own: the instance's. balanced: 1.5 per unit of distance, 0.2 per unit of load and distance, "
        "100 per vehicle. Default: balanced for a CVRP file's front and its plans.",
    ),
]
PointNumber = Annotated[int | None, option("N", "Take this plan of a front, from 1.")]
Seed = Annotated[int, option("N", "Seed of the random numbers.")]
Stops = Annotated[bool, typer.Option("--stops", help="List every route, with the times at each stop.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
Backend = Annotated[str, option("NAME", "auto, cpu or cuda.")]
Workers = Annotated[
    int | None, option("N", "Jobs at a time, on each rank. Default: one for each GPU, or else core.")
]
Threads = Annotated[int | None, option("N", "Default: every usable core.")]


def stop_lines(problem: Problem, report: Any) -> list[str]:
    """Return the lines that `--stops` shows."""
    if isinstance(problem, Routing) and timetable.has_clock(problem):
        return timetable.clock_lines(problem, report)
    return class_of(problem).stops(report)


def show(lines: Iterable[str]) -> None:
    print("\n".join(lines), flush=True)


def show_written(*paths: Path) -> None:
    show(f"Wrote {printable(path)}" for path in paths)
