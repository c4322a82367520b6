"""Changes to whole tours and to stations, by one lane. They queue the customers that they upset.

No series of small gains leads to them: a tour saves its long legs only when its last customer has left.
"""

from karvan.kernels.inventory.model.edits import (
    enqueue,
    is_open,
    link,
    set_amount,
    spare_slot,
    toggle,
    unlink,
)
from karvan.kernels.inventory.model.tables import NONE, Draft, Problem, at, length_from, slot_of
from karvan.kernels.language import device
from karvan.kernels.random import below, draw

_DROP, _SHIFT, _COPY, _SPLIT, _SWAP = range(5)


@device
def reshape(problem: Problem, draft: Draft, key: int, seed: int, period: int, untouched: bool) -> None:
    """Drops the tour that visits `seed`, splits it, or copies or shifts it to another period.

    A draft that is `untouched` so far may also have two whole periods change places.
    """
    plan, slot = draft.plan, draft.plan.stops[at(problem, seed, period)].tour
    kind, way = below(key, 0, 5 if untouched else 4), 2 * below(key, 1, 2) - 1
    other = period + way * (1 + below(key, 2, 4) // 3)
    other = other if 0 <= other < problem.periods else period - way
    if not 0 <= other < problem.periods:
        kind = _SPLIT if kind == _COPY else _DROP
    if kind == _SWAP:
        _swap_periods(problem, draft, period, other)
        return
    other = period if kind == _SPLIT else other
    target = 0 if kind == _DROP else spare_slot(problem, draft, other)
    whole = kind <= _SHIFT
    customer = plan.tours[slot].first if whole or (kind == _COPY and below(key, 3, 2)) else seed
    draft.mood.barred = period + 1 if whole else 0
    while customer:
        stop = plan.stops[at(problem, customer, period)]
        onward, amount = stop.after, 0 if kind == _COPY else stop.amount
        enqueue(draft, customer)
        if kind != _COPY:
            unlink(problem, draft, customer, period)
        if target and plan.stops[at(problem, customer, other)].tour == 0:
            set_amount(problem, draft, customer, other, amount)
            link(problem, draft, customer, other, target, plan.tours[target].last)
        customer = onward


@device
def _swap_periods(problem: Problem, draft: Draft, one: int, other: int) -> None:
    """The base still holds the tours as they were."""
    base = draft.base
    for moving in range(4):
        period, target = (one, other) if moving & 1 else (other, one)
        for vehicle in range(base.days[period].reach):
            customer, slot = (
                base.tours[slot_of(problem, vehicle, period)].first,
                slot_of(problem, vehicle, target),
            )
            while customer:
                stop = base.stops[at(problem, customer, period)]
                if moving < 2:
                    enqueue(draft, customer)
                    unlink(problem, draft, customer, period)
                else:
                    set_amount(problem, draft, customer, target, stop.amount)
                    link(problem, draft, customer, target, slot, stop.before)
                customer = stop.after


@device
def change_stations(problem: Problem, draft: Draft, key: int) -> int:
    """Opens one, closes one, or both. Returns a customer near it."""
    kind = below(key, 0, 5)
    closed = -1 if kind == 0 else _station_near(problem, draft, draw(key, 1), True, -1)
    opened = -1 if kind >= 3 else _station_near(problem, draft, draw(key, 2), False, closed)
    for turn in range(2):
        station = opened if turn else closed
        if station >= 0:
            toggle(problem, draft, station)
    return problem.candidates[max(closed if closed >= 0 else opened, 0)].customer


@device
def _station_near(problem: Problem, draft: Draft, key: int, wanted_open: bool, near: int) -> int:
    """A random one, and more likely one that is close to `near` if that is a station; -1 if there is none."""
    chosen, least, first = -1, NONE, problem.customers + 1
    for station in range(problem.paid):
        if is_open(problem, draft, station) == wanted_open:
            distance = 1 + (length_from(problem, first + near, first + station) if near >= 0 else 0)
            rank = distance * (draw(key, station) >> 8)
            if rank < least:
                chosen, least = station, rank
    return chosen
