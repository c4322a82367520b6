"""`check` and `plot`."""

import json
import warnings
from pathlib import Path
from typing import Annotated

import typer

import karvan
from karvan.instances.plan_files import stated_cost
from karvan.launch import verdicts
from karvan.launch.classes import class_of
from karvan.launch.commands.options import InstanceFile, PlanFile, Rounding, Stops, Vehicles, show
from karvan.launch.outputs import PICTURE_SUFFIXES, require_outputs, write_picture
from karvan.reports.summary_text import printable


def check(
    file: InstanceFile,
    plan: PlanFile,
    rounding: Rounding = None,
    vehicles: Vehicles = None,
    stops: Stops = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
) -> None:
    """Recompute a plan's cost and name every broken constraint."""
    problem = karvan.read(file, round=rounding, vehicles=vehicles)
    report = karvan.check(problem, class_of(problem).read_plan(plan, problem))
    stated = stated_cost(plan) if plan.is_file() else None  # a pipe can be read only once
    if remark := verdicts.misstated(stated, report, problem.rounding):
        warnings.warn(remark, stacklevel=1)
    if as_json:
        show([json.dumps(report.to_json() | {"stated_cost": stated}, indent=2)])
    else:
        show(verdicts.checked(problem, report) + (class_of(problem).stops(report) if stops else []))
    raise typer.Exit(0 if report.feasible else 1)


def plot(
    file: InstanceFile,
    plan: PlanFile,
    out: Annotated[list[Path], typer.Option(metavar="PATH", help="A .png, .svg or .pdf; repeatable.")],
    rounding: Rounding = None,
    vehicles: Vehicles = None,
) -> None:
    """Draw a plan."""
    require_outputs(out, PICTURE_SUFFIXES, file)
    problem = karvan.read(file, round=rounding, vehicles=vehicles)
    routes = class_of(problem).read_plan(plan, problem)
    report = karvan.check(problem, routes)
    for path in out:
        write_picture(path, problem, routes, report)
        show([f"Wrote {printable(path)}"])
