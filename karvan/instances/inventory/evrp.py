"""Reads the EVRP files of Mavrovouniotis and others: one period, free stations, an unlimited fleet."""

import re

from karvan.instances.inventory.problem import InventoryRouting
from karvan.instances.text.lines import Line, excerpt
from karvan.instances.text.vrplib_syntax import Entry, split_entries
from karvan.instances.validation import NodeError, suggestion

# VEHICLES is the least number that the demand needs, and no limit.
_REMARKS = "NAME", "COMMENT", "OPTIMAL_VALUE", "VEHICLES"
_WORDS = {"TYPE": "EVRP", "EDGE_WEIGHT_FORMAT": "EUC_2D", "EDGE_WEIGHT_TYPE": "EUC_2D"}
_NUMBERS = "DIMENSION", "STATIONS", "CAPACITY", "ENERGY_CAPACITY", "ENERGY_CONSUMPTION"
_SECTIONS = "NODE_COORD_SECTION", "DEMAND_SECTION", "STATIONS_COORD_SECTION", "DEPOT_SECTION"
_KEYS = *_REMARKS, *_WORDS, *_NUMBERS, *_SECTIONS
_ENTRY = re.compile(r"(\w*)\s*[:=]?\s*(.*)")


def parse(text: str, name: str, rounding: str | None, vehicles: int | None) -> InventoryRouting:
    entries = split_entries(text, _entry)
    dimension, count = entries["DIMENSION"].whole(), entries["STATIONS"].whole()
    # Some copies count the stations in DIMENSION.
    nodes = dimension if len(entries["NODE_COORD_SECTION"].rows) == dimension else dimension + count
    points = entries["NODE_COORD_SECTION"].table(nodes, "DIMENSION with STATIONS", 2)
    demands = entries["DEMAND_SECTION"].table(nodes - count, "DIMENSION", 1)
    stations = entries["STATIONS_COORD_SECTION"].table(count, "STATIONS", 0)
    depot = _depot(entries["DEPOT_SECTION"], demands)
    for node, line in (*demands.items(), *stations.items()):
        if node not in points:
            raise line.error(f"node {node} is not in NODE_COORD_SECTION")
        if line is not demands.get(node, line):
            raise line.error(f"node {node} is a station, but has a demand on line {demands[node].number}")
    served = [depot, *(node for node in demands if node != depot)]
    ids = [*served, *stations]
    loads = [demands[node].numbers()[1] for node in served]
    try:
        return InventoryRouting(
            name=name,
            ids=ids,
            coordinates=[points[node].numbers()[1:] for node in ids],
            demands=loads,
            capacity=_positive(entries["CAPACITY"]),
            vehicles=vehicles,
            battery=_positive(entries["ENERGY_CAPACITY"]),
            consumption=_positive(entries["ENERGY_CONSUMPTION"]),
            opening_costs=[0] * count,
            depot_swaps=True,
            rounding=rounding or "none",
        )
    except NodeError as error:
        raise (demands if error.field == "demand" else points)[ids[error.row]].error(error) from None


def _entry(line: Line) -> Entry:
    key, text = _ENTRY.findall(line.text)[0]
    entry = Entry(key.upper(), line, text)
    if entry.key not in _KEYS:
        raise line.error(f"unknown key {excerpt(key or text)}; {suggestion(key, _KEYS)}")
    if entry.key in _WORDS and entry.word() != _WORDS[entry.key]:
        raise line.error(f"{entry.key} {excerpt(text)} is not supported; {_WORDS[entry.key]} is")
    if entry.key in _SECTIONS and text:
        entry.rows.append(Line(line.number, text))
    return entry


def _depot(section: Entry, demands: dict[int, Line]) -> int:
    depots = [number for line in section.rows for number in line.numbers() if number != -1]
    if len(depots) != 1 or depots[0] not in demands:
        raise section.line.error("DEPOT_SECTION must name one node, which is in DEMAND_SECTION")
    line = demands[int(depots[0])]
    if line.numbers()[1]:
        raise line.error("the depot must have a demand of 0")
    return int(depots[0])


def _positive(entry: Entry) -> float:
    if not entry.amount():
        raise entry.line.error(f"{entry.key} must be above 0")
    return entry.amount()
