"""Random cross-docking instances, fitted to a reference plan so that each is feasible at any β."""

import math
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from karvan.instances.cross_dock import reference_plan
from karvan.instances.cross_dock.problem import MAX_SITES, CrossDocking
from karvan.instances.errors import InputError
from karvan.instances.validation import Floats, require_known

_MOST_PRODUCTS = 1000


class Size(NamedTuple):
    inbound: int
    outbound: int
    suppliers: int
    docks: int
    products: int
    customers: int


# A line for each field of `Size`, as in the paper's table.
_TABLE = {
    "small": "2 4 4 3 4 3 3, 2 4 3 4 4 3 2, 4 3 4 4 5 3 2, 4 3 3 7 4 3 3, 10 6 8 10 9 10 11, 5 3 4 8 4 3 3",
    "medium": "3 4 2 4 4 3 3, 2 3 3 2 3 2 2, 10 9 9 8 7 8 11, 8 9 9 7 8 6 6, 12 12 14 12 11 13 15,"
    "11 12 10 9 10 11 15",
    "large": "12 11 13 14 11 12 11, 11 12 11 12 11 10 12, 18 17 17 19 18 16 20, 12 10 11 12 10 10 14,"
    "20 16 18 20 22 20 25, 22 20 23 21 20 18 20",
}
SIZES = {
    f"{group}-{number}": Size(*map(int, column))
    for group, lines in _TABLE.items()
    for number, column in enumerate(zip(*map(str.split, lines.split(",")), strict=True), 1)
}


def generate(
    name: str,
    customers: int | None,
    random: np.random.Generator,
    size: str | None = None,
    suppliers: int | None = None,
    docks: int | None = None,
    products: int | None = None,
    inbound: int | None = None,
    outbound: int | None = None,
) -> CrossDocking:
    """Generate an instance of one of the paper's sizes, by its distributions, or else a regional one."""
    if size is not None:
        require_known(size, SIZES, "size")
    counts = inbound, outbound, suppliers, docks, products, customers
    given = {field: count for field, count in zip(Size._fields, counts, strict=True) if count is not None}
    for field, count in given.items():
        lowest, highest = int(field != "outbound"), _MOST_PRODUCTS if field == "products" else MAX_SITES
        if not isinstance(count, Integral) or not lowest <= int(count) <= highest:
            raise InputError(f"--{field} must be a whole number from {lowest} to {highest:,}, not {count!r}")
    chosen = (SIZES[size] if size else _default_size(customers or 0))._replace(**given)
    if (sites := chosen.docks + chosen.suppliers + chosen.customers) > MAX_SITES:
        raise InputError(f"{sites:,} sites are more than the limit of {MAX_SITES:,}")
    fields = (_as_in_the_paper if size else _region)(chosen, random)
    fields |= {"name": name, "docks": chosen.docks, "early_penalty": 0.5, "late_penalty": 1}

    docked = not size and chosen.outbound > 0
    loads, starts = reference_plan.loads_and_starts(CrossDocking(**fields, beta=0), docked, random)
    for kind, load in zip(("inbound", "outbound"), np.split(loads, [chosen.inbound]), strict=True):
        fields[kind] = np.maximum(fields[kind], load)
    # The paper's handling times make one unlucky queue very long, so its windows are wider.
    inner, outer = (0.15, 3.0) if size else (0.1, 0.4)
    reach = starts[:, 1].max() * random.uniform(0.5, 1.5, (chosen.customers, 1))
    preferred = (starts[:, 1:2] + inner * reach * [-1, 1]).clip(min=0).round()
    opens = np.floor(np.minimum(starts[:, 0], preferred[:, 0]) - outer * reach[:, 0] / 4).clip(min=0)
    closes = np.ceil(np.maximum(starts[:, 2], preferred[:, 1]) + outer * reach[:, 0])
    return CrossDocking(
        **fields, preferred_windows=preferred, allowed_windows=np.column_stack([opens, closes])
    )


def _default_size(customers: int) -> Size:
    def one_in(many: int) -> int:
        return max(math.ceil(customers / many), 2)

    return Size(one_in(16), one_in(6), one_in(10), one_in(20), min(one_in(10) + 1, 20), customers)


def _as_in_the_paper(size: Size, random: np.random.Generator) -> dict[str, Any]:
    def triples(lowest: int, highest: int, *shape: int) -> Floats:
        return np.sort(random.integers(lowest, highest + 1, (*shape, 3))).astype(float)

    sites = size.docks + size.suppliers + size.customers
    times = triples(1, 200, sites, sites) * np.tri(sites, k=-1)[..., None]
    demands = random.integers(31, size=(size.customers, size.products))
    supplies = random.integers(31, size=(size.suppliers, size.products))
    return {
        "times": times + times.transpose(1, 0, 2),
        "demands": demands,
        "supplies": _top_up(supplies, demands.sum(axis=0), np.ones(supplies.shape), random),
        "weights": random.integers(1, 11, size.products),
        "loading": triples(0, 20, size.products),
        "unloading": triples(0, 15, size.products),
        "crossing": triples(0, 20, size.products),
        "inbound": random.integers(1, 10_001, size.inbound),
        "outbound": random.integers(1, 10_001, size.outbound),
    }


def _region(size: Size, random: np.random.Generator) -> dict[str, Any]:
    """Draw a region with distant suppliers.

    Each product comes from few suppliers, and each customer wants several, so consolidation can pay.
    """

    def triples(lowest: float, highest: float) -> Floats:
        likely = random.uniform(lowest, highest, (size.products, 1))
        return (likely * random.uniform((0.6, 1, 1.1), (0.9, 1, 1.8), (size.products, 3))).round(2)

    bearings, reach = random.uniform(0, 2 * math.pi, size.suppliers), random.uniform(60, 130, size.suppliers)
    around = 50 + reach[:, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])
    points = random.uniform(10, 90, (size.docks, 2)), around, random.uniform(0, 100, (size.customers, 2))
    wanted = random.random((size.customers, size.products)) < min(4 / size.products, 0.7)
    wanted[np.arange(size.customers), random.integers(size.products, size=size.customers)] = True
    demands = wanted * random.integers(1, 7, wanted.shape)
    makes = random.random((size.suppliers, size.products)) < 0.5 / size.suppliers
    makes[random.permutation(np.arange(size.products) % size.suppliers), np.arange(size.products)] = True
    weights = random.integers(1, 6, size.products)
    total = int(demands.sum(axis=0) @ weights)
    return {
        "coordinates": np.concatenate(points).round(),
        "pace": (0.8, 1, 1.4),
        "demands": demands,
        "supplies": _top_up(np.zeros(makes.shape, int), demands.sum(axis=0) * 13 // 10, makes, random),
        "weights": weights,
        "loading": triples(0.1, 0.5),
        "unloading": triples(0.1, 0.5),
        "crossing": triples(0.3, 1.5),
        "inbound": np.ceil(total / size.inbound * random.uniform(0.9, 1.8, size.inbound)),
        "outbound": np.ceil(total / max(size.outbound, 1) * random.uniform(1, 2, size.outbound)),
    }


def _top_up(supplies: Any, needed: Any, makes: Any, random: np.random.Generator) -> Any:
    short = (needed - supplies.sum(axis=0)).clip(min=0)
    return supplies + random.multinomial(short, (makes / makes.sum(axis=0)).T).T
