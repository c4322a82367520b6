"""Kills runs at random, resumes them on other numbers of ranks, and compares them with uninterrupted runs.

It needs the dev extra. The exit status is 1 if a plan differs.
"""

import argparse
import itertools
import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import karvan
from tests.emulator import emulated_gpu
from tests.launch.processes import SAMPLE, finish, kill_at_random, start, temporary_files, workers

RUNS = [
    {"engine": "genetic", "population": 2, "iterations": 60_000},
    {"engine": "anneal", "population": 3, "iterations": 40_000},
    {"engine": "colony", "population": 2, "iterations": 60_000},
    {"engine": "anneal", "population": 24, "iterations": 3000},
]
# The emulator is slow.
EMULATED = {"engine": "genetic", "population": 2, "iterations": 120, "islands": 2, "migrate_every": 2}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--emulated", type=int, default=1, help="further runs, which end on the emulated GPU")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, left, verdicts = random.Random(options.seed), options.kills, []
    for seed, run in enumerate(itertools.cycle(RUNS), options.seed):
        if left == 0:
            break
        kills, same = kill_and_resume(run | {"islands": 4, "seed": seed}, left, rng, "cpu")
        left -= kills
        verdicts.append(same)
    with emulated_gpu():
        verdicts += [
            kill_and_resume(EMULATED | {"seed": seed}, 1, rng, "cuda")[1] for seed in range(options.emulated)
        ]
    print(f"a killed rank ended its job in {seconds_to_end():.2f} s")
    return 0 if all(verdicts) else 1


def kill_and_resume(run: dict, max_kills: int, rng: random.Random, backend: str) -> tuple[int, bool]:
    with tempfile.TemporaryDirectory() as folder:
        checkpoint, kills, mid_write = Path(folder) / "run.h5", 0, 0
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in run.items()]
        line = "solve", SAMPLE, *flags, "--backend=cpu", "--checkpoint", checkpoint, "--checkpoint-every=0.02"
        while kills < max_kills and kill_at_random(
            start(rng.choice((1, 1, 2, 2, 4)), *line, "--quiet"), checkpoint, rng, rng.random() < 0.4
        ):
            line, kills, mid_write = (
                ("resume", checkpoint),
                kills + 1,
                mid_write + bool(temporary_files(checkpoint)),
            )
        resumed = karvan.resume(checkpoint, backend=backend)
    same = resumed.plan == karvan.solve(karvan.read(SAMPLE), backend="cpu", **run).plan
    verdict = "the uninterrupted run's plan" if same else "ANOTHER PLAN"
    print(
        f"{run['engine']}: {kills} kills, {mid_write} within a write, ended on {backend} with {verdict}",
        flush=True,
    )
    return kills, same


def seconds_to_end() -> float:
    process = start(2, "solve", SAMPLE, "--seconds=600")
    next(line for line in process.stderr if "iterations" in line)
    killed = time.monotonic()
    os.kill(workers(process)[1], signal.SIGKILL)
    finish(process, 60)
    return time.monotonic() - killed


if __name__ == "__main__":
    sys.exit(main())
