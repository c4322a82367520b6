"""The scatter search of Ebrahimi, Khoshalhan, Barajeh and Tehranian. A step is a tried move of each child."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.engines.routing.pareto.front_engine import MOST_ARCHIVED, FrontEngine, archive_size, for_front
from karvan.engines.routing.pareto.reference_set import reference_set
from karvan.engines.routing.steps import StepParameters, routing_space
from karvan.kernels.random import draw
from karvan.kernels.routing.host.pareto_population import Sizes
from karvan.kernels.routing.search.pareto_local_search import pareto_local_search
from karvan.kernels.schedule import Round

_POPULATION = 80


@dataclass(frozen=True)
class Parameters:
    generations: int = parameter(50, 0, 10**9)
    quality: int = parameter(8, 1, 200)
    diversity: int = parameter(7, 1, 200)
    moves: int = parameter(1000, 1, 10**9)
    archive: int = parameter(200, 6, MOST_ARCHIVED)


class PaperScatter(FrontEngine):
    name = "scatter"
    kept = ("pareto", "_generation", "_age", "_children")

    def __init__(self, setup: Setup) -> None:
        setup = for_front(setup)
        defaults = Parameters(archive=archive_size(setup))
        self.parameters = chosen = overridden(defaults, setup.overrides, self.name)
        self.population = setup.population or _POPULATION
        members = max(self.population, comb(chosen.quality + chosen.diversity, 2))
        sizes = Sizes(chosen.archive, self.population, members)
        super().__init__(setup, routing_space(setup, StepParameters()), sizes)
        self.pareto.start_at_random(self.population, self.space.seed)
        self._generation, self._age, self._children = 0, 0, self.population
        self._improve(Round(0, 0, 0, 0))

    def step(self, round: Round) -> None:
        while round.steps and not self.finished():
            if self._age == self.parameters.moves:
                self.archive.update()
                self._combine()
            now, round = round.split(self.parameters.moves - self._age)
            self._improve(now)

    def finished(self) -> bool:
        ended = (self._generation, self._age) == (self.parameters.generations, self.parameters.moves)
        return ended or super().finished()

    def _combine(self) -> None:
        chosen = reference_set(self.archive, self.parameters.quality, self.parameters.diversity)
        pairs = list(combinations(chosen, 2)) or [(chosen[0], chosen[0])]
        self._generation, self._age, self._children = self._generation + 1, 0, len(pairs)
        self.pareto.combine(pairs, draw(self.space.seed, -self._generation))

    def _improve(self, round: Round) -> None:
        shop = self.pareto
        arguments = shop.problem, shop.goal, self.archive.solutions, shop.members, self.space.seed, *round[:2]
        self.space.backend.launch(pareto_local_search, self._children, *arguments)
        shop.record(shop.bases, self._children)
        self._age += round.steps
