"""Moves on whole routes, periods and stations. One lane makes them, and queues the affected customers.

No series of small gains leads to them: a route saves its long arcs only when its last customer has left.
"""

from karvan.kernels.inventory.model.edits import enqueue, free_slot, is_open, link, set_amount, toggle, unlink
from karvan.kernels.inventory.model.lookups import at, length_from, slot_of
from karvan.kernels.inventory.model.tables import NONE, Problem, Workspace
from karvan.kernels.language import device
from karvan.kernels.random import below, draw

_DROP, _SHIFT, _COPY, _SPLIT, _SWAP = range(5)


@device
def reshape_route(
    problem: Problem, work: Workspace, key: int, seed: int, period: int, may_swap_periods: bool
) -> None:
    """Drops the route that visits `seed`, splits it, or copies or shifts it to another period.

    With `may_swap_periods`, which needs an unedited candidate, it may exchange two whole periods instead.
    """
    plan, slot = work.candidate, work.candidate.stops[at(problem, seed, period)].route
    move, way = below(key, 0, 5 if may_swap_periods else 4), 2 * below(key, 1, 2) - 1
    other = period + way * (1 + below(key, 2, 4) // 3)
    other = other if 0 <= other < problem.periods else period - way
    if not 0 <= other < problem.periods:
        move = _SPLIT if move == _COPY else _DROP
    if move == _SWAP:
        _swap_periods(problem, work, period, other)
        return
    other = period if move == _SPLIT else other
    target = 0 if move == _DROP else free_slot(problem, work, other)
    whole = move <= _SHIFT
    customer = plan.routes[slot].first if whole or (move == _COPY and below(key, 3, 2)) else seed
    work.insertion.barred = period + 1 if whole else 0
    while customer:
        stop = plan.stops[at(problem, customer, period)]
        onward, amount = stop.after, 0 if move == _COPY else stop.amount
        enqueue(work, customer)
        if move != _COPY:
            unlink(problem, work, customer, period)
        if target and plan.stops[at(problem, customer, other)].route == 0:
            set_amount(problem, work, customer, other, amount)
            link(problem, work, customer, other, target, plan.routes[target].last)
        customer = onward


@device
def _swap_periods(problem: Problem, work: Workspace, one: int, other: int) -> None:
    """Exchanges the routes of two periods, reading them from the current plan."""
    current = work.current
    for phase in range(4):
        period, target = (one, other) if phase & 1 else (other, one)
        for vehicle in range(current.periods[period].vehicles_used):
            customer = current.routes[slot_of(problem, vehicle, period)].first
            slot = slot_of(problem, vehicle, target)
            while customer:
                stop = current.stops[at(problem, customer, period)]
                if phase < 2:
                    enqueue(work, customer)
                    unlink(problem, work, customer, period)
                else:
                    set_amount(problem, work, customer, target, stop.amount)
                    link(problem, work, customer, target, slot, stop.before)
                customer = stop.after


@device
def change_stations(problem: Problem, work: Workspace, key: int) -> int:
    """Opens a station, closes one, or both. Returns a customer near the change."""
    move = below(key, 0, 5)
    closed = -1 if move == 0 else _station_near(problem, work, draw(key, 1), True, -1)
    opened = -1 if move >= 3 else _station_near(problem, work, draw(key, 2), False, closed)
    for turn in range(2):
        station = opened if turn else closed
        if station >= 0:
            toggle(problem, work, station)
    return problem.station_sites[max(closed if closed >= 0 else opened, 0)].customer


@device
def _station_near(problem: Problem, work: Workspace, key: int, wanted_open: bool, near: int) -> int:
    """Draws an open or a closed station, favouring those close to `near` unless that is -1; -1 if none."""
    chosen, least, first = -1, NONE, problem.customers + 1
    for station in range(problem.paid):
        if is_open(problem, work, station) == wanted_open:
            distance = 1 + (length_from(problem, first + near, first + station) if near >= 0 else 0)
            rank = distance * (draw(key, station) >> 8)
            if rank < least:
                chosen, least = station, rank
    return chosen
