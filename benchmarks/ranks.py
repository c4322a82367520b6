"""Compares two ranks with one: steps a second, time spent outside the search, and the size of messages."""

import argparse
import json
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from common import hardware, show

import karvan
from karvan.engines import catalog
from karvan.engines.protocol import Setup
from karvan.kernels.backends import open_backend
from karvan.launch.islands.loop import Loop

PHASES = {"_synchronise": "syncing", "_migrate": "migrating", "_save": "saving"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--engine", default="genetic")
    parser.add_argument("--worker", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        run_rank(options)
        return
    print(hardware())
    show("ranks", "steps/s", "ratio", *PHASES.values(), "migration", "checkpoint")
    ratios = []
    for _ in range(options.repeats):
        one, several = (launch(ranks) for ranks in (1, options.ranks))
        ratios.append(several["speed"] / one["speed"])
        for run in (one, several):
            shares = (f"{run['spent'].get(phase, 0) / options.seconds:.2%}" for phase in PHASES)
            each = (
                f"{1000 * run['spent'].get(phase, 0) / run['calls'].get(phase, 1):.1f} ms"
                for phase in list(PHASES)[1:]
            )
            show(run["ranks"], f"{run['speed']:,.0f}", f"{run['speed'] / one['speed']:.2f}", *shares, *each)
    print(f"median ratio {statistics.median(ratios):.2f}; checkpoint of {several['bytes']:,} bytes")
    for engine in ("genetic", "colony"):
        print(f"a {engine} island sends {message_bytes(karvan.read(options.file), engine):,} bytes")


def launch(ranks: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        line = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks), sys.executable, *sys.argv]
        return json.loads(subprocess.check_output([*line, "--worker", Path(folder) / "run.h5"]))


def run_rank(options: argparse.Namespace) -> None:
    from mpi4py import MPI

    spent, calls = Counter(), Counter()
    for name in PHASES:
        setattr(Loop, name, timed(getattr(Loop, name), spent, calls))
    run = karvan.solve(
        karvan.read(options.file),
        seconds=options.seconds,
        engine=options.engine,
        backend="cpu",
        threads=1,
        checkpoint=options.worker,
        comm=MPI.COMM_WORLD,
    ).run
    mean = {phase: MPI.COMM_WORLD.allreduce(spent[phase]) / run.ranks for phase in PHASES}
    if MPI.COMM_WORLD.rank == 0:
        speed, size = (
            run.iterations * run.population * run.islands / run.seconds,
            options.worker.stat().st_size,
        )
        print(json.dumps({"ranks": run.ranks, "speed": speed, "spent": mean, "calls": calls, "bytes": size}))


def timed(method, spent: Counter, calls: Counter):
    def call(loop, *arguments):
        start = time.perf_counter()
        result = method(loop, *arguments)
        if calls[method.__name__] or method.__name__ != "_synchronise":  # the first waits for start-up
            spent[method.__name__] += time.perf_counter() - start
        calls[method.__name__] += 1
        return result

    return call


def message_bytes(problem: karvan.Routing, name: str) -> int:
    engine = catalog.create(name, Setup(problem, open_backend("cpu"), population=4))
    return len(pickle.dumps(engine.emigrants(2), pickle.HIGHEST_PROTOCOL))


if __name__ == "__main__":
    main()
