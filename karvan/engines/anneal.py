"""Ruin and recreate under simulated annealing, by one member or by many that cooperate."""

from dataclasses import dataclass

from karvan.engines.parameters import choice, overridden, parameter
from karvan.engines.protocol import Setup
from karvan.engines.steps import KernelEngine, StepParameters, suited, temperatures
from karvan.kernels.population import Found, Population
from karvan.kernels.routing.host.chains import Chains
from karvan.kernels.routing.host.merger import Merger
from karvan.kernels.routing.host.parts import Parts
from karvan.kernels.schedule import Round


@dataclass(frozen=True)
class Parameters(StepParameters):
    hot: float = parameter(2.0, 1e-6, 1e3)
    cold: float = parameter(0.07, 1e-6, 1e3)
    cooperation: str = choice("none", "parts", "merge")
    epoch: float = parameter(10, 0.001, 1e6)
    noise: float = parameter(10, 0, 1000)


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: Setup) -> None:
        self.parameters = overridden(Parameters(**suited(setup), **temperatures(setup)), setup.overrides, self.name)
        super().__init__(setup, self.parameters)
        self.population = setup.population or self.space.teams()
        self._members = self._new_members()
        self._cooling = self.space.cooling(self.parameters.hot, self.parameters.cold)

    def _new_members(self) -> Population:
        match self.parameters.cooperation:
            case "parts":
                return Parts(self.space, self.population, self.parameters.epoch)
            case "merge":
                return Merger(self.space, self.population, self.parameters.noise)
        return Chains(self.space, self.population)

    def step(self, round: Round) -> None:
        self._members.improve(self._cooling, round)

    def best(self) -> Found:
        return self._members.best()
