"""The command `sweep`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, cast

import typer

import karvan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.instances.errors import InputError
from karvan.instances.text.files import write_bytes, write_text
from karvan.instances.text.spreadsheet import csv_text
from karvan.kernels.backends import GpuError
from karvan.launch.commands.options import Backend, Quiet, Rounding, Seed, Threads, option, show, show_written
from karvan.launch.outputs import PICTURE_SUFFIXES, require_outputs, suffix_of
from karvan.launch.run.checking import checked_result
from karvan.launch.run.result import Result
from karvan.launch.run.runner import run_search
from karvan.launch.run.settings import Settings
from karvan.reports.text import bullets

_SUFFIXES = ".json", ".csv"


def sweep(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A cross-docking instance, in JSON.")],
    betas: Annotated[str, option("B,B,...", "Levels from 0 to 1.")] = "0.5,0.6,0.7,0.8,0.9",
    objective: Annotated[str | None, option("NAME", "total-time or makespan. Default: the file's.")] = None,
    seconds: Annotated[float | None, option("S", "For each level. Default: 10.")] = None,
    iterations: Annotated[int | None, option("N", "For each level and member.")] = None,
    seed: Seed = 0,
    engine: Annotated[str, option("NAME", "auto, anneal, genetic or exact.")] = "auto",
    preset: Annotated[str | None, option("NAME", "paper, as for solve.")] = None,
    backend: Backend = "auto",
    threads: Threads = None,
    population: Annotated[int | None, option("N", "As for solve.")] = None,
    rounding: Rounding = None,
    out: Annotated[
        list[Path] | None, option("PATH", "The table as .csv, or every result as .json; repeatable.")
    ] = None,
    plot: Annotated[list[Path] | None, option("PATH", "Draw the plans: .png, .svg or .pdf.")] = None,
    quiet: Quiet = False,
) -> None:
    """Compare cross-docking plans at several levels of beta.

    Beta narrows each fuzzy time, from its whole spread at 0 to its likely value at 1.
    """
    settings = Settings(
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        engine=engine,
        preset=preset,
        backend=backend,
        threads=threads,
        population=population,
    )
    runtime = replace(context.obj, progress=not quiet)
    problem = runtime.ranks.broadcast(0, lambda: karvan.read(file, round=rounding))
    if problem.kind != "cross-docking":
        raise InputError(
            f"{file}: sweep is for cross-docking, the only model with a beta; this is {problem.kind}"
        )
    levels = [problem.varied(beta, objective) for beta in _levels(betas)]
    runtime.ranks.broadcast(0, lambda: require_outputs(out, _SUFFIXES, file))
    runtime.ranks.broadcast(0, lambda: require_outputs(plot, PICTURE_SUFFIXES, file))
    results: list[Result] = []
    try:
        for level in levels:
            results.append(run_search(level, settings, None, runtime))
            if results[-1].fault or runtime.ranks.allreduce_max([runtime.signals.received is not None])[0]:
                break
        fault = results[-1].fault
        results = [_with_best_plan(result, results) for result in results]
    finally:
        if results and runtime.ranks.first:
            _report(results, out or (), plot or ())
    if fault and runtime.ranks.first:
        raise GpuError(f"{fault}; the last level has the best plan until then")
    raise typer.Exit(1 if runtime.ranks.first and not all(result.feasible for result in results) else 0)


def _with_best_plan(result: Result, others: Sequence[Result]) -> Result:
    """Take another level's plan where it is better at this level too."""
    for other in others if result.feasible else ():
        result = checked_result(result, other.plan, result.run, ())
    return result


def _levels(text: str) -> list[float]:
    try:
        return sorted({float(word) for word in text.split(",")})
    except ValueError:
        raise InputError(f"--betas takes numbers such as 0.5,0.7,0.9, not {text!r}") from None


def _report(results: Sequence[Result], tables: Sequence[Path], pictures: Sequence[Path]) -> None:
    from karvan.reports.cross_dock import summary, sweep

    levels = [cast(CrossDocking, result.problem) for result in results]
    problem, reports = levels[0], [result.report for result in results]
    rows = sweep.comparison_rows(problem, [result.plan for result in results], reports)
    show([f"{summary.title(problem)}; {problem.objective}", *sweep.lines(rows)])
    for level, result in zip(levels, results, strict=True):
        if result.impossible:
            show([f"At beta {level.beta:g} no plan can exist:", *bullets(result.impossible, 5)])
    document = {"format": 1, "results": [result.to_json() for result in results]}
    for path in tables:
        if suffix_of(path, _SUFFIXES) == ".json":
            write_text(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n")
        else:
            write_text(path, csv_text(rows))
        show_written(path)
    for path in pictures:
        from karvan.reports.cross_dock.plots import picture

        write_bytes(path, picture(problem.name, reports, suffix_of(path, PICTURE_SUFFIXES)[1:]))
        show_written(path)
