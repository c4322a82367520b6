"""`Routing` as a `Space`: the vehicle types of population that engines can ask for."""

from karvan.kernels.population import Pool, Population
from karvan.kernels.routing.host.chains import Chains
from karvan.kernels.routing.host.merger import Merger
from karvan.kernels.routing.host.parts import Parts
from karvan.kernels.routing.host.pool import RoutingPool
from karvan.kernels.routing.host.space import RoutingSpace


class RoutingPopulations(RoutingSpace):
    def chains(self, size: int) -> Population:
        return Chains(self, size)

    def parts(self, size: int, steps_per_customer: float) -> Population:
        return Parts(self, size, steps_per_customer)

    def merger(self, size: int, noise: float) -> Population:
        return Merger(self, size, noise)

    def pool(self, size: int, crossover: float, order: float, routes: int) -> Pool:
        return RoutingPool(self, size, crossover, order, routes)
