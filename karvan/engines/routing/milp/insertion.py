"""Cheapest insertion, which gives the exact engine a first plan to return and to prune by."""

from collections import Counter
from collections.abc import Iterator, Sequence

from karvan.engines.routing.milp.network import Network
from karvan.engines.routing.milp.paths import round_trip
from karvan.instances.routing.plan import Plan, Route


def complete_plan(networks: Sequence[Network], start: Plan) -> Plan:
    """Keep the feasible routes of `start`, and insert every other customer that fits somewhere."""
    routes = _feasible_routes(networks, start)
    served = {visit for route in routes for visit in route.visits}
    demand = networks[0].demand
    for customer in sorted(set(range(1, len(demand))) - served, key=lambda row: (-demand[row], row)):
        options = sorted(_insertions(networks, routes, customer), key=lambda option: option[0])
        for _, index, route in options:
            if round_trip(networks[route.vehicle_type], route.visits):
                routes[index : index + 1] = [route]
                break
    return Plan(tuple(routes))


def _feasible_routes(networks: Sequence[Network], plan: Plan) -> list[Route]:
    routes: list[Route] = []
    served: set[int] = set()
    for route in plan.routes:
        network = networks[route.vehicle_type]
        visits = tuple(visit for visit in dict.fromkeys(route.visits) if visit not in served)
        free = sum(kept.vehicle_type == route.vehicle_type for kept in routes) < network.count
        if visits and free and network.can_carry(visits) and round_trip(network, visits):
            routes.append(Route(visits, route.vehicle_type))
            served.update(visits)
    return routes


def _insertions(
    networks: Sequence[Network], routes: Sequence[Route], customer: int
) -> Iterator[tuple[float, int, Route]]:
    """Yield the added cost, the route's index and the new route, for every position and free type."""
    used = Counter(route.vehicle_type for route in routes)
    for index, route in enumerate([*routes, Route((), -1)]):
        before = networks[route.vehicle_type].travel_cost(route.visits)
        for vehicle_type, network in enumerate(networks):
            free = vehicle_type == route.vehicle_type or used[vehicle_type] < network.count
            if free and network.can_carry((*route.visits, customer)):
                for place in range(len(route.visits) + 1):
                    visits = (*route.visits[:place], customer, *route.visits[place:])
                    yield network.travel_cost(visits) - before, index, Route(visits, vehicle_type)
