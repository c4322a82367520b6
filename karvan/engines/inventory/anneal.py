"""Simulated annealing with ruin and recreate over all periods, in independent chains."""

from karvan.engines.inventory.parameters import (
    AnnealingParameters,
    InventorySetup,
    default_parameters,
    inventory_space,
)
from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import with_overrides
from karvan.kernels.common.groups import Groups
from karvan.kernels.inventory.host.populations import Chains
from karvan.kernels.schedule import Round

Parameters = AnnealingParameters


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: InventorySetup) -> None:
        self.space = inventory_space(setup)
        self.population = setup.population or self.space.teams()
        defaults = Parameters(**default_parameters(setup, self.population))
        self.parameters = chosen = with_overrides(defaults, setup.overrides, self.name)
        groups = Groups(self.space, self.population, chosen.group, chosen.stretch)
        self.members = Chains(self.space, chosen.step_params(self.space.packed), groups)
        self._cooling = self.space.cooling(chosen.hot, chosen.cold)

    def step(self, round: Round) -> None:
        self.members.improve(self._cooling, round)
