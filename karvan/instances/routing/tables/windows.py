"""Reads the stops' time windows and the depot's hours, each from one cell or from two."""

# ruff: noqa: RUF001

import math
import re

import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.routing.tables.column import Column
from karvan.instances.routing.tables.matching import is_blank, normalise
from karvan.instances.routing.tables.options import TableOptions
from karvan.instances.routing.tables.table import Table
from karvan.instances.routing.tables.times import DATE, HALF, HALF_DAY_CLOCK, clock_text, clock_time, minutes
from karvan.instances.routing.tables.units import HOUR, TIME, Scale
from karvan.instances.text import numerals
from karvan.instances.text.lines import excerpt
from karvan.instances.validation import Floats

Ends = tuple[Column | None, Column | None]

_DAY = 1440
_DOTTED = re.compile(r"([01]?\d|2[0-4])[.,](00|15|30|45)")
_RANGE = re.compile(r" ?(?:(?<!\de)-|[–—~]|\.\.|\b(?:to|until|till|before|by|تا|الی|قبل از)\b) ?")
_FROM = re.compile(r"^(?:from|after|از|بعد از) ")


class Windows:
    def __init__(self, table: Table, options: TableOptions) -> None:
        self.source, self.size = table.grid.source, len(table.rows)
        self.allowed = _columns(table, "window", "opens", "closes")
        self.preferred = _columns(table, "preferred window", "preferred from", "preferred until")
        hours = Column.of_option("depot_hours", options) if "depot_hours" in options else None
        self.hours = _split(hours) if hours else (None, None)
        self.columns = [column for column in (*self.allowed, *self.preferred, *self.hours) if column]

    def arrays(self, depot: int, scale: Scale) -> tuple[Floats, Floats]:
        """Return the allowed windows and the preferred ones."""
        allowed, preferred = (_spans(ends, self.size, scale) for ends in (self.allowed, self.preferred))
        # Whichever columns hold the depot's hours, they are strict.
        hours = np.where(np.isnan(allowed[depot]), preferred[depot], allowed[depot])
        if any(self.hours):
            if not np.isnan(hours).all():
                raise InputError(f"{self.source}: the depot has hours in its row, so leave out --depot-hours")
            hours = _spans(self.hours, 1, scale)[0]
        allowed[depot] = preferred[depot] = hours
        allowed = np.where(np.isnan(allowed), [0, math.inf], allowed)
        return allowed, np.where(np.isnan(preferred), allowed, preferred)

    def are_clock_times(self, scale: Scale) -> bool:
        """Return whether the windows are times of day. Ambiguous numbers are refused."""
        self._refuse_dotted_times()
        clock, bare = False, []
        dates: set[str] = set()
        for column in self.columns:
            unit = column.named_unit(TIME) or scale.bare_time
            for row, cell in enumerate(column.cells):
                dates.update(date[:-1] for date in DATE.findall(normalise(cell)))
                if len(dates) > 1:
                    raise InputError(f"{column.place(row)}: windows on several days are not supported")
                if clock_time(cell) is not None or (unit == HOUR and not is_blank(cell)):
                    clock = True
                elif unit is None and (value := min(numerals.readings(cell).values(), default=0)):
                    bare.append((value, column.place(row)))
        hours = all(value <= 24 for value, _ in bare)
        without_colons = all(value <= 2400 and value % 100 in (0, 15, 30, 45) for value, _ in bare)
        if bare and scale.real and (clock or hours or without_colons):
            raise InputError(
                f"{bare[0][1]}: {bare[0][0]:g} may be minutes or a time of day; write times as 8:30, "
                "add (h) or (min) to the heading, or give --time-unit"
            )
        return clock

    def _refuse_dotted_times(self) -> None:
        given = [(column, cell) for column in self.columns for cell in column.cells if not is_blank(cell)]
        if all(_DOTTED.fullmatch(normalise(cell)) for _, cell in given):
            for column, cell in (pair for pair in given if not normalise(pair[1]).endswith("00")):
                place = column.place(column.cells.index(cell))
                raise InputError(f"{place}: {cell} looks like a time of day; write it with a colon")


def _columns(table: Table, both: str, opens: str, closes: str) -> Ends:
    window, sides = table.get(both), (table.get(opens), table.get(closes))
    if window is None or not any(window.cells):
        return sides
    for side in (side for side in sides if side and any(side.cells)):
        raise InputError(
            f"{table.grid.source}: both {window.heading!r} and {side.heading!r} give windows, and only one "
            f"is supported; leave one out with --column '{side.heading}=ignore'"
        )
    return _split(window)


def _split(column: Column) -> tuple[Column, Column]:
    """Split a column of windows such as "08:00-12:00" into two columns."""
    pairs = column.each(_ends)
    return column.with_cells([pair[0] for pair in pairs]), column.with_cells([pair[1] for pair in pairs])


def _ends(cell: str) -> tuple[str, str]:
    text = normalise(cell).strip("[]()")
    if is_blank(text):
        return "", ""
    sides = _RANGE.split(_FROM.sub("", text))
    if len(sides) > 2:
        raise InputError(f"{excerpt(cell)} looks like several windows, which Karvan does not support")
    if len(sides) == 1:
        sides = [*sides, ""] if _FROM.match(text) else re.split(r"; ?|, |,(?=\d+:)|(?<=\d) (?=\d)", text)
    if len(sides) != 2:
        raise InputError(f"{excerpt(cell)} is not a window such as 08:00-12:00")
    opens, closes = sides
    if (half := HALF.search(closes)) and HALF_DAY_CLOCK.fullmatch(opens):  # as in 1-5 pm and 9-5 pm
        same = f"{opens} {half[0]}"
        opens = same if (clock_time(same) or 0) <= (clock_time(closes) or 0) else f"{opens} am"
    return opens, closes


def _spans(ends: Ends, size: int, scale: Scale) -> Floats:
    """Return the windows in minutes, with NaN for an end that is not given."""
    sides = [minutes(column, scale) if column else [None] * size for column in ends]
    spans = np.array(sides, dtype=np.float64).T
    for row, span in enumerate(spans):
        if ends[1] and clock_time(ends[1].cells[row]) is not None:
            span[1] = span[1] or _DAY  # it closes at midnight
            if span[1] < span[0]:
                closes, later, tomorrow = (clock_text(span[1] + shift) for shift in (0, _DAY / 2, _DAY))
                raise InputError(
                    f"{ends[1].place(row)}: the window closes at {closes}, before it opens; "
                    f"write {later} for 12 hours later, or {tomorrow} for the next day"
                )
    return spans
