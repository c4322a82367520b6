"""Scatter search with annealing as its improvement step, each child towards an aim of its own."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from karvan.engines.parameters import choice, overridden, parameter
from karvan.engines.protocol import Setup, Standing
from karvan.engines.routing import anneal, auto
from karvan.engines.routing.genetic import Genetic
from karvan.engines.routing.pareto import scalarisation as aims
from karvan.engines.routing.pareto.front_engine import MOST_ARCHIVED, FrontEngine, archive_size, for_front
from karvan.engines.routing.pareto.reference_set import reference_set
from karvan.engines.routing.steps import AnnealingParameters, steps_per_thread
from karvan.kernels.migrants import Migrants
from karvan.kernels.pareto import Points
from karvan.kernels.population import Found
from karvan.kernels.random import draw
from karvan.kernels.routing.host.archive import COST, COST_SPREAD, LOAD_SPREAD
from karvan.kernels.routing.host.pareto_population import Sizes
from karvan.kernels.routing.host.scalarised_annealing import ScalarisedAnnealing, Task
from karvan.kernels.routing.search.offspring import NOBODY
from karvan.kernels.schedule import WHOLE_RUN, Round

_FOUNDING = -1
_FINDS_EACH = 32
_MOST_MEMBERS = 1024
_GENERATIONS = 4, 400
_TINY = 9  # customers
_SWEEPING = 0.15  # of the aims at balance
_SAVING = 0.15  # of the others


@dataclass(frozen=True)
class Parameters(anneal.Parameters):
    founder: str = choice("anneal", "genetic")
    founding: float = parameter(0.4, 0, 0.99)
    generations: int = parameter(50, 1, 10**6)
    levelling: float = parameter(0.12, 0, 1)
    roaming: float = parameter(0.0, 0, 1)
    crossover: float = parameter(0.05, 0, 1)
    quality: int = parameter(8, 1, 200)
    diversity: int = parameter(7, 1, 200)
    pool: int = parameter(80, 1, 5000)
    archive: int = parameter(200, 6, MOST_ARCHIVED)


class Scatter(FrontEngine):
    """It begins with a search on cost alone, by its `founder`, for the cheap end of the front."""

    name = "scatter"
    kept = ("pareto", "founder", "_annealing", "_generation")

    def __init__(self, setup: Setup) -> None:
        setup = for_front(setup)
        self.founder, founders = _founder(setup, overridden(_defaults(setup, 1), setup.overrides, self.name))
        self.population, self._max_cost = self.founder.population, setup.max_cost
        members = min(self.population, _MOST_MEMBERS)
        defaults = replace(_defaults(setup, members), **founders)  # type: ignore[arg-type]
        self.parameters = chosen = overridden(defaults, setup.overrides, self.name)
        super().__init__(setup, self.founder.space, Sizes(chosen.archive, chosen.pool, members, _FINDS_EACH))
        self._annealing = ScalarisedAnnealing(self.pareto)
        self._founded, self._generation = round(chosen.founding * WHOLE_RUN), _FOUNDING
        self._life = -((self._founded - WHOLE_RUN) // chosen.generations)
        for first in range(0, chosen.diversity, members):  # so that the diversity tier has a choice
            self.pareto.start_at_random(members, draw(self.space.seed, first))
            self.archive.update()

    def step(self, round: Round) -> None:
        if self._generation == _FOUNDING:
            now, round = round.split(round.steps_until(self._founded))
            if now.steps:
                self.founder.step(_within(now, 0, self._founded))
        while round.steps:
            generation = max(round.progress - self._founded, 0) // self._life
            if generation != self._generation:
                self._present_founder()
                self.archive.update()
                self._build_offspring(draw(self.space.seed, -1 - round.first_step))
                self._generation = generation
            start = self._founded + generation * self._life
            now, round = round.split(round.steps_until(start + self._life))
            self._annealing.improve(_within(now, start, self._life))

    def standing(self) -> Standing:
        if self._generation != _FOUNDING:
            return super().standing()
        cost, feasible = self.founder.standing()
        return Standing(cost, feasible and (self._max_cost is None or cost <= self._max_cost))

    def best(self) -> Found:
        self._present_founder()
        return super().best()

    def emigrants(self, count: int) -> Migrants:
        self._present_founder()
        return super().emigrants(count)

    def _present_founder(self) -> None:
        if self._generation == _FOUNDING:
            self.pareto.present([self.founder.plan()])

    def _build_offspring(self, key: int) -> None:
        """A member starts from the archived plan that suits its task, or from a child of two references."""
        scores, chosen = self.archive.scores(), self.parameters
        front = scores[self.archive.archived(scores)]
        dice = [aims.Dice(draw(key, member)) for member in range(self.pareto.sizes.members)]
        tasks, starts = zip(*(self._task(each, front) for each in dice), strict=True)
        parents = [(start, NOBODY) for start in starts]
        if children := [member for member, each in enumerate(dice) if each.happens(chosen.crossover)]:
            places = reference_set(self.archive, chosen.quality, chosen.diversity)
            for member in children:
                first, onward = dice[member].among(len(places)), 1 + dice[member].among(len(places) - 1)
                parents[member] = places[first], places[(first + onward) % len(places)]
        self.pareto.combine(parents, key)
        self._annealing.assign(tasks, front[:, COST].min() / self.space.size)

    def _task(self, dice: aims.Dice, front: Points) -> tuple[Task, int]:
        """And the place in the archive to start from. The first has the least cost spread."""
        leg, worth = self._annealing.leg, self._annealing.load_worth
        if self.parameters.roaming and dice.happens(self.parameters.roaming):
            return aims.roaming(dice), dice.among(len(front))
        if not dice.happens(self.parameters.levelling):
            task = aims.saving(dice) if dice.happens(_SAVING) else aims.trading(dice)
            spreads = (
                task.cost_weight[1] * front[:, COST_SPREAD]
                + task.load_weight[1] * worth * front[:, LOAD_SPREAD]
            )
            return task, int((front[:, COST] + spreads).argmin())
        if dice.happens(_SWEEPING):
            return aims.sweeping(dice), dice.among(len(front))
        start = (
            int(front[:, LOAD_SPREAD].argmin())
            if dice.happens(0.5)
            else dice.among(2) * dice.among(len(front))
        )
        load_spread = max(front[start, LOAD_SPREAD], self._annealing.load_quantum)
        return aims.levelling(dice, front[start, COST_SPREAD] / leg, load_spread * worth / leg), start


def _within(round: Round, start: int, span: int) -> Round:
    """The same steps, in a part of the run that counts as a whole one. Cutting them must not round anew."""
    pace = min(WHOLE_RUN * round.pace // span, WHOLE_RUN)
    return round._replace(progress=max(round.progress - start, 0) // max(round.pace, 1) * pace, pace=pace)


def _founder(setup: Setup, chosen: Parameters) -> tuple[anneal.Anneal | Genetic, dict[str, object]]:
    """And the values that it has settled on, for the parameters that the two engines share."""
    breeds = chosen.founder == "genetic"
    names = {field.name for field in fields(AnnealingParameters if breeds else anneal.Parameters)}
    own = replace(
        setup,
        overrides={name: value for name, value in setup.overrides.items() if name.replace("-", "_") in names},
        seconds=setup.seconds and setup.seconds * chosen.founding,
        iterations=setup.iterations and round(setup.iterations * chosen.founding),
    )
    founder = Genetic(own) if breeds else anneal.Anneal(own)
    return founder, {name: value for name, value in asdict(founder.parameters).items() if name in names}


def _defaults(setup: Setup, members: int) -> Parameters:
    """A life has so many steps for each customer: few where there is a long front to cover."""
    if "cost" in setup.objectives:
        defaults, life = Parameters(founder=auto.choose(replace(setup, overrides={}))), 50
    elif setup.max_cost is not None:
        defaults, life = Parameters(founding=0.15, levelling=0.6), 80
    else:
        defaults, life = Parameters(founding=0.03, levelling=1.0), 100
    if setup.problem.num_customers <= _TINY:
        defaults = replace(defaults, founder="anneal", founding=0.03, roaming=0.7)
        life //= 4
    shared_among = members / setup.backend.threads if setup.backend.name == "cpu" else 1
    steps = min(
        steps_per_thread(setup) / shared_among, np.inf if setup.iterations is None else setup.iterations
    )
    generations = np.clip(steps / (life * (setup.problem.num_customers + 10)), *_GENERATIONS)
    return replace(defaults, generations=int(generations), archive=archive_size(setup))
