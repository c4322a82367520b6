"""`bench`."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from karvan.instances.text.files import write_bytes, write_text
from karvan.launch.commands.options import Quiet, Rounding, Seed, Threads, Vehicles, show
from karvan.launch.outputs import PICTURE_SUFFIXES, require_outputs, suffix_of
from karvan.launch.run.signals import Interrupted
from karvan.reports.text import printable

if TYPE_CHECKING:
    from karvan.reports.experiments.speedups import Speedups

_PARTS = "evaluation, ruin-recreate, crossover, ant-construction, pheromone-update, search or target"


def bench(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Instances of any class.")],
    only: Annotated[list[str] | None, typer.Option(metavar="PART", help=f"{_PARTS}; repeatable.")] = None,
    customers: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="Time the operations on so many of the customers; repeatable."),
    ] = None,
    population: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="Repeatable. Default: 16 and 256, and with a GPU 4,096."),
    ] = None,
    target: Annotated[
        list[float] | None,
        typer.Option(metavar="COST", help="One for each file. Default: one thread's in --seconds / 4."),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="The longest run for the target, or an island's work. Default: 2."),
    ] = None,
    sample: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds of one timing of an operation. Default: 0.15.")
    ] = None,
    repeats: Annotated[int, typer.Option(metavar="N", help="Of each timing; the median counts.")] = 3,
    seed: Seed = 0,
    backend: Annotated[
        str, typer.Option(metavar="NAME", help="auto; cpu leaves GPUs out; cuda insists on one.")
    ] = "auto",
    threads: Threads = None,
    rounding: Rounding = None,
    vehicles: Vehicles = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the tables.")] = False,
    out: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Write the figures as .json.")
    ] = None,
    plot: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="Draw them: .png, .svg or .pdf.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Measure the speedups of cores, GPUs and MPI ranks.

    All cores and each GPU are set against one core or, under MPI, more ranks against fewer.
    """
    from karvan.launch.bench.instances import read_all
    from karvan.launch.bench.options import Request
    from karvan.launch.bench.runner import Bench

    def notify(line: str) -> None:
        if not quiet:
            print(printable(line), file=sys.stderr, flush=True)

    request = Request(
        only=only or [],
        customers=customers or [],
        population=population or [],
        target=target or [],
        seconds=seconds,
        sample=sample,
        repeats=repeats,
        seed=seed,
        backend=backend,
        threads=threads,
    )
    ranks, files = context.obj.ranks, list(dict.fromkeys(files))
    request.check(len(files), ranks.size)
    problems = ranks.broadcast(0, lambda: read_all(files, rounding, vehicles))
    ranks.broadcast(0, lambda: _require_outputs(files, out or (), plot or ()))
    run = Bench(problems, request, context.obj, notify)
    try:
        run.run()
    except Interrupted:
        run.speedups.notes.append("Interrupted: these are the measurements that were finished.")
    if ranks.first:
        _conclude(run.speedups, as_json, out or (), plot or ())
    raise typer.Exit(0 if run.speedups.same else 1)


def _require_outputs(files: Sequence[Path], documents: Sequence[Path], pictures: Sequence[Path]) -> None:
    for file in files:
        require_outputs(documents, (".json",), file)
        require_outputs(pictures, PICTURE_SUFFIXES, file)


def _conclude(
    speedups: "Speedups", as_json: bool, documents: Sequence[Path], pictures: Sequence[Path]
) -> None:
    text = json.dumps(speedups.to_json(), indent=2)
    show([text] if as_json else speedups.lines())
    for path in documents:
        write_text(path, text + "\n")
    for path in pictures:
        from karvan.reports.experiments.speedup_plots import picture  # Matplotlib is slow to load

        write_bytes(path, picture(speedups, suffix_of(path, PICTURE_SUFFIXES)[1:]))
    if not as_json and (documents or pictures):
        show(f"Wrote {printable(path)}" for path in (*documents, *pictures))
