"""Reads the IRP files of Archetti, Bertazzi, Laporte and Speranza, also in their DIMACS form."""

import warnings

import numpy as np

from karvan.instances.inventory.problem import InventoryRouting, count_periods
from karvan.instances.text.files import located
from karvan.instances.text.lines import Line, leading_ids, numbered_lines
from karvan.instances.validation import NodeError, amount, require_size

_DEPOT = "id, x, y, stock, supply and holding cost"
_CUSTOMER = "id, x, y, stock, maximum, minimum, demand and holding cost"


def parse(text: str, name: str, rounding: str | None, vehicles: int | None) -> InventoryRouting:
    head, *lines = numbered_lines(text)
    words = head.text.split()
    nodes = head.whole(words[0], "the number of nodes")
    periods = head.whole(words[1], "the number of periods")
    capacity = head.value(words[2])
    fleet = head.whole(words[3], "the number of vehicles") if len(words) > 3 else None
    with located(f"line {head.number}"):
        require_size(nodes - 1)
        count_periods(periods)
    if capacity <= 0 or fleet == 0:
        raise head.error("the vehicles' capacity and number must be above 0")
    if len(lines) != nodes:
        hint = "; is it cut off?" if len(lines) < nodes else ""
        raise lines[-1].error(f"the file has {len(lines)} nodes, but line {head.number} says {nodes}{hint}")
    _, x, y, stock, supply, holding = _numbers(lines[0], 6, _DEPOT)
    with located(f"line {lines[0].number}"):
        amount(supply, "the depot's supply")
    table = np.array(
        [[0, x, y, stock, 0, 0, 0, holding], *(_numbers(line, 8, _CUSTOMER) for line in lines[1:])]
    )
    try:
        problem = InventoryRouting(
            name=name,
            ids=leading_ids(lines, "an id", "id"),
            coordinates=table[:, 1:3],
            stock=table[:, 3],
            storage=table[:, 4],
            minimum=table[:, 5],
            demands=table[:, 6],
            holding_costs=table[:, 7],
            periods=periods,
            supply=supply,
            capacity=capacity,
            vehicles=fleet if vehicles is None else vehicles,
            rounding=rounding or "nearest",
        )
    except NodeError as error:
        raise lines[error.row].error(error) from None
    if problem.vehicles is None:
        warnings.warn(
            f"{name} gives no fleet size, so it is taken as unlimited; --vehicles sets it", stacklevel=2
        )
    return problem


def _numbers(line: Line, count: int, meaning: str) -> list[float]:
    numbers = line.numbers()
    if len(numbers) != count:
        raise line.error(f"expected {count} numbers ({meaning}), not {len(numbers)}")
    return numbers
