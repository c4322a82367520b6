"""Converts a user's plan, which may be partial or infeasible, to a parent for `make_offspring`."""

from karvan.instances.cross_dock.plan import DockPlan
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.kernels.backends import Backend
from karvan.kernels.cross_dock.host.memory import new_plan
from karvan.kernels.cross_dock.host.packing import Packed
from karvan.kernels.cross_dock.host.warm_start import biases_for, first_trips, visits_of
from karvan.kernels.cross_dock.model.tables import Plan


def encode(backend: Backend, packed: Packed, problem: CrossDocking, given: DockPlan) -> Plan:
    """Drops only a truck's second trip or stop at a site, stops that it may not make, and excess load."""
    sizes, plan = packed.tables, new_plan(backend, packed, 1)
    buffers = plan.trips, plan.routes, plan.visits, plan.goods
    trips, routes, visits, goods = arrays = [backend.download(buffer, 0) for buffer in buffers]
    trips["origin"] = trips["end"] = sizes.sites
    weights, capacities = backend.download(sizes.weights, 0).tolist(), backend.download(sizes.capacities, 0)
    given_routes = visits_of(problem, given)
    fed = {each.place - sizes.sites for route in given_routes.values() for each in route}
    biases = biases_for(problem, given, given_routes)
    for truck, stops in first_trips(given).items():
        route, residual = given_routes[truck], int(capacities[truck])
        for position, each in enumerate(route):
            visit = routes[truck * sizes.places + position] = truck * sizes.places + each.place
            visits["site"][visit] = each.site
            visits["bias"][visit] = round(biases.get(each[:2], 0) * packed.scale)
            for product, (units, weight) in enumerate(zip(each.goods.tolist(), weights, strict=True)):
                if each.site < sizes.first_customer and weight:
                    units = min(units, residual // weight)
                    residual -= units * weight
                goods[visit * sizes.products + product] = units
        trips["size"][truck], trips["feeds"][truck] = len(route), truck in fed
        # A dock that is the nearest anyway is left free to follow the route.
        first, last = (stops[0].site, stops[-1].site) if route else (sizes.sites, sizes.sites)
        if truck < sizes.inbound and first < sizes.docks and first != packed.first_docks[route[0].site]:
            trips["origin"][truck] = first
        if last < sizes.docks and (truck in fed or last != packed.last_docks[route[-1].site]):
            trips["end"][truck] = last
    for buffer, values in zip(buffers, arrays, strict=True):
        backend.write(buffer, values)
    return plan
