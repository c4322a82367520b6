"""Growing routes at their ends, a customer a turn. `draft.queue` records the turns between launches."""

from karvan.kernels.language import device
from karvan.kernels.random import draw
from karvan.kernels.routing.model.distances import admits, length_from
from karvan.kernels.routing.model.duration import excess_time_with
from karvan.kernels.routing.model.edits import available
from karvan.kernels.routing.model.tables import Draft, Problem
from karvan.kernels.routing.moves.insertion import PLACE_BITS, accept, cheapest_anywhere
from karvan.kernels.team import lane, lanes, leader, team_min, team_sync

NO_KIND = -1
NO_BID = 1 << 62


@device
def bid(rank: int, choice: int) -> int:
    """The least bid names the choice of the least rank, whichever lane makes it."""
    return rank * (1 << PLACE_BITS) + choice


@device
def winner(best: int) -> int:
    """By the team: the choice of the least bid of any lane, or 0 if there is none."""
    return team_min(best) & ((1 << PLACE_BITS) - 1)


@device
def route_end(draft: Draft, turn: int) -> int:
    """The last customer of the route that grew in the turn before, or 0."""
    return draft.plan.tours[draft.plan.stops[draft.queue[turn - 1]].tour].last if turn else 0


@device
def kind_at(draft: Draft, customer: int) -> int:
    return draft.plan.tours[draft.plan.stops[customer].tour].kind


@device
def fits(problem: Problem, draft: Draft, kind: int, end: int, customer: int) -> bool:
    """Whether the customer can follow `end` or, if that is 0, open a route, and break no rule."""
    room = draft.plan.tours[draft.plan.stops[end].tour].room if end else problem.kinds[kind].capacity
    if problem.sites[customer].demand > room or not admits(problem, customer, kind):
        return False
    if end == 0 and not available(problem, draft.plan, kind):
        return False
    return not problem.timed or excess_time_with(problem, draft.summaries, kind, end, customer, 0) == 0


@device
def nearest_unserved(problem: Problem, draft: Draft, kind: int, end: int) -> int:
    """By the team: of those that fit, or 0."""
    best = NO_BID
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if draft.plan.stops[customer].tour == 0:
            own = bid(length_from(problem, kind, end, customer), customer)
            if own < best and fits(problem, draft, kind, end, customer):
                best = own
    return winner(best)


@device
def random_unserved(problem: Problem, draft: Draft, key: int) -> int:
    """By the team."""
    best = NO_BID
    for customer in range(1 + lane(), 1 + problem.customers, lanes()):
        if draft.plan.stops[customer].tour == 0:
            best = min(best, bid(draw(key, customer), customer))
    return winner(best)


@device
def place_behind(problem: Problem, kind: int, end: int) -> int:
    """As `accept` takes it."""
    return 2 * end + 1 if end else 2 * problem.customers + 2 + kind


@device
def grow(problem: Problem, draft: Draft, turn: int, kind: int, end: int, customer: int) -> None:
    """By the team. A customer for whom no vehicle is left goes where it does the least harm."""
    team_sync()
    offer = (
        cheapest_anywhere(problem, draft, customer) if kind == NO_KIND else place_behind(problem, kind, end)
    )
    if leader():
        draft.queue[turn] = customer
        accept(problem, draft, customer, offer)
    team_sync()
