"""What `genetic` shares with `anneal` is tested there."""

import pytest

from karvan.kernels.backends import open_backend
from karvan.kernels.routing.search import genetic
from karvan.kernels.schedule import WHOLE_RUN, Round
from karvan.launch.trials.routing import instance
from tests.kernels.checked import CheckedBackend
from tests.kernels.routing.audit import audit_engine
from tests.kernels.routing.problems import random_problem, run

pytestmark = pytest.mark.xdist_group("plain")


@pytest.mark.parametrize("diversity", [0, 1])
def test_the_best_plan_survives_every_generation(diversity):
    overrides = {"diversity": diversity, "child_hot": 50, "child_cold": 50}
    engine = run("genetic", instance("plain"), open_backend("cpu"), steps=1, overrides=overrides)
    standings, pace = [], WHOLE_RUN // 200
    for step in range(1, 200):
        engine.step(Round(step, 1, step * pace, pace))
        standings.append(engine.standing())
    costs = [each.cost for each in standings]
    assert all(each.feasible for each in standings)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[50]


def test_plans_are_ranked_by_cost_and_clones_give_way_to_plans_that_differ():
    backend, ranking, passed_over = CheckedBackend(lanes=1), [], []

    def look(kernel, arguments):
        if kernel is genetic.measure_diversity:
            _, pool, places, gaps = arguments
            totals = backend.download(pool.bundle.totals)[places]
            standings = totals[["excess_load", "cost"]].tolist()
            assert standings == sorted(standings)
            ranking[:] = places.tolist(), places[gaps > 0].tolist()
        if kernel is genetic.make_offspring:
            (ranked, distinct), parents = ranking, arguments[5].tolist()
            assert parents == list(dict.fromkeys(distinct + ranked))[: len(parents)]
            passed_over.append(parents != ranked[: len(parents)])

    backend.after_launch = look
    run("genetic", random_problem(1, "plain", 9), backend, steps=15, population=4, overrides={"diversity": 0})
    assert any(passed_over)


@pytest.mark.parametrize(
    "overrides", [{"crossover": 0}, {"order": 0}, {"order": 1}, {"founding": 1}, {"founding": 0.001}], ids=str
)
@pytest.mark.parametrize("population", [1, 2])
def test_the_ends_of_the_parameters_ranges_work(overrides, population):
    problem, backend = random_problem(2, "mixed", 6), CheckedBackend()
    audit_engine(
        problem,
        run("genetic", problem, backend, steps=7, population=population, overrides=overrides),
        backend,
    )
