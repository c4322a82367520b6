"""Moves that change which vehicles run: opening, splitting, dissolving and retyping routes."""

from karvan.kernels.language import device, device_if
from karvan.kernels.random import below
from karvan.kernels.routing.model.distances import admits
from karvan.kernels.routing.model.edits import available, change_type, link, open_route, set_aside, unlink
from karvan.kernels.routing.model.evaluation import evaluate_route, fined, points
from karvan.kernels.routing.model.tables import Penalties, Problem, Route, Workspace, charge
from karvan.kernels.routing.moves.two_opt import exchange_tails, move_back_to

LONGEST_DISSOLVED = 40


@device
def refleet(problem: Problem, work: Workspace, key: int, seed: int) -> None:
    """One random change around `seed`. Greedy insertion would never pay its price up front."""
    slot = work.candidate.stops[seed].route
    vehicle_type = below(key, 0, problem.num_types)
    move = below(key, 1, 8 if problem.num_types > 1 else 4)
    if move < 2:
        _split(problem, work, seed, vehicle_type, move == 0)
    elif move == 2:
        _dissolve(problem, work, slot)
    elif move == 3:
        _merge(problem, work, key, seed)
    elif problem.mixed:
        _retype(problem, work, key, seed, vehicle_type, move < 6)


@device
def _split(problem: Problem, work: Workspace, seed: int, vehicle_type: int, with_tail: bool) -> None:
    """Gives `seed` a new route, alone or with those that follow it."""
    stop = work.candidate.stops[seed]
    route, stump = work.candidate.routes[stop.route], stop.before
    if available(problem, work.candidate, vehicle_type) and admits(problem, seed, vehicle_type):
        tail = with_tail and stop.after != 0
        unlink(problem, work, seed)
        slot = open_route(problem, work, vehicle_type)
        link(problem, work, seed, slot, 0)
        if tail:
            move_back_to(problem, work, route.last, stump, slot, seed)


@device
def _dissolve(problem: Problem, work: Workspace, slot: int) -> None:
    route = work.candidate.routes[slot]
    for _ in range(route.size if route.size <= LONGEST_DISSOLVED else 0):
        set_aside(problem, work, route.last)


@device
def _nearby_route(problem: Problem, work: Workspace, key: int, seed: int) -> int:
    """Another route than the seed's, or 0."""
    stops = work.candidate.stops
    for rank in range(below(key, 2, problem.listed) >> 1, problem.listed):
        slot = stops[problem.neighbours[seed * problem.listed + rank].node].route
        if slot != stops[seed].route:
            return slot
    return 0


@device
def _merge(problem: Problem, work: Workspace, key: int, seed: int) -> None:
    """Appends a nearby route to the seed's, which takes the free kind whose capacity is nearest its load."""
    plan, slot = work.candidate, work.candidate.stops[seed].route
    other = _nearby_route(problem, work, key, seed)
    if other == 0:
        return
    exchange_tails(problem, work, plan.routes[slot].last, plan.routes[other].first)
    if problem.mixed:
        chosen = plan.routes[slot].vehicle_type
        load = problem.vehicle_types[chosen].capacity - plan.routes[slot].residual_capacity
        for vehicle_type in range(problem.num_types):
            closer = abs(problem.vehicle_types[vehicle_type].capacity - load) < abs(
                problem.vehicle_types[chosen].capacity - load
            )
            if closer and available(problem, plan, vehicle_type):
                chosen = vehicle_type
        _force_type(problem, work, slot, chosen)


@device_if("mixed")
def _retype(
    problem: Problem, work: Workspace, key: int, seed: int, vehicle_type: int, exchange: bool
) -> None:
    """Gives the seed's route a free vehicle of `vehicle_type`, or exchanges vehicles with another route."""
    plan, slot = work.candidate, work.candidate.stops[seed].route
    other = _nearby_route(problem, work, key, seed) if exchange else 0
    if other == 0 and not available(problem, plan, vehicle_type):
        other = 1 + below(key, 3, plan.totals.last_slot)
        if other == slot or plan.routes[other].size == 0:
            return
    if other:
        vehicle_type = plan.routes[other].vehicle_type
        _force_type(problem, work, other, plan.routes[slot].vehicle_type)
    _force_type(problem, work, slot, vehicle_type)


@device_if("mixed")
def _force_type(problem: Problem, work: Workspace, slot: int, vehicle_type: int) -> None:
    change_type(problem, work, slot, vehicle_type)
    customer = work.candidate.routes[slot].first
    while customer:
        after = work.candidate.stops[customer].after
        if not admits(problem, customer, vehicle_type):
            set_aside(problem, work, customer)
        customer = after


@device_if("mixed")
def choose_types(problem: Problem, work: Workspace) -> None:
    """Gives each changed route the free vehicle on which it is cheapest."""
    for entry in range(work.journal.counts.routes):
        slot = work.journal.routes[entry]
        route = work.candidate.routes[slot]
        for vehicle_type in range(problem.num_types if route.size else 0):
            old, price = route.vehicle_type, _price(work.penalties, route)
            if vehicle_type == old or not available(problem, work.candidate, vehicle_type):
                continue
            if _least_price(problem, work.penalties, route, vehicle_type) < price and _all_admit(
                problem, work, route, vehicle_type
            ):
                noted = work.journal.counts.stops
                change_type(problem, work, slot, vehicle_type)
                evaluate_route(problem, work, slot, 0)
                if _price(work.penalties, route) >= price:
                    change_type(problem, work, slot, old)
                    work.journal.counts.stops = noted  # or trials alone would outgrow a proposal
                    evaluate_route(problem, work, slot, 0)


@device
def _price(penalties: Penalties, route: Route) -> int:
    return route.cost + fined(penalties, route.excess_load, route.time_violation)


@device
def _least_price(problem: Problem, penalties: Penalties, route: Route, vehicle_type: int) -> int:
    """A lower bound on the route's price with another vehicle, from what needs no walk along it."""
    old, new = problem.vehicle_types[route.vehicle_type], problem.vehicle_types[vehicle_type]
    excess_load = points(old.capacity - route.residual_capacity - new.capacity, problem.load_shift)
    same_times = new.times_out == old.times_out
    time_violation = route.time_violation if same_times and new.max_duration <= old.max_duration else 0
    travel = charge(route.length, new.rate) if new.lengths_out == old.lengths_out else 0
    return (
        new.fixed_cost
        + travel
        + (route.window_cost if same_times else 0)
        + fined(penalties, excess_load, time_violation)
    )


@device
def _all_admit(problem: Problem, work: Workspace, route: Route, vehicle_type: int) -> bool:
    customer = route.first
    while customer and admits(problem, customer, vehicle_type):
        customer = work.candidate.stops[customer].after
    return customer == 0
