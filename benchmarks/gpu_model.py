"""Estimates what a GPU is worth in CPU cores, from a cycle model of an A100. It is no GPU timing.

The default engine for such a GPU is run on the CPU, which gives the same plans. Before each stage of the run,
its state is copied to the PTX simulator, whose model says how many rounds fit into that stage. One core then
solves the same instance with ever longer budgets, until it has a plan as good.

Beside the assumptions in tests/emulator/timing.py, it takes the slowest of a few groups for the slowest of
all, and gives the host 50 µs for each launch. Reading and packing the instance count on neither side.
"""

import argparse
import contextlib
import ctypes
import math
import sys
from dataclasses import asdict, replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from common import hardware, instances

import karvan
from karvan.engines import catalog
from karvan.engines.protocol import Setup
from karvan.engines.state import walk
from karvan.instances.routing.plan_files import read_plan
from karvan.kernels.backends import open_backend
from karvan.kernels.backends.arguments import Buffer, address
from karvan.kernels.schedule import WHOLE_RUN, Round
from tests.emulator import LOCKSTEP, modelled_a100
from tests.emulator.timing import CYCLES_PER_SECOND

_SAMPLED_GROUPS = 3
_SAMPLED_ROUNDS = 30
_OVERHEAD_ROUNDS = 700  # enough for two generations or epochs
_HOST_SECONDS = 50e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("places", nargs="+", type=Path, metavar="FOLDER_OR_FILE")
    parser.add_argument("--seconds", type=float, default=10, help="of the modelled GPU")
    parser.add_argument("--core-seconds", nargs="*", type=float, default=[10, 60, 200, 600])
    parser.add_argument("--stages", type=int, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--round", help="as for karvan solve")
    parser.add_argument("--threads", type=int, help="that stand in for the GPU; they change no result")
    arguments = parser.parse_args()
    print(hardware())
    for path in instances(arguments.places):
        problem = karvan.read(path, round=arguments.round)
        best = karvan.check(problem, read_plan(path.with_suffix(".sol"), problem)).cost
        print(path.stem, flush=True)
        target = _cost(karvan.check(problem, _modelled_run(problem, arguments)))
        print(f"  a modelled A100 in {arguments.seconds:g} s: {target / best - 1:.3%}", flush=True)
        for seconds in sorted(arguments.core_seconds):
            cost = _cost(
                karvan.solve(problem, seconds=seconds, seed=arguments.seed, backend="cpu", threads=1)
            )
            print(f"  one core in {seconds:g} s: {cost / best - 1:.3%}", flush=True)
            if cost <= target:
                break


def _cost(result) -> float:
    return result.cost if result.feasible else math.inf


def _modelled_run(problem, arguments):
    """Returns the plan that the modelled GPU would end with."""
    with modelled_a100() as gpu:
        gpu.order = "forward"  # the first plans are a few thousandths of the run, and are not timed
        setup = Setup(problem, open_backend("cuda"), arguments.seed, seconds=arguments.seconds)
        twin = catalog.create("auto", setup)
        gpu.order, cpu, done = LOCKSTEP, open_backend("cpu", arguments.threads), 0
        same = replace(setup, backend=cpu, population=twin.population, overrides=asdict(twin.parameters))
        engine = catalog.create(twin.name, same)
        shape = {name: getattr(twin.parameters, name, None) for name in ("cooperation", "group")}
        print(f"  {twin.name}, population {twin.population}, {shape}", flush=True)
        for stage in range(arguments.stages):
            span = WHOLE_RUN // arguments.stages
            _copy_state(engine, twin)
            own, other = _seconds_of_a_round(gpu, twin, done, stage * span)
            rounds = round(arguments.seconds / arguments.stages / (own + other))
            print(
                f"  stage {stage + 1}: {rounds:,} rounds of {own * CYCLES_PER_SECOND:,.0f} modelled cycles, "
                f"and {other * CYCLES_PER_SECOND:,.0f} more outside the groups",
                flush=True,
            )
            engine.step(Round(done, rounds, stage * span, span // rounds))
            done += rounds
    return engine.plan()


def _copy_state(source, target) -> None:
    """Writes straight into the emulator's memory, since CuPy's copying kernels would take minutes there."""
    for (*_, value), (_, owner, name, old) in zip(walk(source, ""), walk(target, ""), strict=True):
        new, old = (each.memory if isinstance(each, Buffer) else each for each in (value, old))
        if hasattr(new, "nbytes"):
            assert new.shape == old.shape
            ctypes.memmove(address(old), address(new), new.nbytes)
        else:
            setattr(owner, name, new)
    if hasattr(target.members, "after_restore"):
        target.members.after_restore()


def _seconds_of_a_round(gpu, engine, first_step: int, progress: int) -> tuple[float, float]:
    """Returns the modelled time in the groups' kernel, and in all others. It spoils the engine's state."""

    def launches(groups: int, rounds: int):
        gpu.timings.clear()
        with _at_most(groups, engine.space.backend):
            engine.step(Round(first_step, rounds, progress, 1))
        return list(gpu.timings)

    if engine.parameters.group == 1:
        return 0, sum(each.seconds for each in launches(0, 2)) / 2
    own = [each for each in launches(_SAMPLED_GROUPS, _SAMPLED_ROUNDS) if each.kernel.name == "anneal_groups"]
    other = sum(each.seconds + _HOST_SECONDS for each in launches(0, _OVERHEAD_ROUNDS))
    return sum(each.seconds for each in own) / _SAMPLED_ROUNDS, other / _OVERHEAD_ROUNDS


@contextlib.contextmanager
def _at_most(groups: int, backend):
    """Launches only the first groups. Each has a multiprocessor to itself, so the others change nothing."""
    run = backend._run_groups
    backend._run_groups = lambda program, count, words: groups and run(program, min(count, groups), words)
    try:
        yield
    finally:
        del backend._run_groups


if __name__ == "__main__":
    main()
