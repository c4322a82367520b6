"""Load-dependent cost. A route's *haul* is the sum of each demand times its way from the depot.

That equals the sum over the arcs of length times load on board, and needs only a forward pass. It is counted
in units of 2**`RATE_BITS`, which no demand exceeds.
"""

from karvan.kernels.language import device, device_if
from karvan.kernels.routing.model.tables import Problem, Route, Segments, Workspace, charge
from karvan.kernels.team import lane, lanes

_DEAREST_RISE = 1 << 43


@device
def hauls_matter(problem: Problem, vehicle_type: int) -> bool:
    return problem.load_dependent and problem.vehicle_types[vehicle_type].load_rate != 0


@device
def way_from(problem: Problem, vehicle_type: int, node: int, other: int) -> int:
    return problem.matrices[
        problem.vehicle_types[vehicle_type].distances_out + node * (problem.customers + 1) + other
    ]


@device
def way_into(problem: Problem, vehicle_type: int, node: int, other: int) -> int:
    return problem.matrices[
        problem.vehicle_types[vehicle_type].distances_in + node * (problem.customers + 1) + other
    ]


@device
def so_far(segments: Segments, node: int) -> tuple[int, int, int]:
    """The way, the deliveries and the haul from the depot up to a node and with it."""
    if node == 0:
        return 0, 0, 0
    entry = segments.load_distances[node]
    return entry.way, entry.delivered, entry.load_distance


@device_if("load_dependent")
def summarise_hauls(problem: Problem, work: Workspace, slot: int, inserted: int) -> int:
    """Renews the route's hauls, and returns what its load costs."""
    stops, route = work.candidate.stops, work.candidate.routes[slot]
    node = inserted or route.first
    way, delivered, load_distance = so_far(work.segments, stops[node].before)
    vehicle_type = problem.vehicle_types[route.vehicle_type]
    leg = way_into(problem, route.vehicle_type, node, stops[node].before)
    while node:
        stop, entry, demand = stops[node], work.segments.load_distances[node], problem.sites[node].demand
        way, delivered = way + leg, delivered + demand
        load_distance += charge(way, demand)
        entry.way, entry.delivered, entry.load_distance = way, delivered, load_distance
        at_hand = vehicle_type.distances_out == vehicle_type.lengths_out
        leg = stop.arc_out if at_hand else way_from(problem, route.vehicle_type, node, stop.after)
        node = stop.after
    return charge(load_distance, vehicle_type.load_rate)


@device_if("load_dependent")
def haul_rise(
    problem: Problem, segments: Segments, route: Route, before: int, customer: int, after: int
) -> int:
    """What the load costs more with the customer between two stops, in place of one that may be there."""
    way, _, load_distance = so_far(segments, before)
    way += way_into(problem, route.vehicle_type, customer, before)
    load_distance += charge(way, problem.sites[customer].demand)
    if after:
        load_distance += _haul_from(
            problem, segments, route, after, way + way_from(problem, route.vehicle_type, customer, after)
        )
    return min(
        charge(
            load_distance - segments.load_distances[route.last].load_distance,
            problem.vehicle_types[route.vehicle_type].load_rate,
        ),
        _DEAREST_RISE,
    )


@device_if("load_dependent")
def haul_saving(problem: Problem, segments: Segments, route: Route, before: int, after: int) -> int:
    """What the load costs less without the stop between these two."""
    way, _, load_distance = so_far(segments, before)
    if after:
        load_distance += _haul_from(
            problem, segments, route, after, way + way_from(problem, route.vehicle_type, before, after)
        )
    return charge(
        segments.load_distances[route.last].load_distance - load_distance,
        problem.vehicle_types[route.vehicle_type].load_rate,
    )


@device
def _haul_from(problem: Problem, segments: Segments, route: Route, node: int, way: int) -> int:
    """Of a stop and all behind it, if the way to it became `way`."""
    entry, end, demand = (
        segments.load_distances[node],
        segments.load_distances[route.last],
        problem.sites[node].demand,
    )
    longer = way - entry.way
    return (
        charge(way, demand)
        + end.load_distance
        - entry.load_distance
        + charge(end.delivered - entry.delivered, longer)
    )


@device_if("load_dependent")
def keep_hauls(problem: Problem, work: Workspace) -> None:
    """By the team, without a sync: a lane for each changed route."""
    for entry in range(lane(), work.journal.counts.routes, lanes()):
        route = work.candidate.routes[work.journal.routes[entry]]
        customer = route.first if hauls_matter(problem, route.vehicle_type) else 0
        while customer:
            work.current_segments.load_distances[customer] = work.segments.load_distances[customer]
            customer = work.candidate.stops[customer].after
