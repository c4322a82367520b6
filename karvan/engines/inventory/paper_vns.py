"""The variable neighbourhood search of Sadeghi Velni, Tavakkoli-Moghaddam and Jolai."""

from dataclasses import dataclass

from karvan.engines.inventory.parameters import InventorySetup, inventory_space
from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import parameter, with_overrides
from karvan.kernels.inventory.host.paper_chains import PaperChains
from karvan.kernels.inventory.search.paper import PaperParams
from karvan.kernels.random import odds
from karvan.kernels.schedule import Round


@dataclass(frozen=True)
class Parameters:
    visits: float = parameter(0.7, 0, 1)  # the paper's classPro
    tries: int = parameter(30, 1, 10**9)  # its Shakeiter
    failures: int = parameter(10, 0, 10**9)
    rounds: int = parameter(500, 1, 10**12)


class PaperEngine(KernelEngine):
    members: PaperChains

    def __init__(self, setup: InventorySetup, params: PaperParams, final_ratio: float = 1) -> None:
        self.space = inventory_space(setup)
        self.population = setup.population or 1
        self.members = PaperChains(self.space, params, self.population, final_ratio)
        self._rounds = params.rounds

    def step(self, round: Round) -> None:
        self.members.run(round)

    def finished(self) -> bool:
        return super().finished() or self.members.rounds() >= self._rounds


class PaperVns(PaperEngine):
    name = "vns"

    def __init__(self, setup: InventorySetup) -> None:
        self.parameters = chosen = with_overrides(Parameters(), setup.overrides, self.name)
        params = PaperParams(0, odds(chosen.visits), chosen.tries, chosen.failures, chosen.rounds)
        super().__init__(setup, params)
