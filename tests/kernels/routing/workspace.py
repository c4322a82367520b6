"""A workspace to call device functions on, as a single lane of the checked backend."""

import numpy as np

from karvan.engines.routing.step_parameters import StepParameters
from karvan.kernels.routing.host.members import decode
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.edits import link, open_route
from karvan.kernels.routing.model.evaluation import evaluate_route
from tests.kernels.checked import CheckedBackend


class Interpreted:
    """A candidate with the given routes, which are in the problem's rows."""

    def __init__(self, problem, routes=()):
        self.backend = backend = CheckedBackend()
        space = RoutingSpace(problem, backend, 0, None, StepParameters().step_params)
        self.packed, self._members = space.packed, space.new_members(1, 1)
        self.problem, self.work = backend.view(space.problem), backend.view(self._members)[0].work
        self.nodes = np.argsort(self.packed.rows).tolist()
        self.routes = [self._add(route) for route in routes]

    def _add(self, route):
        slot = open_route(self.problem, self.work, route.vehicle_type)
        built = self.work.candidate.routes[slot]
        for row in route.visits:
            link(self.problem, self.work, self.nodes[row], slot, built.last)
        evaluate_route(self.problem, self.work, slot, 0)
        return built

    def decoded(self):
        return decode(self.backend, self.packed, self._members.bundle.work.candidate, 0).routes

    def user_cost(self, cost):
        return cost / self.packed.scales.cost
