"""Base class for the two engines of the ant colony system of Zare Reisabadi, Mirmohammadi and Hejazi."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import parameter
from karvan.kernels.random import draw
from karvan.kernels.routing.host.ants import Ants, ColonyParams
from karvan.kernels.routing.host.space import RoutingSpace
from karvan.kernels.schedule import Round


@dataclass(frozen=True)
class AntParameters:
    alpha: float = parameter(1.5, 0, 20)
    beta: float = parameter(2.0, 0, 20)
    q0: float = parameter(0.9, 0, 1)
    rho: float = parameter(0.5, 0, 1)
    phi: float = parameter(1.0, 0, 1)
    deposit: float = parameter(100.0, 1, 1e6)
    blend: float = parameter(0.1, 0, 1)
    learning: bool = parameter(True, 0, 1)
    search: float = parameter(20.0, 0, 1e6)  # steps per customer
    swap: bool = parameter(True, 0, 1)
    relocate: bool = parameter(True, 0, 1)
    two_opt: bool = parameter(True, 0, 1)
    cut: bool = parameter(True, 0, 1)

    def colony_params(self, candidates: int | None) -> ColonyParams:
        pheromone = self.rho, self.phi, self.deposit
        return ColonyParams(self.alpha, self.beta, self.q0, *pheromone, candidates, self.blend)


class AntSystem(KernelEngine, ABC):
    """In a generation each ant builds a plan, and then spends `generation_steps` on improving it."""

    name = "colony"
    kept = ("members", "generation", "age")
    members: Ants
    generation_steps: int

    def __init__(self, space: RoutingSpace, parameters: AntParameters) -> None:
        self.space = space
        self._learning = parameters.learning
        self._searches = parameters.swap, parameters.relocate, parameters.two_opt, parameters.cut
        self.search_steps = round(parameters.search * self.space.size)
        self.generation = self.age = 0

    def step(self, round: Round) -> None:
        while round.steps and not self.finished():
            if self.age == self.generation_steps:
                self.members.update_best()
                self.start_generation()
            if self.age < self.search_steps:
                now, round = round.split(self.search_steps - self.age)
                self.members.local_search(self._searches, now)
            else:
                now, round = round.split(self.generation_steps - self.age)
                self.improve(now)
            self.age += now.steps

    def start_generation(self) -> None:
        self.generation, self.age = self.generation + 1, 0
        self.members.update_pheromone(self._learning)
        self.members.construct_ants(draw(self.space.seed, -self.generation))

    @abstractmethod
    def improve(self, round: Round) -> None:
        """Takes steps of a generation that are left after the local searches."""
