"""Small cross-docking problems: one worked by hand, and random ones with every awkward feature."""

import numpy as np

from karvan.instances.cross_dock.plan import DockPlan, Stop, Transfer, Trip
from karvan.instances.cross_dock.problem import CrossDocking

DOCK, FARM, SHOP, CAFE = range(4)
LORRY, TRUCK, VAN = range(3)


def line(**changes):
    """All on one road: the farm at -10, the dock at 0, the shop at 20 and the cafe at 30."""
    fields = {
        "docks": 1,
        "ids": ["dock", "farm", "shop", "cafe"],
        "products": ["Milk", "eggs"],
        "trucks": ["lorry", "truck", "van"],
        "coordinates": [(0, 0), (-10, 0), (20, 0), (30, 0)],
        "pace": (0.5, 1, 2),
        "beta": 0,
        "supplies": [[6, 2]],
        "demands": [[4, 0], [1, 2]],
        "inbound": [12, 12],
        "outbound": [5],
        "weights": [2, 1],
        "loading": [1, 2],
        "unloading": [1, 1],
        "crossing": [3, (2, 4, 6)],
    }
    return CrossDocking(**fields | changes)


def trip(truck, *stops):
    return Trip(truck, tuple(stop if isinstance(stop, Stop) else Stop(stop) for stop in stops))


# The lorry serves the shop. The truck queues behind it at the farm, and hands the cafe's goods to the van.
BY_HAND = DockPlan(
    (
        trip(LORRY, DOCK, Stop(FARM, (4, 0), 1), Stop(SHOP, (4, 0), 1), DOCK),
        trip(TRUCK, DOCK, Stop(FARM, (1, 2), 2), DOCK),
        trip(VAN, DOCK, Stop(CAFE, (1, 2), 1), DOCK),
    ),
    (Transfer(TRUCK, VAN, (1, 2)),),
)


def awkward(seed, customers=3, inbound=2, outbound=2, products=2):
    """One-way times that break the triangle inequality, some of them 0, and windows that pull both ways."""
    random = np.random.default_rng(seed)

    def triples(highest, *shape):
        return np.sort(random.integers(highest + 1, size=(*shape, 3)))

    sites, demands = 4 + customers, random.integers(4, size=(customers, products))
    demands[0, 0] += 1
    weights, first = random.integers(4, size=products), random.binomial(demands.sum(axis=0), 0.5)
    prefers = random.integers(20, 120, (customers, 1))
    return CrossDocking(
        docks=2,
        times=triples(30, sites, sites) * (random.random((sites, sites, 1)) < 0.95),
        demands=demands,
        supplies=[first + random.integers(2, size=products), demands.sum(axis=0) - first],
        weights=weights,
        inbound=3 + np.ceil(demands.sum(axis=0) @ weights * random.uniform(1, 1.6, inbound) / inbound),
        outbound=random.integers(3, 20, outbound),
        loading=triples(3, products),
        unloading=triples(3, products),
        crossing=triples(5, products),
        preferred_windows=prefers + [0, 6],  # noqa: RUF005
        allowed_windows=prefers + [-15, 200],  # noqa: RUF005
        early_penalty=random.integers(5, size=customers) / 2,
        late_penalty=random.integers(1, 5, customers) / 2,
        beta=random.choice([0, 0.5]),
        objective=("total-time", "makespan")[seed % 2],
    )
