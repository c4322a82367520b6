"""The variable neighbourhood search of Sadeghi Velni, Tavakkoli-Moghaddam and Jolai."""

from dataclasses import dataclass

from karvan.engines.inventory.steps import inventory_space
from karvan.engines.kernel_engine import KernelEngine
from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup
from karvan.kernels.inventory.host.walkers import Walkers
from karvan.kernels.inventory.search.walking import Rules
from karvan.kernels.random import odds
from karvan.kernels.schedule import Round


@dataclass(frozen=True)
class Parameters:
    visits: float = parameter(0.7, 0, 1)  # the paper's classPro
    tries: int = parameter(30, 1, 10**9)  # its Shakeiter
    failures: int = parameter(10, 0, 10**9)
    rounds: int = parameter(500, 1, 10**12)


class PaperEngine(KernelEngine):
    members: Walkers

    def __init__(self, setup: Setup, rules: Rules, last_heat: float = 1) -> None:
        self.space = inventory_space(setup)
        self.population = setup.population or 1
        self.members = Walkers(self.space, rules, self.population, last_heat)
        self._rounds = rules.rounds

    def step(self, round: Round) -> None:
        self.members.walk(round)

    def finished(self) -> bool:
        return super().finished() or self.members.rounds() >= self._rounds


class PaperVns(PaperEngine):
    name = "vns"

    def __init__(self, setup: Setup) -> None:
        self.parameters = chosen = overridden(Parameters(), setup.overrides, self.name)
        super().__init__(setup, Rules(0, odds(chosen.visits), chosen.tries, chosen.failures, chosen.rounds))
