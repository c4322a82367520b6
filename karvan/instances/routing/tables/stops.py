"""Finds the stops in the customers' table: their rows, their ids and the depot."""

import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress

from karvan.instances.errors import InputError
from karvan.instances.routing.tables import positions
from karvan.instances.routing.tables.column import Column, split_unit
from karvan.instances.routing.tables.grid import NumberCell, Row
from karvan.instances.routing.tables.matching import NameIndex, is_blank, key, words
from karvan.instances.routing.tables.table import Table
from karvan.instances.routing.tables.vocabulary import DEPOTS, PICKUPS, TOTALS, YES
from karvan.instances.text import numerals
from karvan.instances.validation import Id, spelling, suggestion

_WAYS = "call it 'depot', or give --depot with its id or its position"


def drop_footers(table: Table) -> None:
    """Drop lone cells at the end that follow an empty row, such as "Prepared by ..."."""
    rows, end = table.rows, len(table.rows)
    while end > 1 and sum(map(bool, rows[end - 1].cells)) == 1:
        end -= 1
    if end < len(rows) and rows[end].number > rows[end - 1].number + 1:
        warnings.warn(
            f"{table.grid.place(rows[end])} and below: taken for remarks, not for stops", stacklevel=2
        )
        table.rows = rows[:end]


def drop_totals(table: Table) -> None:
    """Drop totals. A row called Total may be a filling station, so it must lack a position or add up."""
    demands, labels = table.need("demand"), table.get("id") or table.get("name")
    place = table.get("latitude") or table.get("x") or table.get("position")

    def is_total(row: int) -> bool:
        unplaced = place is not None and not any(map(str.isdigit, place.cells[row]))
        last = row == len(table.rows) - 1
        if not (unplaced or last):
            return False
        named = any(TOTALS.intersection(words(cell)[:2]) for cell in table.rows[row].cells if len(cell) < 40)
        unnamed = unplaced and not (labels and labels.cells[row])
        return (named and unplaced) or ((named or unnamed) and last and _adds_up(demands))

    table.drop(is_total)
    table.used.clear()


def _adds_up(column: Column) -> bool:
    *values, last = (column.number(split_unit(cell)[0]) or 0 for cell in column.cells)
    return column.cells[-1].startswith("=") or (
        len(values) > 2 and math.isclose(sum(values), last, rel_tol=1e-3)
    )


def add_depot(table: Table, given: object) -> bool:
    """Insert a first row if the depot is given by its position. Return whether it was."""
    labels = [cell for role in ("id", "name") if (column := table.get(role)) for cell in column.cells]
    if isinstance(given, int) or given is None or given in labels:
        return False
    sides: Sequence[str] = ()
    with suppress(InputError, TypeError):
        sides = positions.pair(given) if isinstance(given, str) else [NumberCell(side) for side in given]  # type: ignore[attr-defined]
    if len(sides) != 2 or not all(map(numerals.readings, sides)):
        return False
    if positions.axes_of(table) is None:
        raise InputError(f"{table.grid.source}: --depot gives a position, but the table has none")
    first, second = sides
    cells = {"id": "depot", "name": "depot", "x": first, "y": second, "latitude": first, "longitude": second}
    roles = [sense.role if sense else "" for sense in table.senses]
    lon_first = any(re.search("lo?n.*lat", key(heading)) for heading in table.headings)
    cells["position"] = f"{second}; {first}" if lon_first else f"{first}; {second}"
    table.rows.insert(0, Row(0, [cells.get(role, "") for role in roles]))
    return True


def ids_of(table: Table) -> list[Id]:
    """Return the ids from the column of ids or of names, or else number the rows from 0."""
    column = table.get("id")
    column = column if column and any(column.cells) else table.get("name")
    if column is None or not any(column.cells):
        table.context.notes.append(f"{table.grid.source} has no ids, so its rows are numbered from 0")
        return list(range(len(table.rows)))
    demands = table.need("demand").cells
    ids = [_id(text) for text in column.texts()]
    if ids.count("") == 1 and not demands[ids.index("")].strip("0.,-"):
        ids[ids.index("")] = "depot"
    first_rows: dict[str, int] = {}
    for row, node in enumerate(ids):
        if node == "":
            raise InputError(f"{column.place(row)}: the id is missing")
        if (first := first_rows.setdefault(spelling(node), row)) != row:
            raise InputError(
                f"{column.place(row)}: {node!r} is also the id at {table.grid.place(table.rows[first])}"
            )
    return ids


def _id(text: str) -> Id:
    """Parse an id. 007 stays text, as does a number too long for a spreadsheet."""
    whole = re.fullmatch(r"(0|[1-9][0-9]{0,14})(\.0)?", text)
    return int(whole[1]) if whole else text


def depot_row(table: Table, ids: list[Id], demands: list[float | None], given: object) -> int:
    """Find the depot: as given, or by a mark, by a name such as "Main depot", or by having no demand."""
    source, names = table.grid.source, table.get("name")
    marked = _marked(table)
    if given is not None:
        found = NameIndex(ids)(given)
        found = NameIndex(names.cells)(given) if found is None and names else found
        if found is None:
            hint = suggestion(str(given), map(str, ids)) if len(ids) < 20 else "give an id or a position"
            raise InputError(f"{source}: --depot {given!r} is not in the table; {hint}")
        return found
    idle = [row for row, demand in enumerate(demands) if not demand]
    labels = {row: f"{ids[row]} {names.cells[row] if names else ''}" for row in idle}
    named = [row for row in idle if DEPOTS.intersection(words(labels[row]))]
    # A lone blank further down is more likely a demand that was forgotten.
    likely = [row for row in idle if row == 0 or (len(idle) == 1 and demands[row] == 0)]
    rows = marked or named or likely
    if not rows:
        raise InputError(f"{source}: no row is marked as the depot; give it a demand of 0 and {_WAYS}")
    if len(rows) > 1:
        listed = " and ".join(repr(ids[row]) for row in rows[:2])
        raise InputError(f"{source}: several depots are not supported, and both {listed} look like one")
    return rows[0]


def _marked(table: Table) -> list[int]:
    column = table.get("depot")
    if column is None:
        return []
    marks = [key(cell) for cell in column.texts()]
    for row in (row for row, mark in enumerate(marks) if mark in PICKUPS):
        raise InputError(f"{column.place(row)}: pickups are not supported")
    asks = DEPOTS.intersection(words(column.heading))  # under "type", a 1 is no yes
    rows = [row for row, mark in enumerate(marks) if mark in DEPOTS or (asks and mark in YES)]
    many_values = sum(not is_blank(mark) for mark in set(marks)) > 2
    if not rows or len(rows) == len(marks) > 1 or (asks and many_values):
        del table.used["depot"]
        return []
    return rows
