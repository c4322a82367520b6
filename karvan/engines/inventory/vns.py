"""Variable neighbourhood search: shake the incumbent, mend it by a short annealing, and keep the better."""

from dataclasses import dataclass

from karvan.engines.genetic import GeneticAlgorithm
from karvan.engines.inventory.genetic import MendingParameters, child_steps
from karvan.engines.inventory.steps import inventory_space, suited
from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.kernels.inventory.host.populations import Incumbents
from karvan.kernels.migrants import Migrants


@dataclass(frozen=True)
class Parameters(MendingParameters):
    shakes: int = parameter(4, 1, 100)


class Vns(GeneticAlgorithm):
    """Breeding in which each member is its own only parent."""

    name = "vns"
    members: Incumbents

    def __init__(self, setup: Setup) -> None:
        chosen = overridden(
            Parameters(**suited(setup), child_steps=child_steps(setup)), setup.overrides, self.name
        )
        space = inventory_space(setup)
        size = setup.population or space.teams()
        super().__init__(
            space, Incumbents(space, chosen.tactics(space.packed), size, 0, 0, chosen.shakes), size, chosen
        )

    def _choose_survivors(self, progress: int) -> None:
        """Each member judges its own shake."""

    def admit(self, migrants: Migrants) -> None:
        self.members.admit(migrants)
