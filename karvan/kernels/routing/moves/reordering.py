"""Reordering tours so that their costs come near a target. It leaves their loads as they are."""

from karvan.kernels.language import device
from karvan.kernels.random import below, draw
from karvan.kernels.routing.model.distances import length_from, length_into
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.edits import link, unlink
from karvan.kernels.routing.model.evaluation import settle
from karvan.kernels.routing.model.load_distance import haul_rise, hauls_matter
from karvan.kernels.routing.model.soft_windows import window_cost_with
from karvan.kernels.routing.model.tables import Draft, Problem, Tour, charge
from karvan.kernels.routing.moves.appending import bid, winner
from karvan.kernels.routing.moves.insertion import DEAREST
from karvan.kernels.team import lane, lanes, leader, team_sync

_MOST_TRIMMED = 16  # customers of a tour


@device
def trim(problem: Problem, draft: Draft, target: int, key: int) -> None:
    """By the team: on each changed tour, one customer after another goes where that comes nearest."""
    for entry in range(draft.journal.counts.tours):
        slot = draft.journal.tours[entry]
        tour = draft.plan.tours[slot]
        size = tour.size
        for turn in range(min(size, _MOST_TRIMMED) if size > 1 else 0):
            team_sync()
            if leader():
                _list_stops(draft, tour, below(draw(key, entry), turn, size))
                unlink(problem, draft, draft.queue[size - 1])
                settle(problem, draft, slot, 0)
            team_sync()
            customer = draft.queue[size - 1]
            place = _nearest_place(problem, draft, tour, customer, target - tour.cost)
            if leader():
                link(problem, draft, customer, slot, draft.queue[place - 1] if place else 0)
                settle(problem, draft, slot, customer)
        team_sync()


@device
def _list_stops(draft: Draft, tour: Tour, chosen: int) -> None:
    """In `draft.queue` and in their order, but with the chosen one last."""
    customer = tour.first
    for position in range(tour.size):
        draft.queue[tour.size - 1 if position == chosen else position - (position > chosen)] = customer
        customer = draft.plan.stops[customer].after


@device
def _nearest_place(problem: Problem, draft: Draft, tour: Tour, customer: int, wanted: int) -> int:
    """By the team: how many stops should go ahead of it for the cost to rise by about `wanted`."""
    best, kind = bid(DEAREST + 1, 0), tour.kind
    for place in range(lane(), tour.size + 1, lanes()):
        before = draft.queue[place - 1] if place else 0
        after = draft.queue[place] if place < tour.size else 0
        rise = length_into(problem, kind, customer, before) + length_from(problem, kind, customer, after)
        rise -= draft.plan.stops[after].leg_in if after else draft.plan.stops[before].leg_out
        rise = charge(rise, problem.kinds[kind].rate) if problem.mixed else rise
        if hauls_matter(problem, kind):
            rise += haul_rise(problem, draft.summaries, tour, before, customer, after)
        if problem.soft:
            rise += (
                window_cost_with(problem, draft.summaries, kind, before, customer, after) - tour.window_cost
            )
        late = problem.timed and excess_time_with(problem, draft.summaries, kind, before, customer, after) > 0
        best = min(best, bid(DEAREST if late else min(abs(rise - wanted), DEAREST - 1), place))
    return winner(best)
