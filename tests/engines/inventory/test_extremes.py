"""Amounts that are no short decimals, and depots that barely suffice."""

import numpy as np
import pytest

import karvan
from karvan import InventoryRouting

pytestmark = pytest.mark.xdist_group("inventory")


@pytest.mark.parametrize("demand", [10 / 3, np.pi])
@pytest.mark.parametrize("stock", [{}, {"stock": [99, 0]}], ids=["just enough", "ample"])
def test_one_visit_covers_the_horizon(demand, stock):
    problem = InventoryRouting(
        coordinates=[(0, 0), (3, 4)], demands=[0, demand], periods=2, capacity=10, **stock
    )
    result = karvan.solve(problem, iterations=500, threads=1)
    assert (result.feasible, result.cost) == (True, pytest.approx(10))


def test_thirds_fill_a_vehicle():
    problem = InventoryRouting(
        coordinates=[(0, 0), *[(3, 4)] * 3], demands=[0, *[10 / 3] * 3], periods=1, capacity=10, vehicles=1
    )
    assert karvan.solve(problem, iterations=100, threads=1).feasible


@pytest.mark.parametrize("seed", range(6))
def test_a_depot_whose_supply_just_covers_odd_demands_suffices(seed):
    random = np.random.default_rng(seed)
    demands = np.vstack([np.zeros(3), random.uniform(1, 4, (3, 3))])
    daily = demands.sum(axis=0)
    tight = {"stock": [daily[0], 0, 0, 0], "supply": [*daily[1:], 0]} if seed % 2 else {}
    problem = InventoryRouting(
        coordinates=random.uniform(0, 50, (4, 2)),
        demands=demands,
        capacity=9,
        holding_costs=random.uniform(0, 1, 4),
        **tight,
    )
    proved, found = (
        karvan.solve(problem, engine="exact", seconds=300),
        karvan.solve(problem, iterations=5000, threads=1),
    )
    assert (proved.optimal, found.feasible) == (True, True)
    assert found.cost == pytest.approx(proved.cost, rel=1e-5)


@pytest.mark.parametrize("reserve", [1, 1.1, 1.5])
def test_a_depot_that_lives_from_day_to_day_gets_a_feasible_first_plan(reserve):
    random = np.random.default_rng(5)
    demands = np.vstack([np.zeros(3), random.uniform(1, 4, (20, 3))])
    daily = demands.sum(axis=0)
    problem = InventoryRouting(
        coordinates=random.uniform(0, 50, (21, 2)),
        demands=demands,
        capacity=9,
        stock=[reserve * daily[0], *[0] * 20],
        supply=[*daily[1:], 0],
    )
    assert karvan.solve(problem, iterations=0, threads=1).feasible
