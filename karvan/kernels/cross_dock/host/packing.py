"""Packs a `CrossDocking` into tables of integers. Inexact values are rounded conservatively."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from karvan.instances.cross_dock.fuzzy import SIXTHS
from karvan.instances.cross_dock.problem import CrossDocking, Times
from karvan.instances.errors import InputError
from karvan.kernels.backends import Backend
from karvan.kernels.backends.arguments import Bound
from karvan.kernels.common.rounding import rounded_down, rounded_up
from karvan.kernels.cross_dock.model.tables import LIKELY, NEVER, RATE, Problem, Rates, Window

MOST_TRUCKS = 30_000
_MOST_CELLS = 1 << 30  # of the table of goods
_LISTED = 12
_LARGEST_COST = 2.0**60
_LARGEST_WEIGHT = 2.0**44
_SENSIBLE_HORIZON = 2.0**34
_ABSURD_HORIZON = 2.0**41
_FINEST_LONGEST_TIME = 1000


class Packed(NamedTuple):
    tables: Problem
    bound: Bound
    scale: float  # of time
    temperature_unit: float  # in sixths
    events: int  # the most that a schedule can have
    first_docks: list[int]  # by site, what "any dock" means before it
    last_docks: list[int]  # and after it


def pack(problem: CrossDocking, backend: Backend) -> Packed:
    trucks, places = len(problem.trucks), problem.num_sites + problem.num_inbound
    if trucks > MOST_TRUCKS or trucks * places * (problem.num_products + 3) > _MOST_CELLS:
        raise InputError(f"{trucks:,} trucks are too many for {problem.num_sites:,} sites; list fewer")
    times, customers, docks = problem.crisp(), problem.num_customers, problem.num_docks
    events = trucks * (customers + 1) + problem.num_inbound * (problem.num_suppliers + problem.num_outbound)
    steepest = 6 * RATE * (1 + max(problem.early_penalty.max(initial=0), problem.late_penalty.max(initial=0)))
    longest_miss = _LARGEST_COST / (steepest * (trucks * customers + 1))
    scale = _time_scale(problem, times, events, longest_miss)

    travel = np.moveaxis(rounded_up(times.travel, scale).astype(np.int64), -1, 0)
    travel = np.concatenate([travel, np.tensordot(SIXTHS, travel, 1)[None]])
    first_docks, last_docks = travel[-1, :docks].argmin(axis=0), travel[-1, :, :docks].argmin(axis=1)
    sites = np.arange(problem.num_sites)
    padded = np.pad(travel, ((0, 0), (0, 1), (0, 1)))
    padded[:, -1, :-1], padded[:, :-1, -1] = travel[:, first_docks, sites], travel[:, sites, last_docks]

    rates = np.zeros((3, problem.num_products), Rates.dtype())
    for name in ("loading", "unloading", "crossing"):
        rates[name] = rounded_up(getattr(times, name), scale).clip(max=NEVER).T
    needed = problem.demands.sum(axis=0)
    handling = int(np.dot(SIXTHS, (rates["loading"] + rates["unloading"]) @ needed))
    near = np.sort(travel[LIKELY], axis=1)[:, 1:5]
    typical_arc = max(int(near.mean() if near.size else 0), handling // (6000 * max(customers, 1)), 1)
    windows, (weights, capacities) = _windows(problem, scale, first_docks), _loads(problem)
    units = np.concatenate([np.zeros((docks, problem.num_products)), problem.supplies, problem.demands])
    tables = Problem(
        docks=docks,
        first_customer=problem.first_customer,
        sites=problem.num_sites,
        products=problem.num_products,
        inbound=problem.num_inbound,
        trucks=trucks,
        places=places,
        makespan=int(problem.objective == "makespan"),
        handling=handling,
        typical_arc=typical_arc,
        longest_miss=int(longest_miss),
        due=int(np.median(windows["due"][problem.first_customer :])),
        hub=int(travel[-1, :docks, problem.first_customer :].sum(axis=1).argmin()),
        listed=_LISTED,
        travel=backend.upload(padded),
        rates=backend.upload(rates),
        weights=backend.upload(weights),
        windows=backend.upload(windows),
        capacities=backend.upload(capacities),
        units=backend.upload(units.astype(np.int32)),
        neighbours=backend.upload(_neighbours(problem, travel[-1])),
    )
    # Where time itself has a price, a change of plan moves the cost by a share of a customer's handling.
    pressure = tables.makespan + float(problem.late_penalty.mean() if customers else 0)
    temperature_unit = 6 * typical_arc + 0.05 * pressure * handling / max(customers, 1)
    nearest_docks = first_docks.tolist(), last_docks.tolist()
    return Packed(tables, backend.bind(tables), scale, temperature_unit, events, *nearest_docks)


def _time_scale(problem: CrossDocking, times: Times, events: int, longest_miss: float) -> float:
    """Returns the scale of time: a power of ten, so that short decimals stay exact."""
    needed = problem.demands.sum(axis=0)
    handling = float(needed @ (times.loading + times.unloading)[:, -1])
    step = float(times.travel.max() + times.crossing[needed > 0, -1].sum())
    fixed = float(problem.preferred_windows[:, 0].max(initial=0)) + 2 * handling
    sensible, absurd = (fixed + step * stops or 1.0 for stops in (2 * problem.num_sites, events + 1))
    largest = min(min(_SENSIBLE_HORIZON, longest_miss) / sensible, _ABSURD_HORIZON / absurd)
    scale = 10.0 ** min(math.floor(math.log10(largest)), 100)
    if 0 < max(step, handling) * scale < _FINEST_LONGEST_TIME:
        raise InputError(
            "the windows or penalties are too large beside the travel and handling times for 64-bit "
            "arithmetic; count time from when the trucks are ready, or lower the penalties"
        )
    return scale


def _loads(problem: CrossDocking) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    needed = problem.demands.sum(axis=0)
    parts = _common_denominator(problem.weights[needed > 0].tolist())
    largest = _LARGEST_WEIGHT / (float(needed @ problem.weights) or 1) / parts
    scale = parts * 10.0 ** min(math.floor(math.log10(largest)), 100)
    weights = rounded_up(problem.weights * (needed > 0), scale).astype(np.int64)
    return weights, rounded_down(problem.capacities, scale).clip(max=needed @ weights).astype(np.int64)


def _common_denominator(weights: list[float]) -> int:
    """Returns a factor that lets twelve units of a twelfth fill a capacity of 1. Powers of ten need none."""
    fractions = ((weight, Fraction(weight).limit_denominator(1000)) for weight in weights)
    common = math.lcm(*(fraction.denominator for weight, fraction in fractions if float(fraction) == weight))
    common //= math.gcd(common, 10**9)
    return common if common <= 10**6 else 1


def _windows(problem: CrossDocking, scale: float, docks: NDArray[Any]) -> NDArray[Any]:
    """Packs the windows. A side of the preferred window that has no penalty moves out to the allowed one."""
    rows = np.zeros(problem.num_sites + 1, Window.dtype())
    rows["due"] = rows["closes"] = NEVER
    rows["dock"][:-1] = docks
    own, allowed = rows[problem.first_customer : -1], problem.allowed_windows
    penalties = np.column_stack([problem.early_penalty, problem.late_penalty])
    bounds = np.where(penalties > 0, problem.preferred_windows, allowed)
    own["opens"] = rounded_up(allowed[:, 0], scale)
    own["closes"] = rounded_down(allowed[:, 1], scale).clip(max=NEVER)
    own["preferred"] = rounded_up(bounds[:, 0], scale).clip(max=own["closes"])
    own["due"] = rounded_down(bounds[:, 1], scale).clip(own["preferred"], NEVER)
    own["early"], own["late"] = rounded_up(penalties, RATE).T
    return rows


def _neighbours(problem: CrossDocking, travel: NDArray[np.int64]) -> NDArray[np.int32]:
    """Lists each site's nearest of its own type. Where a type has too few sites, the list starts over."""
    rows = np.zeros((problem.num_sites, _LISTED), np.int32)
    bounds = 0, problem.num_docks, problem.first_customer, problem.num_sites
    for low, high in pairwise(bounds):
        if high > low:
            block, size = travel[low:high, low:high], high - low
            nearest = np.argsort(block + block.T - np.eye(size, dtype=np.int64), axis=1, kind="stable")
            rows[low:high] = low + nearest[:, np.arange(_LISTED) % size]
    return rows
