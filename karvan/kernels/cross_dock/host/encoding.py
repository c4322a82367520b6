"""From a user's plan, which may be partial or broken, to a parent that `breed` can inherit from."""

from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.memory import new_plan
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.host.warm_start import biases_for, calls_of, first_trips
from karvan.kernels.cross_dock.model.tables import Plan


def encode(backend: Backend, packed: Packed, problem: CrossDocking, given: DockPlan) -> Plan:
    """Keeps all but a truck's second trip or stop at a site, stops that it may not make, and overloads."""
    sizes, plan = packed.tables, new_plan(backend, packed, 1)
    trips, routes, links, goods = (
        backend.download(each, 0) for each in (plan.trips, plan.routes, plan.links, plan.goods)
    )
    trips["origin"] = trips["end"] = sizes.sites
    weights, capacities = backend.download(sizes.weights, 0), backend.download(sizes.capacities, 0)
    calls = calls_of(problem, given)
    fed = {call.place - sizes.sites for route in calls.values() for call in route}
    biases = biases_for(problem, given, calls)
    for truck, stops in first_trips(given).items():
        route, room = calls[truck], int(capacities[truck])
        for position, call in enumerate(route):
            link = routes[truck * sizes.places + position] = truck * sizes.places + call.place
            links["site"][link] = call.site
            links["bias"][link] = round(biases.get(call[:2], 0) * packed.scale)
            for product, (units, weight) in enumerate(
                zip(call.goods.tolist(), weights.tolist(), strict=True)
            ):
                if call.site < sizes.first_customer and weight:
                    units = min(units, room // weight)
                    room -= units * weight
                goods[link * sizes.products + product] = units
        trips["size"][truck], trips["feeds"][truck] = len(route), truck in fed
        # A dock that is the nearest anyway is left free to follow the route.
        first, last = (stops[0].site, stops[-1].site) if route else (sizes.sites, sizes.sites)
        if truck < sizes.inbound and first < sizes.docks and first != packed.first_docks[route[0].site]:
            trips["origin"][truck] = first
        if last < sizes.docks and (truck in fed or last != packed.last_docks[route[-1].site]):
            trips["end"][truck] = last
    for buffer, values in (
        (plan.trips, trips),
        (plan.routes, routes),
        (plan.links, links),
        (plan.goods, goods),
    ):
        backend.write(buffer, values)
    return plan
