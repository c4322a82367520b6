"""Moves that change which vehicles run: opening, splitting, dissolving and retyping tours."""

from karvan.kernels.language import device, device_if
from karvan.kernels.random import below
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import available, change_kind, link, open_tour, set_aside, unlink
from karvan.kernels.routing.model.evaluation import fined, points, settle
from karvan.kernels.routing.model.tables import Draft, Fines, Problem, Tour, charge
from karvan.kernels.routing.moves.two_opt import exchange_tails, move_back_to

LONGEST_DISSOLVED = 40


@device
def refleet(problem: Problem, draft: Draft, key: int, seed: int) -> None:
    """One random change around `seed`. Greedy insertion would never pay its price up front."""
    slot = draft.plan.stops[seed].tour
    kind = below(key, 0, problem.kind_count)
    move = below(key, 1, 8 if problem.kind_count > 1 else 4)
    if move < 2:
        _split(problem, draft, seed, kind, move == 0)
    elif move == 2:
        _dissolve(problem, draft, slot)
    elif move == 3:
        _merge(problem, draft, key, seed)
    elif problem.mixed:
        _retype(problem, draft, key, seed, kind, move < 6)


@device
def _split(problem: Problem, draft: Draft, seed: int, kind: int, with_tail: bool) -> None:
    """Gives `seed` a new tour, alone or with those that follow it."""
    stop = draft.plan.stops[seed]
    tour, stump = draft.plan.tours[stop.tour], stop.before
    if available(problem, draft.plan, kind) and admits(problem, seed, kind):
        tail = with_tail and stop.after != 0
        unlink(problem, draft, seed)
        slot = open_tour(problem, draft, kind)
        link(problem, draft, seed, slot, 0)
        if tail:
            move_back_to(problem, draft, tour.last, stump, slot, seed)


@device
def _dissolve(problem: Problem, draft: Draft, slot: int) -> None:
    tour = draft.plan.tours[slot]
    for _ in range(tour.size if tour.size <= LONGEST_DISSOLVED else 0):
        set_aside(problem, draft, tour.last)


@device
def _nearby_tour(problem: Problem, draft: Draft, key: int, seed: int) -> int:
    """Another tour than the seed's, or 0."""
    stops = draft.plan.stops
    for rank in range(below(key, 2, problem.listed) >> 1, problem.listed):
        slot = stops[problem.neighbours[seed * problem.listed + rank].node].tour
        if slot != stops[seed].tour:
            return slot
    return 0


@device
def _merge(problem: Problem, draft: Draft, key: int, seed: int) -> None:
    """Appends a nearby tour to the seed's, which takes the free kind whose capacity is nearest its load."""
    plan, slot = draft.plan, draft.plan.stops[seed].tour
    other = _nearby_tour(problem, draft, key, seed)
    if other == 0:
        return
    exchange_tails(problem, draft, plan.tours[slot].last, plan.tours[other].first)
    if problem.mixed:
        chosen = plan.tours[slot].kind
        load = problem.kinds[chosen].capacity - plan.tours[slot].room
        for kind in range(problem.kind_count):
            closer = abs(problem.kinds[kind].capacity - load) < abs(problem.kinds[chosen].capacity - load)
            if closer and available(problem, plan, kind):
                chosen = kind
        _force_kind(problem, draft, slot, chosen)


@device_if("mixed")
def _retype(problem: Problem, draft: Draft, key: int, seed: int, kind: int, exchange: bool) -> None:
    """Gives the seed's tour a free vehicle of `kind`, or exchanges vehicles with another tour."""
    plan, slot = draft.plan, draft.plan.stops[seed].tour
    other = _nearby_tour(problem, draft, key, seed) if exchange else 0
    if other == 0 and not available(problem, plan, kind):
        other = 1 + below(key, 3, plan.totals.reach)
        if other == slot or plan.tours[other].size == 0:
            return
    if other:
        kind = plan.tours[other].kind
        _force_kind(problem, draft, other, plan.tours[slot].kind)
    _force_kind(problem, draft, slot, kind)


@device_if("mixed")
def _force_kind(problem: Problem, draft: Draft, slot: int, kind: int) -> None:
    change_kind(problem, draft, slot, kind)
    customer = draft.plan.tours[slot].first
    while customer:
        after = draft.plan.stops[customer].after
        if not admits(problem, customer, kind):
            set_aside(problem, draft, customer)
        customer = after


@device_if("mixed")
def choose_kinds(problem: Problem, draft: Draft) -> None:
    """Gives each changed tour the free vehicle on which it is cheapest."""
    for entry in range(draft.journal.counts.tours):
        slot = draft.journal.tours[entry]
        tour = draft.plan.tours[slot]
        for kind in range(problem.kind_count if tour.size else 0):
            old, price = tour.kind, _price(draft.fines, tour)
            if kind == old or not available(problem, draft.plan, kind):
                continue
            if _least_price(problem, draft.fines, tour, kind) < price and _all_admit(
                problem, draft, tour, kind
            ):
                noted = draft.journal.counts.stops
                change_kind(problem, draft, slot, kind)
                settle(problem, draft, slot, 0)
                if _price(draft.fines, tour) >= price:
                    change_kind(problem, draft, slot, old)
                    draft.journal.counts.stops = noted  # or trials alone would outgrow a proposal
                    settle(problem, draft, slot, 0)


@device
def _price(fines: Fines, tour: Tour) -> int:
    return tour.cost + fined(fines, tour.overload, tour.overtime)


@device
def _least_price(problem: Problem, fines: Fines, tour: Tour, kind: int) -> int:
    """A lower bound on the tour's price with another vehicle, from what needs no walk along it."""
    old, new = problem.kinds[tour.kind], problem.kinds[kind]
    overload = points(old.capacity - tour.room - new.capacity, problem.load_grain)
    same_times = new.times_out == old.times_out
    overtime = tour.overtime if same_times and new.max_duration <= old.max_duration else 0
    travel = charge(tour.length, new.rate) if new.lengths_out == old.lengths_out else 0
    return (
        new.fixed_cost + travel + (tour.window_cost if same_times else 0) + fined(fines, overload, overtime)
    )


@device
def _all_admit(problem: Problem, draft: Draft, tour: Tour, kind: int) -> bool:
    customer = tour.first
    while customer and admits(problem, customer, kind):
        customer = draft.plan.stops[customer].after
    return customer == 0
