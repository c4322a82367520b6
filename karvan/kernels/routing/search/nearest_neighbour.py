"""The first plan of Tavakkoli-Moghaddam and co-authors: nearest first in large vehicles, then shrunk."""

from karvan.kernels.language import Table, device, device_if, kernel
from karvan.kernels.random import draw
from karvan.kernels.routing.model.edits import available, change_kind
from karvan.kernels.routing.model.evaluation import settle
from karvan.kernels.routing.model.tables import Draft, Kind, Member, Problem
from karvan.kernels.routing.moves.appending import (
    NO_KIND,
    fits,
    grow,
    kind_at,
    nearest_unserved,
    random_unserved,
    route_end,
)
from karvan.kernels.routing.search.building import restart
from karvan.kernels.team import leader


@kernel
def start_nearest(
    number: int, problem: Problem, members: Table[Member], seed: int, first: int, last: int
) -> None:
    """Turns `first` to `last` of an empty member: one for each customer, then one for each possible tour."""
    draft, customers = members[number].draft, problem.customers
    for turn in range(first, min(last, customers)):
        end = route_end(draft, turn)
        kind = kind_at(draft, end)
        customer = nearest_unserved(problem, draft, kind, end) if end else 0
        if customer == 0:
            end, customer = 0, random_unserved(problem, draft, draw(draw(seed, number), -1 - turn))
            kind = _largest(problem, draft, customer)
        grow(problem, draft, turn, kind, end, customer)
    if problem.mixed and leader():
        for slot in range(max(first - customers, 0), min(last - customers, draft.plan.totals.reach)):
            _shrink(problem, draft, 1 + slot)
    if last == 2 * customers:
        restart(problem, members[number])


@device
def _largest(problem: Problem, draft: Draft, customer: int) -> int:
    """Of the free vehicles that can serve the customer."""
    largest = NO_KIND
    for kind in range(problem.kind_count):
        larger = largest == NO_KIND or _smaller(problem.kinds[largest], problem.kinds[kind])
        if larger and fits(problem, draft, kind, 0, customer):
            largest = kind
    return largest


@device
def _smaller(one: Kind, other: Kind) -> bool:
    return one.capacity < other.capacity or (
        one.capacity == other.capacity and one.fixed_cost < other.fixed_cost
    )


@device_if("mixed")
def _shrink(problem: Problem, draft: Draft, slot: int) -> None:
    """Gives a tour the smallest free vehicle with which it breaks no rule."""
    tour, admitted = draft.plan.tours[slot], -1
    customer = tour.first
    while customer:
        admitted &= problem.sites[customer].admitted
        customer = draft.plan.stops[customer].after
    for kind in range(problem.kind_count):
        old = tour.kind
        smaller = _smaller(problem.kinds[kind], problem.kinds[old])
        if smaller and (admitted >> kind) & 1 and available(problem, draft.plan, kind):
            change_kind(problem, draft, slot, kind)
            settle(problem, draft, slot, 0)
            if tour.overload or tour.overtime:
                change_kind(problem, draft, slot, old)
                settle(problem, draft, slot, 0)
