"""A member to call device functions on, as a single lane of the checked backend."""

import numpy as np

from karvan.engines.routing.steps import StepParameters
from karvan.kernels.routing.host.members import decode
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.routing.model.edits import link, open_tour
from karvan.kernels.routing.model.evaluation import settle
from tests.kernels.checked import CheckedBackend


class Bench:
    """Speaks in the problem's rows and units."""

    def __init__(self, problem, routes=()):
        self.backend = backend = CheckedBackend()
        space = RoutingSpace(problem, backend, 0, None, StepParameters().tactics)
        self.packed, self._members = space.packed, space.members(1, 1)
        self.problem, self.draft = backend.view(space.problem), backend.view(self._members)[0].draft
        self.nodes = np.argsort(self.packed.rows).tolist()
        self.tours = [self._add(route) for route in routes]

    def _add(self, route):
        slot = open_tour(self.problem, self.draft, route.vehicle_type)
        tour = self.draft.plan.tours[slot]
        for row in route.visits:
            link(self.problem, self.draft, self.nodes[row], slot, tour.last)
        settle(self.problem, self.draft, slot, 0)
        return tour

    def routes(self):
        return decode(self.backend, self.packed, self._members.bundle.draft.plan, 0).routes

    def money(self, cost):
        return cost / self.packed.scales.cost
