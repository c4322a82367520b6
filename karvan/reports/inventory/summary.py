"""Formats the report on an inventory plan for a terminal and for a spreadsheet."""

from collections.abc import Iterator

from karvan.instances.inventory.problem import InventoryRouting
from karvan.reports.inventory.report import DeliveryReport, InventoryReport
from karvan.reports.text import counted, fact, number, printable, table

_MOST_NAMED = 12


def sizes(problem: InventoryRouting) -> list[str]:
    sites = [counted(problem.num_stations, "candidate station")] if problem.num_stations else []
    return [counted(problem.num_customers, "customer"), counted(problem.num_periods, "period"), *sites]


def title(problem: InventoryRouting) -> str:
    return (f"{printable(problem.name)}: " if problem.name else "") + ", ".join(sizes(problem))


def facts(problem: InventoryRouting, report: InventoryReport) -> list[str]:
    parts = (f"{name.replace('_', ' ')} {number(value)}" for name, value in vars(report.parts).items())
    counts = [len(period.routes) for period in report.periods]
    by_period = f" (by period: {', '.join(map(str, counts))})" if len(counts) > 1 else ""
    lines = [
        fact("cost", f"{number(report.cost)} = {' + '.join(parts)}"),
        fact("routes", f"{sum(counts)}{by_period}"),
    ]
    if problem.battery is not None:
        swaps = sum(route.swaps for period in report.periods for route in period.routes)
        names = report.open_stations
        listed = f" ({', '.join(map(printable, names))})" if 0 < len(names) <= _MOST_NAMED else ""
        lines.append(fact("swaps", f"{swaps:,}, with {counted(len(names), 'open station')}{listed}"))
    return lines


def stops(report: InventoryReport) -> list[str]:
    lines = []
    for period, place, route in _routes(report):
        columns = {"delivery": route.deliveries, "stock": route.stock}
        heading = (
            f"Period {period}, route {place}: load {number(route.load)}, distance {number(route.distance, 2)}"
        )
        if route.return_battery is not None:
            columns["battery"] = route.battery
            heading += f", returns with battery {number(route.return_battery, 2)}"
        rows = [
            [printable(visit), *("swap" if value is None else number(value, 2) for value in values)]
            for visit, *values in zip(route.visits, *columns.values(), strict=True)
        ]
        lines += ["", heading, *(f"  {line}" for line in table([["stop", *columns], *rows]))]
    return lines


def rows(report: InventoryReport) -> Iterator[tuple[object, ...]]:
    """Yield the headings, and then a row for each stop."""
    yield "period", "route", "stop", "id", "kind", "delivery", "stock", "battery"
    for period, place, route in _routes(report):
        visits = zip(route.visits, route.deliveries, route.stock, route.battery, strict=True)
        for stop, (visit, delivery, stock, battery) in enumerate(visits, 1):
            kind = "swap" if stock is None else "customer"
            yield period, place, stop, visit, kind, delivery, stock, battery


def _routes(report: InventoryReport) -> Iterator[tuple[int, int, DeliveryReport]]:
    for period, each in enumerate(report.periods, 1):
        for place, route in enumerate(each.routes, 1):
            yield period, place, route
