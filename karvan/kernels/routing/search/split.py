"""Cutting a giant tour into routes, and choosing their kinds, at the least cost (Prins 2004).

Routes are priced by building them in the draft, so every feature of the problem counts. The cut is optimal
for an unlimited fleet, if no detour saves time. Where a kind runs out, the route's customers are left out.
"""

from karvan.kernels.language import Int32, Int64, Row, Table, device
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import available, link, open_tour, unlink
from karvan.kernels.routing.model.evaluation import settle
from karvan.kernels.routing.model.tables import Draft, Problem

_UNREACHED = 1 << 62
# Leaving a customer out must lose against any way of serving it.
_SKIPPED = 1 << 46


class Label(Row):
    """The best way to serve the giant tour up to here."""

    cost: Int64
    start: Int32  # of the last route
    kind: Int32  # -1 if the last customer is left out


@device
def split(problem: Problem, draft: Draft, labels: Table[Label]) -> None:
    """By one lane: builds the routes of the order in `draft.queue`, in an empty draft."""
    for end in range(problem.customers + 1):
        labels[end].cost = _UNREACHED if end else 0
    for start in range(problem.customers):
        _offer(labels[start + 1], labels[start].cost + _SKIPPED, start, -1)
        for kind in range(problem.kind_count):
            if available(problem, draft.plan, kind) and admits(problem, draft.queue[start], kind):
                _extend(problem, draft, labels, start, kind)
    end = problem.customers
    while end:
        label = labels[end]
        if label.kind >= 0 and available(problem, draft.plan, label.kind):
            slot = open_tour(problem, draft, label.kind)
            for position in range(label.start, end):
                link(problem, draft, draft.queue[position], slot, draft.plan.tours[slot].last)
        end = label.start


@device
def _extend(problem: Problem, draft: Draft, labels: Table[Label], start: int, kind: int) -> None:
    """Offers the routes from `start`, until one breaks a rule that a longer one would break too."""
    slot = open_tour(problem, draft, kind)
    tour = draft.plan.tours[slot]
    for end in range(start, problem.customers):
        customer = draft.queue[end]
        if not admits(problem, customer, kind):
            break
        link(problem, draft, customer, slot, tour.last)
        settle(problem, draft, slot, customer)
        if tour.overload or tour.overtime:
            break
        _offer(labels[end + 1], labels[start].cost + tour.cost, start, kind)
    while tour.size:
        unlink(problem, draft, tour.last)
    settle(problem, draft, slot, 0)


@device
def _offer(label: Label, cost: int, start: int, kind: int) -> None:
    if cost < label.cost:
        label.cost, label.start, label.kind = cost, start, kind
