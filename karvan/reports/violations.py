"""A violated constraint, and the base class of the reports that list them."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from karvan.reports.text import bullets, counted


@dataclass(frozen=True)
class Violation:
    """A violated constraint. The report class of each problem class lists the values of `kind`."""

    kind: str
    message: str


class BaseReport:
    """Base class of the checkers' reports, which are dataclasses."""

    feasible: bool
    cost: float
    violations: tuple[Violation, ...]
    _omits_none: ClassVar[bool] = False  # whether the JSON leaves out the fields that are None

    def to_json(self: Any) -> dict[str, Any]:
        """Return the content of a result file, without its "run"."""
        return {"format": 1, **asdict(self, dict_factory=self._json_object)}

    def _json_object(self, fields: list[tuple[str, Any]]) -> dict[str, Any]:
        kept = ((name, value) for name, value in fields if value is not None or not self._omits_none)
        return {name: list(value) if isinstance(value, tuple) else value for name, value in kept}


def violation_lines(report: BaseReport, most: int | None = None) -> list[str]:
    if report.feasible:
        return []
    messages = [violation.message for violation in report.violations]
    return [f"{counted(len(messages), 'violation')}:", *bullets(messages, most)]
