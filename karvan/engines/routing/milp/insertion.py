"""A first plan by cheapest insertion, so that there is one to return and to prune by."""

from collections import Counter
from collections.abc import Iterator, Sequence

from karvan.engines.routing.milp.network import Network
from karvan.engines.routing.milp.paths import round_trip
from karvan.instances.routing.plan import Plan, Route


def completed(networks: Sequence[Network], start: Plan) -> Plan:
    """The sound routes of `start`, with every other customer put in wherever there is room."""
    routes = _sound_routes(networks, start)
    served = {visit for route in routes for visit in route.visits}
    demand = networks[0].demand
    for customer in sorted(set(range(1, len(demand))) - served, key=lambda row: (-demand[row], row)):
        options = sorted(_insertions(networks, routes, customer), key=lambda option: option[0])
        for _, index, route in options:
            if round_trip(networks[route.vehicle_type], route.visits):
                routes[index : index + 1] = [route]
                break
    return Plan(tuple(routes))


def _sound_routes(networks: Sequence[Network], plan: Plan) -> list[Route]:
    routes: list[Route] = []
    served: set[int] = set()
    for route in plan.routes:
        network = networks[route.vehicle_type]
        visits = tuple(visit for visit in dict.fromkeys(route.visits) if visit not in served)
        free = sum(kept.vehicle_type == route.vehicle_type for kept in routes) < network.count
        if visits and free and network.carries(visits) and round_trip(network, visits):
            routes.append(Route(visits, route.vehicle_type))
            served.update(visits)
    return routes


def _insertions(
    networks: Sequence[Network], routes: Sequence[Route], customer: int
) -> Iterator[tuple[float, int, Route]]:
    """The added cost, the route's position and the new route, for every place and every free type."""
    used = Counter(route.vehicle_type for route in routes)
    for index, route in enumerate([*routes, Route((), -1)]):
        before = networks[route.vehicle_type].travel_cost(route.visits)
        for kind, network in enumerate(networks):
            free = kind == route.vehicle_type or used[kind] < network.count
            if free and network.carries((*route.visits, customer)):
                for place in range(len(route.visits) + 1):
                    visits = (*route.visits[:place], customer, *route.visits[place:])
                    yield network.travel_cost(visits) - before, index, Route(visits, kind)
