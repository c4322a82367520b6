"""Simulated annealing with ruin and recreate over all periods, in independent chains."""

from karvan.engines.inventory.parameters import (
    AnnealingParameters,
    InventorySetup,
    default_parameters,
    inventory_space,
)
from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import with_overrides
from karvan.kernels.inventory.host.populations import Chains
from karvan.kernels.schedule import Round

Parameters = AnnealingParameters


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: InventorySetup) -> None:
        self.parameters = chosen = with_overrides(
            Parameters(**default_parameters(setup)), setup.overrides, self.name
        )
        self.space = inventory_space(setup)
        self.population = setup.population or self.space.teams()
        self.members = Chains(self.space, chosen.step_params(self.space.packed), self.population)
        self._cooling = self.space.cooling(chosen.hot, chosen.cold)

    def step(self, round: Round) -> None:
        self.members.improve(self._cooling, round)
