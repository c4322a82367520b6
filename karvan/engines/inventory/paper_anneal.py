"""The annealing that the paper compares its VNS with: the same shakes, cooling from the first plan's cost."""

from dataclasses import dataclass

from karvan.engines.inventory.paper_vns import PaperEngine
from karvan.engines.inventory.parameters import InventorySetup
from karvan.engines.parameters import parameter, with_overrides
from karvan.kernels.inventory.search.paper import PaperParams
from karvan.kernels.random import odds


@dataclass(frozen=True)
class Parameters:
    visits: float = parameter(0.7, 0, 1)
    cooling: float = parameter(0.975, 0.5, 1)
    temperatures: int = parameter(500, 1, 1024)
    tries: int = parameter(300, 1, 10**12)


class PaperAnneal(PaperEngine):
    name = "anneal"

    def __init__(self, setup: InventorySetup) -> None:
        self.parameters = chosen = with_overrides(Parameters(), setup.overrides, self.name)
        params = PaperParams(1, odds(chosen.visits), chosen.tries, 0, chosen.temperatures)
        super().__init__(setup, params, chosen.cooling ** (chosen.temperatures - 1))
