"""Reads a plan file's metadata: the costs that it was solved with, and its front's stated values."""

import re
from typing import NamedTuple

from karvan.instances.errors import InputError
from karvan.instances.routing.balanced import parse_objectives
from karvan.instances.text.files import PathLike, is_json, located, read_text
from karvan.instances.text.json_text import result_document
from karvan.instances.validation import amount

_PAPER_COSTS = re.compile(r"^\s*costs\s*:\s*balanced\s*$", re.IGNORECASE | re.MULTILINE)


class PlanMetadata(NamedTuple):
    paper_costs: bool = False
    max_cost: float | None = None
    objectives: tuple[str, ...] = ()
    points: tuple[dict[str, float], ...] = ()  # each one's objectives and cost, as far as they are stated


def read_metadata(path: PathLike) -> PlanMetadata:
    """Read the metadata of a file whose plan has already been read."""
    text = read_text(path)
    if not is_json(text):
        return PlanMetadata(paper_costs=bool(_PAPER_COSTS.search(text)))
    with located(path):
        document = result_document(text)
        run = run if isinstance(run := document.get("run"), dict) else {}
        front = front if isinstance(front := document.get("front"), list) else []
        points = tuple(_values(number, point) for number, point in enumerate(front, 1))
        names = front[0].get("objectives") if front else None
        return PlanMetadata(
            "balanced" in (run.get("costs"), document.get("costs")),
            None if run.get("max_cost") is None else amount(run["max_cost"], "max_cost"),
            parse_objectives(names) if names else (),
            points,
        )


def _values(number: int, point: object) -> dict[str, float]:
    with located(f"point {number}"):
        if not isinstance(point, dict) or not isinstance(objectives := point.get("objectives", {}), dict):
            raise InputError('its "objectives" must map names to numbers')
        stated = objectives | ({"cost": point["cost"]} if "cost" in point else {})
        return {name: amount(value, name) for name, value in stated.items()}
