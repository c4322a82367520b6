"""Formats the report on a routing plan for a terminal."""

from collections import Counter
from dataclasses import asdict

from karvan.instances.routing.problem import Routing
from karvan.reports.routing.report import Report, RouteReport
from karvan.reports.text import counted, fact, number, printable, table

_STOP_HEADINGS = ("stop", "arrival", "wait", "start", "earliness", "lateness")


def title(problem: Routing) -> str:
    customers = counted(problem.num_customers, "customer")
    return f"{printable(problem.name)}: {customers}" if problem.name else customers


def facts(problem: Routing, report: Report) -> list[str]:
    parts = " + ".join(f"{name} {number(value)}" for name, value in asdict(report.parts).items())
    routes = str(len(report.routes))
    if len(problem.vehicle_types) > 1 and report.routes:
        used = Counter(route.vehicle_type for route in report.routes)
        names = (each.name for each in problem.vehicle_types if used[each.name])
        routes += f" ({', '.join(f'{printable(name)}: {used[name]}' for name in names)})"
    return [fact("cost", f"{number(report.cost)} = {parts}"), fact("routes", routes)]


def stops(report: Report) -> list[str]:
    return [line for place, route in enumerate(report.routes, 1) for line in _route_lines(place, route)]


def _route_lines(place: int, route: RouteReport) -> list[str]:
    times = zip(route.arrivals, route.waits, route.starts, route.earliness, route.lateness, strict=True)
    cells = ([f"{time:.2f}" for time in row] for row in times)
    rows = [[printable(visit), *row] for visit, row in zip(route.visits, cells, strict=True)]
    heading = (
        f"Route {place} ({printable(route.vehicle_type)}): load {number(route.load)}, "
        f"distance {number(route.distance, 2)}, cost {number(route.cost)}, "
        f"leaves {number(route.departure, 2)}, returns {number(route.return_time, 2)}"
    )
    return ["", heading, *(f"  {line}" for line in table([_STOP_HEADINGS, *rows]))]
