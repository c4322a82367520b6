"""The command `bench`."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from karvan.instances.errors import InputError
from karvan.instances.text.files import write_bytes, write_text
from karvan.kernels.backends import GpuError
from karvan.launch.commands.options import (
    Quiet,
    Rounding,
    Seed,
    Threads,
    Vehicles,
    option,
    show,
    show_written,
)
from karvan.launch.outputs import PICTURE_SUFFIXES, require_outputs, suffix_of
from karvan.launch.run.signals import Interrupted
from karvan.reports.text import printable

if TYPE_CHECKING:
    from karvan.reports.experiments.speedups import Speedups

_PARTS = "evaluation, ruin-recreate, crossover, ant-construction, pheromone-update, search, target or worth"


def bench(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Instances of any class.")],
    only: Annotated[list[str] | None, option("PART", f"{_PARTS}; repeatable.")] = None,
    customers: Annotated[
        list[int] | None, option("N", "Time the operations on so many of the customers; repeatable.")
    ] = None,
    population: Annotated[
        list[int] | None, option("N", "Repeatable. Default: 16 and 256, and with a GPU 4,096.")
    ] = None,
    target: Annotated[
        list[float] | None, option("COST", "One for each file. Default: one thread's in --seconds / 4.")
    ] = None,
    seconds: Annotated[
        float | None,
        option("S", "The longest run for the target, a GPU's run, or an island's work. Default: 2."),
    ] = None,
    sample: Annotated[
        float | None, option("S", "Seconds of one timing of an operation. Default: 0.15.")
    ] = None,
    max_cores: Annotated[
        int | None, option("N", "For a GPU's worth, a core runs at most N times as long. Default: 32.")
    ] = None,
    repeats: Annotated[int, option("N", "Of each timing; the median counts.")] = 3,
    seed: Seed = 0,
    backend: Annotated[str, option("NAME", "auto; cpu leaves GPUs out; cuda insists on one.")] = "auto",
    threads: Threads = None,
    rounding: Rounding = None,
    vehicles: Vehicles = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of the tables.")] = False,
    out: Annotated[list[Path] | None, option("PATH", "Write the figures as .json.")] = None,
    plot: Annotated[list[Path] | None, option("PATH", "Draw them: .png, .svg or .pdf.")] = None,
    quiet: Quiet = False,
) -> None:
    """Measure the speedups of cores, GPUs and MPI ranks.

    All cores and each GPU are set against one core or, under MPI, more ranks against fewer. With a GPU,
    the output ends with its worth in cores at equal quality.
    """
    from karvan.launch.bench.instances import read_all
    from karvan.launch.bench.options import BenchOptions
    from karvan.launch.bench.runner import Benchmark

    def notify(line: str) -> None:
        if not quiet:
            print(printable(line), file=sys.stderr, flush=True)

    options = BenchOptions(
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
        max_cores=max_cores,
    )
    ranks, files = context.obj.ranks, list(dict.fromkeys(files))
    options.check(len(files), ranks.size)
    if plot and options.parts(ranks.size) == ["worth"]:
        raise InputError("--plot has nothing to draw for --only worth; --out writes its figures")
    problems = ranks.broadcast(0, lambda: read_all(files, rounding, vehicles))
    ranks.broadcast(0, lambda: require_outputs(out, (".json",), *files))
    ranks.broadcast(0, lambda: require_outputs(plot, PICTURE_SUFFIXES, *files))
    run = Benchmark(problems, options, context.obj, notify)
    failure = None
    try:
        run.run()
    except Interrupted:
        run.speedups.notes.append("Interrupted: these are the measurements that were finished.")
    except GpuError as error:
        failure = error
        run.speedups.notes.append(f"These are the measurements that were finished before an error: {error}")
    if ranks.first:
        _report(run.speedups, as_json, out or (), plot or ())
    if failure:
        raise failure
    raise typer.Exit(0 if run.speedups.same else 1)


def _report(speedups: "Speedups", as_json: bool, documents: Sequence[Path], pictures: Sequence[Path]) -> None:
    text = json.dumps(speedups.to_json(), indent=2)
    show([text] if as_json else speedups.lines())
    for path in documents:
        write_text(path, text + "\n")
    for path in pictures:
        from karvan.reports.experiments.speedup_plots import picture  # Matplotlib is slow to load

        write_bytes(path, picture(speedups, suffix_of(path, PICTURE_SUFFIXES)[1:]))
    if not as_json and (documents or pictures):
        show_written(*documents, *pictures)
