"""Formats the report on a cross-docking plan for a terminal and as CSV."""

from collections.abc import Iterator

from karvan.instances.cross_dock.fuzzy import SCENARIOS
from karvan.instances.cross_dock.problem import CrossDocking
from karvan.instances.text.spreadsheet import csv_text
from karvan.reports.cross_dock.report import DockReport, Triple, TripReport
from karvan.reports.text import counted, fact, number, printable, table

_TIMES = "arrival", "start", "departure", "earliness", "lateness"


def title(problem: CrossDocking) -> str:
    counts = problem.num_customers, problem.num_suppliers, problem.num_docks, problem.num_products
    sizes = ", ".join(map(counted, counts, ("customer", "supplier", "dock", "product")))
    return f"{printable(problem.name)}: {sizes}" if problem.name else sizes


def facts(problem: CrossDocking, report: DockReport) -> list[str]:
    names = ("makespan",) if report.objective == "makespan" else ("travel", "handling", "crossing")
    parts = " + ".join(f"{name} {number(getattr(report.parts, name))}" for name in (*names, "windows"))
    docks = counted(len({transfer.dock for transfer in report.transfers}), "dock")
    goods = f"{counted(int(problem.demands.sum()), 'unit')}, {docked_units(report):,} of them through {docks}"
    return [
        fact("cost", f"{number(report.cost)} = {parts}"),
        fact("model", f"{report.objective} at beta {report.beta:g}"),
        fact("ends", f"{triple_text(report.makespans)} ({' / '.join(SCENARIOS)})"),
        fact("trucks", f"{trucks(report, 'inbound')} inbound, {trucks(report, 'outbound')} outbound"),
        fact("goods", goods if report.transfers else "none through a dock"),
    ]


def trucks(report: DockReport, kind: str) -> int:
    return sum(trip.kind == kind for trip in report.trips)


def docked_units(report: DockReport) -> int:
    return sum(sum(transfer.goods.values()) for transfer in report.transfers)


def triple_text(times: Triple) -> str:
    return " / ".join(number(round(time, 2), 2) for time in times)


def stops(report: DockReport) -> list[str]:
    return [line for trip in report.trips for line in _trip_lines(trip)]


def _trip_lines(trip: TripReport) -> Iterator[str]:
    yield from ("", f"{trip.kind.capitalize()} truck {printable(trip.truck)}: load {number(trip.load)}")
    rows, goods = [], []
    for stop in trip.stops:
        times = map(triple_text, (stop.arrival, stop.start, stop.departure))
        rows.append([f"{stop.role} {printable(stop.site)}", str(stop.turn or ""), *times])
        verb, units = ("loads", stop.loads) if stop.loads else ("unloads", stop.unloads)
        listed = ", ".join(f"{count} {name}" for name, count in units.items())
        goods.append(f"{verb} {listed}" if units else "")
    for line, handled in zip(table([["stop", "turn", *_TIMES[:3]], *rows]), ["goods", *goods], strict=True):
        yield f"  {line}  {printable(handled)}".rstrip()


def stops_csv(problem: CrossDocking, report: DockReport) -> str:
    """Return CSV with a row for each stop."""
    products = list(map(str, problem.products))
    headings = ["truck", "kind", "stop", "site", "role", "turn"]
    headings += [f"{time} {scenario}" for time in _TIMES for scenario in SCENARIOS]
    headings += [f"{way} {name}" for way in ("loads", "unloads") for name in products]
    rows: list[list[object]] = [[*headings]]
    for trip in report.trips:
        for position, stop in enumerate(trip.stops, 1):
            times = (time for name in _TIMES for time in getattr(stop, name) or (None,) * 3)
            goods = (handled.get(name, 0) for handled in (stop.loads, stop.unloads) for name in products)
            rows.append([trip.truck, trip.kind, position, stop.site, stop.role, stop.turn, *times, *goods])
    return csv_text(rows)
