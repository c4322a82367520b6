"""Ruin and recreate over all periods under simulated annealing, by members that do not cooperate."""

from karvan.engines.inventory.steps import AnnealingParameters, inventory_space, suited
from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import overridden
from karvan.engines.protocol import Setup
from karvan.kernels.inventory.host.populations import Chains
from karvan.kernels.schedule import Round

Parameters = AnnealingParameters


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: Setup) -> None:
        self.parameters = chosen = overridden(Parameters(**suited(setup)), setup.overrides, self.name)
        self.space = inventory_space(setup)
        self.population = setup.population or self.space.teams()
        self.members = Chains(self.space, chosen.tactics(self.space.packed), self.population)
        self._cooling = self.space.cooling(chosen.hot, chosen.cold)

    def step(self, round: Round) -> None:
        self.members.improve(self._cooling, round)
