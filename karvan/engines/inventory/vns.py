"""Variable neighbourhood search: shake the incumbent, repair it by a short annealing, and keep the better."""

from dataclasses import dataclass

from karvan.engines.genetic import GeneticAlgorithm
from karvan.engines.inventory.genetic import OffspringParameters, child_steps
from karvan.engines.inventory.parameters import InventorySetup, default_parameters, inventory_space
from karvan.engines.parameters import parameter, with_overrides
from karvan.kernels.inventory.host.populations import Incumbents
from karvan.kernels.migrants import Migrants


@dataclass(frozen=True)
class Parameters(OffspringParameters):
    shakes: int = parameter(4, 1, 100)


class Vns(GeneticAlgorithm):
    """A genetic algorithm in which each member is its own only parent."""

    name = "vns"
    members: Incumbents

    def __init__(self, setup: InventorySetup) -> None:
        defaults = Parameters(**default_parameters(setup), child_steps=child_steps(setup))
        chosen = with_overrides(defaults, setup.overrides, self.name)
        space = inventory_space(setup)
        size = setup.population or space.teams()
        pool = Incumbents(space, chosen.step_params(space.packed), size, 0, 0, chosen.shakes)
        super().__init__(space, pool, size, chosen)

    def _choose_survivors(self, progress: int) -> None:
        """Does nothing: the kernel compares each member's result with its incumbent."""

    def admit(self, migrants: Migrants) -> None:
        self.members.admit(migrants)
