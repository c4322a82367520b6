"""The commands and their options."""

import json
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

import karvan
from karvan.engines import catalog
from karvan.instances import generators
from karvan.instances.errors import InputError
from karvan.instances.files import ensure_writable
from karvan.instances.plan_files import read_plan, stated_cost
from karvan.instances.writing import write_instance
from karvan.launch import verdicts
from karvan.launch.outputs import PICTURE_SUFFIXES, PLAN_SUFFIXES, require_outputs, write_picture
from karvan.launch.result import Result
from karvan.launch.settings import Settings
from karvan.launch.signals import Interrupted
from karvan.launch.solving import conduct
from karvan.reports import summary
from karvan.reports.summary_text import counted, printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

InstanceFile = Annotated[Path, typer.Argument(metavar="FILE", help="An instance: VRPLIB, Solomon or JSON.")]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan: .sol, or a result in JSON.")]
Rounding = Annotated[
    str | None,
    typer.Option(
        "--round", metavar="RULE", help="Of distances: nearest, dimacs or none. Default: by format."
    ),
]
Vehicles = Annotated[int | None, typer.Option(metavar="N", help="Limit the fleet to this many vehicles.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Stops = Annotated[bool, typer.Option("--stops", help="List every route, with the times at each stop.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"karvan {karvan.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Rich vehicle routing on CPUs and CUDA GPUs."""


@app.command()
def solve(
    context: typer.Context,
    file: InstanceFile,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Time to search, without compilation. Default: 10.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Steps per member; the run then repeats exactly.")
    ] = None,
    seed: Seed = 0,
    engine: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(catalog.NAMES)}.")] = "auto",
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="paper: the published operators and settings.")
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="An engine parameter; repeatable.")
    ] = None,
    backend: Annotated[str, typer.Option(metavar="NAME", help="auto, cpu or cuda.")] = "auto",
    threads: Annotated[int | None, typer.Option(metavar="N", help="Default: every usable core.")] = None,
    population: Annotated[
        int | None, typer.Option(metavar="N", help="Members. Default: enough to fill the hardware.")
    ] = None,
    rounding: Rounding = None,
    vehicles: Vehicles = None,
    initial: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Start from this plan, even a partial or broken one.")
    ] = None,
    out: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Write the result: .json or .sol; repeatable.")
    ] = None,
    plot: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Draw the result: .png, .svg or .pdf.")
    ] = None,
    stops: Stops = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Search for the cheapest plan."""
    settings = Settings(
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        engine=engine,
        preset=preset,
        parameters=dict(map(_assignment, assignments or ())),
        backend=backend,
        threads=threads,
        population=population,
    )
    require_outputs(out or (), PLAN_SUFFIXES, file)
    require_outputs(plot or (), PICTURE_SUFFIXES, file)
    try:
        problem = karvan.read(file, round=rounding, vehicles=vehicles)
        result = conduct(problem, settings, initial, context.obj, progress=not quiet)
    except Interrupted:
        warnings.warn("interrupted before there was a plan; nothing was written", stacklevel=1)
        raise
    written, failures = _save(result, out or (), plot or ())
    _print(verdicts.solved(result) + (summary.stops(result.report) if stops else []) + written)
    if failures:
        raise InputError("; ".join(failures))
    raise typer.Exit(0 if result.feasible else 1)


@app.command()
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
    report = karvan.check(problem, read_plan(plan, problem))
    stated = stated_cost(plan) if plan.is_file() else None  # a pipe can be read only once
    if remark := verdicts.misstated(stated, report, problem.rounding):
        warnings.warn(remark, stacklevel=1)
    if as_json:
        _print([json.dumps(report.to_json() | {"stated_cost": stated}, indent=2)])
    else:
        _print(verdicts.checked(problem, report) + (summary.stops(report) if stops else []))
    raise typer.Exit(0 if report.feasible else 1)


@app.command()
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
    routes = read_plan(plan, problem)
    report = karvan.check(problem, routes)
    for path in out:
        write_picture(path, problem, routes, report)
        _print([f"Wrote {printable(path)}"])


@app.command()
def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{' or '.join(generators.KINDS)}.")],
    customers: Annotated[int, typer.Option(metavar="N", help="How many customers.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the instance, as JSON.")],
    seed: Seed = 0,
) -> None:
    """Make a random instance that has a feasible plan."""
    ensure_writable(out)
    write_instance(generators.generate(kind, customers, seed), out)
    _print([f"Wrote {printable(out)}: {kind}, {counted(customers, 'customer')}, seed {seed}"])


@app.command()
def doctor(
    compile_for: Annotated[
        list[str] | None,
        typer.Option(
            "--compile", metavar="sm_80", help="Compile the CUDA kernels, even with no GPU; repeatable."
        ),
    ] = None,
) -> None:
    """Report versions and hardware, and test a GPU against the CPU."""
    from karvan.launch.doctor import doctor as examine

    raise typer.Exit(examine([name.strip() for names in compile_for or () for name in names.split(",")]))


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _save(result: Result, plans: Sequence[Path], pictures: Sequence[Path]) -> tuple[list[str], list[str]]:
    """Lines on what was written, and the errors: one file that fails must not cost the others."""
    written, failures = [], []
    for write, paths in ((result.write, plans), (result.plot, pictures)):
        for path in paths:
            try:
                write(path)
                written.append(f"Wrote {printable(path)}")
            except InputError as error:
                failures.append(str(error))
    return written, failures


def _print(lines: Iterable[str]) -> None:
    print("\n".join(lines), flush=True)
