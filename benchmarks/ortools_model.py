"""Runs OR-Tools' routing solver with guided local search, on the same whole numbers that PyVRP gets.

Nothing here may import highspy: OR-Tools brings a HiGHS of its own, and the two do not load together.
"""

import math
import time
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from pyvrp_model import problem_data, usable_types

from karvan import Routing

_ENDLESS = 2**50


class Model:
    """All costs are matrices and vectors, so that the search never calls back into Python."""

    def __init__(self, problem: Routing) -> None:
        self._problem, self._data = problem, problem_data(problem)
        types = zip(usable_types(problem), self._data.vehicle_types(), strict=True)
        self._fleet = [
            (index, vehicle_type)
            for index, vehicle_type in types
            for _ in range(self._fleet_size(vehicle_type))
        ]
        self._nodes = pywrapcp.RoutingIndexManager(len(problem.ids), len(self._fleet), 0)
        self._model = pywrapcp.RoutingModel(self._nodes)
        self._add_costs()
        self._add_loads()
        self._add_admissions()
        if problem.has_time_limits:
            self._add_times()

    def solve(self, seconds: float) -> dict[str, Any]:
        parameters = pywrapcp.DefaultRoutingSearchParameters()
        # Of four ways to a first plan, this did best on the public collections.
        parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.SAVINGS
        parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        parameters.time_limit.FromMilliseconds(round(1000 * seconds))
        self._model.CloseModelWithParameters(parameters)
        started = time.perf_counter()
        found = self._model.SolveWithParameters(parameters)
        seconds = time.perf_counter() - started
        routes = [(index, self._visits(found, k)) for k, (index, _) in enumerate(self._fleet) if found]
        return {"routes": [route for route in routes if route[1]], "seconds": seconds}

    def _fleet_size(self, vehicle_type: Any) -> int:
        """Returns 1.5 times the vehicles that the demand fills, as idle ones slow it; all if timed."""
        if self._problem.has_time_limits:
            return vehicle_type.num_available
        demand = sum(client.delivery[0] for client in self._data.clients())
        return min(vehicle_type.num_available, math.ceil(1.5 * demand / max(vehicle_type.capacity[0], 1)) + 2)

    def _add_costs(self) -> None:
        costs = {}
        for vehicle, (_, vehicle_type) in enumerate(self._fleet):
            if (key := (vehicle_type.profile, vehicle_type.unit_distance_cost)) not in costs:
                matrix = self._data.distance_matrix(vehicle_type.profile) * vehicle_type.unit_distance_cost
                costs[key] = self._model.RegisterTransitMatrix(matrix.tolist())
            self._model.SetArcCostEvaluatorOfVehicle(costs[key], vehicle)
            self._model.SetFixedCostOfVehicle(vehicle_type.fixed_cost, vehicle)

    def _add_loads(self) -> None:
        demands = [0, *(client.delivery[0] for client in self._data.clients())]
        capacities = [vehicle_type.capacity[0] for _, vehicle_type in self._fleet]
        loads = self._model.RegisterUnaryTransitVector(demands)
        self._model.AddDimensionWithVehicleCapacity(loads, 0, capacities, True, "load")

    def _add_admissions(self) -> None:
        """A customer may be left out, at a price above any plan's. Else a tight fleet gets no first plan."""
        max_route_cost = max(
            vehicle_type.fixed_cost
            + 2 * vehicle_type.unit_distance_cost * int(self._admitted_distances(index, vehicle_type).max())
            for index, vehicle_type in dict(self._fleet).items()
        )
        for row in range(1, len(self._problem.ids)):
            node = self._nodes.NodeToIndex(row)
            barred = [k for k, (index, _) in enumerate(self._fleet) if not self._problem.admitted[row, index]]
            self._model.VehicleVar(node).RemoveValues(barred)
            self._model.AddDisjunction([node], len(self._problem.ids) * max_route_cost + 1)

    def _admitted_distances(self, index: int, vehicle_type: Any) -> Any:
        admitted = self._problem.admitted[:, index]
        return self._data.distance_matrix(vehicle_type.profile)[np.ix_(admitted, admitted)]

    def _add_times(self) -> None:
        clients, model = self._data.clients(), self._model
        service = np.array([0, *(client.service_duration for client in clients)])[:, None]
        transits = [
            model.RegisterTransitMatrix((each + service).tolist()) for each in self._data.duration_matrices()
        ]
        horizon = min(self._data.depot(0).tw_late, _ENDLESS)
        own = [transits[vehicle_type.profile] for _, vehicle_type in self._fleet]
        model.AddDimensionWithVehicleTransits(own, horizon, horizon, False, "time")
        clock = model.GetDimensionOrDie("time")
        for row, client in enumerate(clients, 1):
            clock.CumulVar(self._nodes.NodeToIndex(row)).SetRange(
                client.tw_early, min(client.tw_late, horizon)
            )
        for vehicle, (_, vehicle_type) in enumerate(self._fleet):
            clock.CumulVar(model.Start(vehicle)).SetMin(vehicle_type.tw_early)
            if vehicle_type.shift_duration < horizon:
                clock.SetSpanUpperBoundForVehicle(vehicle_type.shift_duration, vehicle)

    def _visits(self, found: Any, vehicle: int) -> list[int]:
        visits, node = [], self._model.Start(vehicle)
        while not self._model.IsEnd(node := found.Value(self._model.NextVar(node))):
            visits.append(self._nodes.IndexToNode(node))
        return visits
