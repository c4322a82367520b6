"""Variable neighbourhood search: shake the incumbent, repair it by a short annealing, and keep the better."""

from dataclasses import dataclass

from karvan.engines.genetic import GeneticAlgorithm
from karvan.engines.inventory.genetic import OffspringParameters, offspring_parameters
from karvan.engines.inventory.parameters import InventorySetup, inventory_space
from karvan.engines.parameters import parameter
from karvan.kernels.common.groups import Groups
from karvan.kernels.inventory.host.populations import Incumbents
from karvan.kernels.migrants import Migrants


@dataclass(frozen=True)
class Parameters(OffspringParameters):
    shakes: int = parameter(4, 1, 100)


class Vns(GeneticAlgorithm):
    """A genetic algorithm in which each member, or each group, is its own only parent."""

    name = "vns"
    members: Incumbents

    def __init__(self, setup: InventorySetup) -> None:
        space = inventory_space(setup)
        size = setup.population or space.teams()
        chosen = offspring_parameters(Parameters, setup, size, self.name)
        groups = Groups(space, size, chosen.group, chosen.stretch)
        pool = Incumbents(space, chosen.step_params(space.packed), groups, 0, 0, chosen.shakes)
        super().__init__(space, pool, size, chosen)

    def _choose_survivors(self, progress: int) -> None:
        """Does nothing: the kernel compares each member's result with its incumbent."""

    def admit(self, migrants: Migrants) -> None:
        self.members.admit(migrants)
