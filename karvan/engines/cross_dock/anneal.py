"""Ruin and recreate over shipments, under simulated annealing."""

from dataclasses import dataclass

from karvan.engines.cross_dock.steps import StepParameters, suited
from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.kernels.cross_dock.host.populations import Chains
from karvan.kernels.cross_dock.host.space import Annealers, DockSpace
from karvan.kernels.schedule import Round


@dataclass(frozen=True)
class Parameters(StepParameters):
    epochs: int = parameter(40, 1, 10**6)
    scouts: int = parameter(6, 0, 10**6)


class Anneal(KernelEngine):
    name = "anneal"

    def __init__(self, setup: Setup) -> None:
        self.parameters = chosen = overridden(Parameters(**suited(setup)), setup.overrides, self.name)
        self.space = DockSpace(setup.problem, setup.backend, setup.seed)
        self.population = setup.population or self.space.teams()
        self.members = Chains(
            Annealers(self.space, self.population, chosen.tactics, setup.initial),
            chosen.epochs,
            chosen.scouts,
        )
        self._cooling = self.space.cooling(chosen.hot, chosen.cold)

    def step(self, round: Round) -> None:
        self.members.improve(self._cooling, round)
