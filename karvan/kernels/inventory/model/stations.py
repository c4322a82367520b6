"""The paths between open stations, and the marks that swaps leave on a tour."""

from karvan.kernels.common.journal import note_route, note_stops
from karvan.kernels.inventory.model.copies import slots_used
from karvan.kernels.inventory.model.edits import following, is_open
from karvan.kernels.inventory.model.tables import (
    SWAP_BITS,
    Draft,
    Problem,
    at,
    length_from,
    length_into,
    period_of,
)
from karvan.kernels.language import device
from karvan.kernels.team import lane, lanes, leader, team_sync


@device
def chart(problem: Problem, draft: Draft) -> None:
    """By the team: lists the open stations, and the shortest paths among them that a battery can drive."""
    opened, paths = draft.scratch.opened, draft.scratch.paths
    team_sync()
    if leader():
        draft.tally.opened, draft.tally.charted = 0, 1
        for station in range(problem.stations):
            if is_open(problem, draft, station):
                opened[draft.tally.opened] = 1 + problem.customers + station
                draft.tally.opened += 1
    team_sync()
    count = draft.tally.opened
    for pair in range(lane(), count * count, lanes()):
        hop = length_from(problem, opened[pair // count], opened[pair % count])
        paths[pair] = hop if hop <= problem.driving_range else -1
    for middle in range(count):
        team_sync()
        for start in range(lane(), count, lanes()):
            there = paths[start * count + middle]
            for end in range(count if there >= 0 else 0):
                on, known = paths[middle * count + end], paths[start * count + end]
                if on >= 0 and (known < 0 or there + on < known):
                    paths[start * count + end] = there + on
    team_sync()


@device
def clear_swaps(problem: Problem, draft: Draft, slot: int) -> None:
    plan, tour, period = draft.plan, draft.plan.tours[slot], period_of(problem, slot)
    plan.totals.cost -= tour.detour * problem.rate
    plan.totals.short -= tour.short
    customer = tour.first if tour.swaps else 0
    while customer:
        here = at(problem, customer, period)
        if plan.stops[here].swap:
            note_stops(draft.journal, here, here, here)
            plan.stops[here].swap = 0
        customer = plan.stops[here].after
    tour.detour = tour.short = tour.swap = tour.swaps = 0


@device
def mark_swap(problem: Problem, draft: Draft, slot: int, customer: int, swap: int) -> None:
    """On the leg out of `customer`, which may be the depot."""
    tour, here = draft.plan.tours[slot], at(problem, customer, period_of(problem, slot))
    tour.swaps += 1
    if customer:
        note_stops(draft.journal, here, here, here)
        draft.plan.stops[here].swap = swap
    else:
        tour.swap = swap


@device
def charge_swaps(problem: Problem, draft: Draft, slot: int, detour: int, short: int) -> None:
    plan, tour = draft.plan, draft.plan.tours[slot]
    tour.detour, tour.short, tour.edited = detour, short, 0
    plan.totals.cost += detour * problem.rate
    plan.totals.short += short


@device
def drop_stale_swaps(problem: Problem, draft: Draft) -> None:
    """By the team: clears those of the tours that have changed, or whose stations have."""
    journal, tours = draft.journal, draft.plan.tours
    slots = slots_used(problem, draft.plan) if draft.tally.toggled else 0
    for slot in range(lane(), slots, lanes()):
        if tours[slot].length > problem.driving_range and _is_concerned(problem, draft, slot):
            tours[slot].edited = 1
    team_sync()
    if leader():
        for slot in range(slots):
            if tours[slot].edited:
                note_route(journal, slot)
        for entry in range(journal.counts.routes):
            if tours[journal.routes[entry]].edited:
                clear_swaps(problem, draft, journal.routes[entry])
    team_sync()


@device
def _is_concerned(problem: Problem, draft: Draft, slot: int) -> bool:
    """Whether it may pass the station that closes, or gain by the one that opens."""
    tour, period, closed, added = (
        draft.plan.tours[slot],
        period_of(problem, slot),
        draft.tally.closed,
        draft.tally.added,
    )
    if closed < 0 or added < 0 or tour.short:
        return True
    here = 0
    for _ in range(tour.size + 1):
        ahead = following(problem, draft, slot, period, here)
        swap = draft.plan.stops[at(problem, here, period)].swap if here else tour.swap
        first, last = swap >> SWAP_BITS, swap & ((1 << SWAP_BITS) - 1)
        if closed and (first == closed or first != last):
            return True
        through = length_from(problem, here, added) + length_into(problem, ahead, added)
        if added and through - length_from(problem, here, ahead) < tour.detour:
            return True
        here = ahead
    return False
