"""Builds a `Routing` from the columns of all tables."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from karvan.instances.errors import InputError
from karvan.instances.routing.fleet import limit_fleet
from karvan.instances.routing.problem import Routing
from karvan.instances.routing.tables import positions, stops, times, vehicles
from karvan.instances.routing.tables.column_usage import report_columns
from karvan.instances.routing.tables.grid import Grid
from karvan.instances.routing.tables.matching import is_blank, key
from karvan.instances.routing.tables.matrices import Matrix, read_matrix
from karvan.instances.routing.tables.options import TableOptions
from karvan.instances.routing.tables.problem import TableRouting
from karvan.instances.routing.tables.square_matrix import StopLabels
from karvan.instances.routing.tables.table import Table
from karvan.instances.routing.tables.units import KILOMETRE, LENGTH, LOAD, MINUTE, SPEED, TIME, Scale
from karvan.instances.routing.tables.windows import Windows
from karvan.instances.validation import Floats, NodeError

_PENALTIES = ("early_penalty", "late_penalty")


class ProblemBuilder:
    """Collects the columns, in the order of the customers' rows, and builds the problem from them."""

    def __init__(
        self, table: Table, fleet: Table | None, grids: Mapping[str, Grid], options: TableOptions
    ) -> None:
        self.table, self.fleet, self.options = table, fleet, options
        self.source, self.notes = table.grid.source, table.context.notes
        self._find_stops()
        self.geographic, self.axes = positions.is_geographic(table), positions.axes_of(table)
        if self.axes is None and not grids:
            table.need("x", "; positions are x and y, or latitude and longitude. Or give --distances")
        self.matrices: dict[str, Matrix] = {
            role: read_matrix(grid, role, StopLabels(self.ids, self.names), table.context)
            for role, grid in grids.items()
        }
        if "distances" in grids and self.axes and any(map(is_blank, self.axes[0].cells)):
            self.notes.append(f"{self.source}: some positions are missing, so none is drawn")
            self.axes = None
        self.windows = Windows(table, options)
        extras = {name: vehicles.column_or_option(table, name, options) for name in ("service", *_PENALTIES)}
        self.extras = {name: column for name, column in extras.items() if column}
        if fleet is None and "capacity" not in options:
            raise InputError(f"{self.source}: the fleet is missing: give --capacity, or --fleet with a table")
        self.vehicles = vehicles.fleet_columns(fleet, options)
        self.scale = self._scale()

    def _find_stops(self) -> None:
        table, depot = self.table, self.options.get("depot")
        if not table.need("demand").cells:
            raise InputError(f"{self.source}: there are no rows below the headings")
        stops.drop_footers(table)
        stops.drop_totals(table)
        added = stops.add_depot(table, depot)
        self.ids = stops.ids_of(table)
        names = table.get("name")
        self.names = names.texts() if names and "id" in table.used else []
        column = table.need("demand")
        self.load_unit = column.named_unit(LOAD)
        self.demands = column.amounts(LOAD, self.load_unit)
        self.depot = 0 if added else stops.depot_row(table, self.ids, self.demands, depot)
        self.notes.append(f"the depot is {self.ids[self.depot]!r}")
        for row, demand in enumerate(self.demands):
            if demand if row == self.depot else demand is None:
                cause = "the depot cannot have a demand" if demand else "the demand is missing"
                raise InputError(f"{column.place(row)}: {cause}")

    def _scale(self) -> Scale:
        stated = self.options.get("time_unit")
        if stated is not None and key(stated) not in TIME:
            raise InputError(f"--time-unit is min, h or s, not {stated!r}")
        whole = {role: matrix.column for role, matrix in self.matrices.items()}
        matrices = {role: column.with_cells(column.cells[:100]) for role, column in whole.items()}
        lengths = [matrices["distances"]] if "distances" in matrices else self.axes or ()
        length = next((unit for column in lengths if (unit := column.named_unit(LENGTH))), None)
        if length is None and not self.geographic and self._counts_miles():
            length = LENGTH["mi"]
        timed = {**self.extras, **self.vehicles, **matrices}
        roles = "service", "max_duration", "time_cost", "times", *_PENALTIES
        columns = [timed[role] for role in roles if role in timed]
        real = (
            self.geographic
            or stated is not None
            or any(map(times.names_time, [*columns, *self.windows.columns]))
            or ("speed" in self.vehicles and self.vehicles["speed"].named_unit(SPEED) is not None)
        )
        return Scale(real, length or KILOMETRE, TIME[key(stated)] if stated else None, self.load_unit)

    def _counts_miles(self) -> bool:
        speed, cost = self.vehicles.get("speed"), self.vehicles.get("distance_cost")
        units = (speed and speed.named_unit(SPEED), cost and cost.named_unit(LENGTH))
        return SPEED["mph"] in units or LENGTH["mi"] in units

    def problem(self, name: str, rounding: str | None, limit: int | None) -> TableRouting:
        scale, size = self.scale, len(self.ids)
        order = [self.depot, *(row for row in range(size) if row != self.depot)]
        clock = self.windows.are_clock_times(scale)
        types = vehicles.vehicle_types(self.fleet, self.vehicles, scale)
        fields: dict[str, Any] = {"demands": [demand or 0 for demand in self.demands], "ids": self.ids}
        fields["allowed_windows"], fields["preferred_windows"] = self.windows.arrays(self.depot, scale)
        fields |= self._extras()
        if self.axes:
            fields["coordinates"] = positions.coordinates(self.axes, self.geographic, scale.length)
        if admitted := self.table.get("vehicle types"):
            fields["admitted_types"] = vehicles.admitted_types(admitted, types)
            fields["admitted_types"][self.depot] = None
        usage = report_columns(self.table, [each.name for each in types])
        self.notes[:0] = [usage, report_columns(self.fleet)] if self.fleet else [usage]
        fields = {field: [values[row] for row in order] for field, values in fields.items()}
        fields |= {role: self._matrix(role)[np.ix_(order, order)] for role in self.matrices}
        try:
            problem = TableRouting(
                name=name,
                vehicle_types=limit_fleet(types, limit),
                geographic=self.geographic and self.axes is not None,
                rounding=rounding or "none",
                **fields,
            )
        except InputError as error:
            row = self.table.rows[order[error.row]] if isinstance(error, NodeError) else None
            raise InputError(f"{self.table.grid.place(row) if row else self.source}: {error}") from None
        self._require_speed(problem)
        if scale.real:
            self.notes.append(str(scale))
        if clock and problem.allowed_windows[0].tolist() == [0, math.inf]:
            self.notes.append("the depot has no hours, so a route may leave at midnight; see --depot-hours")
        problem.names = tuple(self.names[row] for row in order) if self.names else ()
        problem.priced = self.fleet is not None or any(name.endswith("cost") for name in self.vehicles)
        problem.clock, problem.notes = clock, tuple(self.notes)
        return problem

    def _extras(self) -> dict[str, list[float]]:
        fields = {}
        for name, column in self.extras.items():
            if name == "service":
                values = times.durations(column, self.scale, 0.9)
                if values[self.depot] and name not in self.options:
                    raise InputError(
                        f"{column.place(self.depot)}: a service time at the depot is not supported; "
                        "leave it out, and open the depot that much later"
                    )
            else:
                values = column.amounts(TIME, MINUTE, self.scale.bare_time, per=True)
                if any(values) and not any(self.windows.preferred):
                    raise InputError(
                        f"{self.source}: {column.heading} prices preferred windows, and there are none; "
                        "to make a window soft, use --column to give it the role 'preferred window', or "
                        "'preferred from' and 'preferred until'"
                    )
            fields[name] = [0 if row == self.depot else value or 0 for row, value in enumerate(values)]
        return fields

    def _matrix(self, role: str) -> Floats:
        if role == "times":
            return self.matrices[role].values(lambda column: times.minutes(column, self.scale), self.ids)
        return self.matrices[role].values(lambda column: column.amounts(LENGTH, self.scale.length), self.ids)

    def _require_speed(self, problem: Routing) -> None:
        speed = self.vehicles.get("speed")
        speed = speed if speed and not all(map(is_blank, speed.cells)) else None
        if speed and "times" in self.matrices:
            raise InputError(f"{speed.place(0)}: a speed has no effect beside a matrix of travel times")
        time_counts = problem.is_timed or any(each.time_cost for each in problem.vehicle_types)
        if time_counts and not speed and "times" not in self.matrices:
            if self.scale.real:
                raise InputError(
                    f"{self.source}: travel times are needed: give --speed in {self.scale.bare_speed.name}, "
                    "a column 'speed' in the fleet, or --times with a matrix"
                )
            self.notes.append("there is no speed, so an arc takes as long as it is long")
