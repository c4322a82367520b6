"""Ruin and recreate under simulated annealing."""

from dataclasses import dataclass

import numpy as np

from karvan.engines.parameters import overridden, parameter
from karvan.engines.protocol import Setup, Standing
from karvan.instances.plan import Plan
from karvan.kernels.random import odds, seed_key
from karvan.kernels.routing.annealing import anneal
from karvan.kernels.routing.construction import construct
from karvan.kernels.routing.members import decode, new_members, script_for
from karvan.kernels.routing.packing import pack
from karvan.kernels.routing.pricing import HIGHEST_FINE
from karvan.kernels.routing.tables import Fines, Tactics
from karvan.kernels.schedule import Round, cooling


@dataclass(frozen=True)
class Parameters:
    hot: float = parameter(0.7, 1e-6, 1e3)
    cold: float = parameter(0.02, 1e-6, 1e3)
    removed: int = parameter(10, 1, 1000)
    string: int = parameter(10, 1, 1000)
    split: float = parameter(0.5, 0, 1)
    split_growth: float = parameter(0.9, 0, 1)
    blink: float = parameter(0.01, 0, 0.9)
    neighbours: int = parameter(20, 1, 64)
    depot_tours: int = parameter(12, 0, 20000)
    rewire: float = parameter(0.05, 0, 0.5)
    refleet: float = parameter(0.02, 0, 0.5)
    leniency: float = parameter(0.1, 0, 1)
    lenient_until: float = parameter(0.8, 0.01, 1)
    fine: float = parameter(10, 0, 1e9)


class Anneal:
    name = "anneal"

    def __init__(self, setup: Setup) -> None:
        self.parameters = p = overridden(Parameters(), setup.overrides, self.name)
        self.backend = b = setup.backend
        self.packed = packed = pack(setup.problem, b)
        self.population = setup.population or b.teams(1)
        self.seed = seed_key(setup.seed)
        self.problem = b.bind(packed.tables)
        self.members = b.bind(new_members(b, packed, self.population), self.population)
        self.tactics = b.bind(
            Tactics(
                p.removed,
                p.string,
                odds(p.split),
                odds(p.split_growth),
                odds(p.blink),
                min(p.neighbours, packed.tables.listed),
                p.depot_tours,
                odds(p.rewire),
                odds(p.refleet),
            )
        )
        self.cooling = b.bind(
            cooling(b, p.hot * packed.short_leg, p.cold * packed.short_leg, p.leniency, p.lenient_until)
        )
        script, given = script_for(setup.problem, packed, setup.initial)
        fines = self.members.bundle.draft.fines
        b.write(fines, np.array([(HIGHEST_FINE, HIGHEST_FINE)], Fines.dtype()))
        b.launch(
            construct,
            self.population,
            self.problem,
            self.tactics,
            self.members,
            self.seed,
            b.upload(script),
            given,
            0,
            len(script),
        )
        fine = int(p.fine * packed.short_leg / 1024) + 1
        b.write(fines, np.array([(fine, fine)], Fines.dtype()))

    def step(self, round: Round) -> None:
        if self.packed.tables.customers:
            self.backend.launch(
                anneal,
                self.population,
                self.problem,
                self.tactics,
                self.cooling,
                self.members,
                self.seed,
                *round,
            )

    def finished(self) -> bool:
        return self.packed.tables.customers == 0

    def _best(self):
        totals = self.backend.download(self.members.bundle.best.totals)
        best = int(np.lexsort((totals["cost"], totals["overload"] + totals["overtime"]))[0])
        return best, totals[best]

    def standing(self) -> Standing:
        _, totals = self._best()
        return Standing(
            int(totals["cost"]) / self.packed.scales.cost, bool(totals["overload"] + totals["overtime"] == 0)
        )

    def plan(self) -> Plan:
        return decode(self.backend, self.members.bundle.best, self._best()[0])
