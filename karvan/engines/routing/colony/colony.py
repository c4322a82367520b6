"""The ant colony system on candidate lists, with a short, cool annealing of each ant by ruin and recreate."""

from dataclasses import dataclass

from karvan.engines.parameters import parameter, with_overrides
from karvan.engines.protocol import Setup
from karvan.engines.routing.colony.ant_system import AntParameters, AntSystem
from karvan.engines.routing.step_parameters import StepParameters
from karvan.instances.routing.problem import Routing
from karvan.kernels.common.neighbours import LISTED
from karvan.kernels.routing.host.annealer import Annealer, Grouping
from karvan.kernels.routing.host.ants import Ants
from karvan.kernels.schedule import WHOLE_RUN, Round


@dataclass(frozen=True)
class Parameters(StepParameters, AntParameters):
    deposit: float = parameter(10_000.0, 1, 1e6)
    search: float = parameter(2.0, 0, 1e6)
    candidates: int = parameter(LISTED, 1, LISTED)
    annealing: float = parameter(25.0, 0, 1e6)  # steps per customer
    hot: float = parameter(0.3, 1e-6, 1e3)
    cold: float = parameter(0.03, 1e-6, 1e3)


class Colony(AntSystem):
    def __init__(self, setup: Setup[Routing]) -> None:
        self.parameters = chosen = with_overrides(Parameters(), setup.overrides, self.name)
        super().__init__(setup, chosen, chosen)
        self.population = setup.population or self.space.teams()
        self.generation_steps = self.search_steps + max(round(chosen.annealing * self.space.size), 1)
        self.members = Ants(self.space, self.population, chosen.colony_params(chosen.candidates))
        self.space.construct(self.members.ants)
        self._annealer = Annealer(self.space, self.members.ants, Grouping(self.population))
        self._cooling = self.space.cooling(chosen.hot, chosen.cold)
        # A round of no steps compiles the kernel now, while a signal still ends the run at once.
        self._annealer.run(self._cooling, Round(0, 0, 0, 0), 0)
        self.members.update_best()
        self.start_generation()

    def improve(self, round: Round) -> None:
        pace = WHOLE_RUN // (self.generation_steps - self.search_steps)
        within = round._replace(progress=(self.age - self.search_steps) * pace, pace=pace)
        self._annealer.run(self._cooling, within, pace)
