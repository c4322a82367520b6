"""Measures gaps at a fixed number of steps for each member, to compare populations or an engine's parts.

A run is MEMBERSxSTEPS, then optionally the engine and parameters: 8x200000,genetic,crossover=0
"""

import argparse
import ctypes
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from common import hardware, instances, show

import karvan
from karvan.engines import catalog
from karvan.engines.protocol import Setup
from karvan.instances.routing.plan_files import read_plan
from karvan.kernels.backends.base import Backend
from karvan.kernels.backends.cpu.backend import CpuBackend
from karvan.kernels.routing.search import annealing, genetic, groups, merging, parts
from karvan.kernels.schedule import WHOLE_RUN, Round

# The kernels that have a team for each member or plan. All others run on one team.
_PARALLEL = {
    annealing.anneal,
    groups.anneal_groups,
    merging.propose,
    merging.resolve_conflicts,
    parts.take_part,
    genetic.make_offspring,
    genetic.store,
    genetic.measure_diversity,
}


class _TimedBackend(CpuBackend):
    parallel_seconds = 0.0
    repeat = Backend.repeat  # launch by launch, as on a GPU

    def _program(self, kernel, layouts):
        return kernel in _PARALLEL, super()._program(kernel, layouts)

    def _run(self, program, teams, words):
        parallel, entry = program
        block = (ctypes.c_int64 * len(words))(*words)
        started = time.perf_counter()
        entry(0, teams, block)
        self.parallel_seconds += parallel * (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="+", type=Path, metavar="FOLDER_OR_FILE")
    parser.add_argument("--runs", nargs="+", default=["1x1000000,anneal", "1024x10000"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, each on one thread")
    arguments = parser.parse_args()
    paths = instances(arguments.places)
    print(hardware())
    print(f"Gap to the .sol, mean of seeds {arguments.seeds}; share of time outside the parallel kernels")
    show("run", *(path.stem for path in paths), "mean", "outside")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        started = {
            run: [[pool.submit(_measure, path, run, seed) for seed in arguments.seeds] for path in paths]
            for run in arguments.runs
        }
        for run, futures in started.items():
            results = [[future.result() for future in seeds] for seeds in futures]
            gaps = [fmean(gap for gap, _ in seeds) for seeds in results]
            outside = fmean(share for seeds in results for _, share in seeds)
            show(run, *(f"{gap:.3%}" for gap in (*gaps, fmean(gaps))), f"{outside:.2%}")


def _measure(path: Path, run: str, seed: int) -> tuple[float, float]:
    """Returns the gap, which is infinite without a feasible plan, and the serial share of the search."""
    size, *settings = run.split(",")
    members, steps = map(int, size.split("x"))
    name = next((each for each in settings if "=" not in each), "auto")
    overrides = dict(each.split("=") for each in settings if "=" in each)
    problem, backend = karvan.read(path), _TimedBackend(threads=1)
    engine = catalog.create(
        name, Setup(problem, backend, seed, members, overrides=overrides, iterations=steps)
    )
    backend.parallel_seconds = 0.0
    started = time.perf_counter() - backend.compile_seconds
    engine.step(Round(0, steps, 0, WHOLE_RUN // steps))
    seconds = time.perf_counter() - backend.compile_seconds - started
    report = karvan.check(problem, engine.plan())
    reference = karvan.check(problem, read_plan(path.with_suffix(".sol"), problem))
    gap = report.cost / reference.cost - 1 if report.feasible else float("inf")
    return gap, 1 - backend.parallel_seconds / seconds


if __name__ == "__main__":
    main()
