"""Search quality: at a fixed number of steps, the mean cost over several seeds stays near a reference.

A reference is the mean over six times as many seeds as its test uses. A tolerance is two to four standard
errors of the test's mean, so another random stream passes and a change that costs 1% fails. Inventory
routing varies more from seed to seed, and its test notices 2%.
After a change that improves the search, `python -m tests.test_quality` prints new references.
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pytest

import karvan
from karvan import Routing, VehicleType

CUSTOMERS = 200


def generated(*arguments):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        command = [sys.executable, "-m", "karvan", "generate", *arguments, "--out", path]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return karvan.read(path)


def uniform_customers():
    """Coordinates and demands, around a central depot. `RandomState` is the same in every NumPy."""
    random = np.random.RandomState(0)
    coordinates, demands = random.randint(0, 1001, (1 + CUSTOMERS, 2)), random.randint(1, 20, 1 + CUSTOMERS)
    coordinates[0], demands[0] = 500, 0
    return {"coordinates": coordinates, "demands": demands}


def cvrp():
    return Routing(**uniform_customers(), capacity=100)


def mixed_fleet():
    fleet = [
        VehicleType(name="van", capacity=50, fixed_cost=100),
        VehicleType(name="truck", capacity=100, count=8, fixed_cost=250, distance_cost=1.3),
        VehicleType(name="trailer", capacity=160, count=3, fixed_cost=400, distance_cost=1.7),
    ]
    return Routing(**uniform_customers(), vehicle_types=fleet)


def time_windows():
    opens = np.random.RandomState(1).randint(500, 2000, 1 + CUSTOMERS)
    windows = np.column_stack([opens, opens + 400])
    windows[0] = 0, 3200
    return Routing(**uniform_customers(), capacity=100, service=50, allowed_windows=windows)


def site_dependent():
    return generated("site-dependent", "--customers", str(CUSTOMERS))


def soft_windows():
    return generated("soft-windows", "--customers", str(CUSTOMERS))


def inventory():
    return generated("electric-inventory", "--customers", str(CUSTOMERS), "--periods", "3")


def cross_docking():
    return generated("cross-dock", "--size", "large-1")


class Case(NamedTuple):
    variant: str  # of the kernels; its tests share a worker, which compiles it once
    instance: Callable
    iterations: int
    seeds: int
    reference: float
    tolerance: float = 0.005
    population: int = 1
    engine: str = "auto"


CASES = {
    "cvrp": Case("plain", cvrp, 40_000, 8, 22_308),
    "cvrp-merging": Case("plain", cvrp, 2_000, 8, 22_347, population=24),
    "cvrp-genetic": Case("plain", cvrp, 15_000, 5, 22_309, population=4, engine="genetic"),
    "mixed-fleet": Case("mixed", mixed_fleet, 40_000, 12, 34_596),
    "time-windows": Case("timed", time_windows, 5_000, 36, 28_275),
    "site-dependent": Case("timed", site_dependent, 10_000, 40, 5_571, tolerance=0.007),
    "soft-windows": Case("soft", soft_windows, 15_000, 5, 76_155),
    "inventory": Case("inventory", inventory, 20_000, 16, 16_107, tolerance=0.012),
    "cross-docking": Case("cross-dock", cross_docking, 3_000, 24, 130_192),
}
THOROUGH = ("site-dependent", "inventory", "cross-docking")  # the slowest


def costs(case, seeds, **parameters):
    problem = case.instance()
    options = {"engine": case.engine, "iterations": case.iterations, "population": case.population}
    results = [
        karvan.solve(problem, **options, seed=seed, parameters=parameters, backend="cpu", threads=1)
        for seed in range(seeds)
    ]
    assert all(result.feasible for result in results)
    return np.array([result.cost for result in results])


def assert_near_reference(case, **parameters):
    gap = costs(case, case.seeds, **parameters).mean() / case.reference - 1
    assert gap < case.tolerance, f"the search is {gap:.2%} worse than its reference"
    # A reference that is too high would hide a later loss.
    assert gap > -case.tolerance, f"the search is {-gap:.2%} better than its reference; store a new one"


def marked(name):
    marks = [pytest.mark.xdist_group(CASES[name].variant), *[pytest.mark.thorough] * (name in THOROUGH)]
    return pytest.param(CASES[name], id=name, marks=marks)


@pytest.mark.parametrize("case", [marked(name) for name in CASES])
def test_the_mean_cost_is_near_the_reference(case):
    assert_near_reference(case)


@pytest.mark.xdist_group("plain")
def test_a_setting_that_costs_one_percent_is_noticed():
    with pytest.raises(AssertionError, match="worse than its reference"):
        assert_near_reference(CASES["cvrp"], cold=0.6)


if __name__ == "__main__":
    for name, case in CASES.items():
        sample = costs(case, 6 * case.seeds)
        error = sample.std(ddof=1) / sample.mean() / np.sqrt(case.seeds)
        gaps = " ".join(f"{gap:+.2%}" for gap in sample.reshape(6, -1).mean(axis=1) / sample.mean() - 1)
        print(f"{name}: reference {sample.mean():_.0f}, standard error {error:.2%}, sets of seeds {gaps}")
