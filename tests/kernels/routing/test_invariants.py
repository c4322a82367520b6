"""What holds after any number of steps, on any problem. Interpreted, so that every access is checked too."""

import pytest

from karvan.kernels.backends import open_backend
from karvan.launch.trials.routing import VARIANTS
from tests.emulator import differences, state_of
from tests.kernels.checked import CheckedBackend
from tests.kernels.routing.audit import audit_engine
from tests.kernels.routing.problems import COMPILED, METHODS, broken_plan, random_problem, run

pytestmark = pytest.mark.usefixtures("small_parts")


@pytest.mark.parametrize("customers", [0, 1, 2, 5, 7, 9])
@pytest.mark.parametrize("variant", [*VARIANTS, "load_dependent"])
@pytest.mark.parametrize("method", METHODS)
def test_every_plan_stays_whole_and_rightly_priced(method, variant, customers):
    seed = 10 * customers + list(METHODS).index(method)
    problem, backend = random_problem(seed, variant, customers), CheckedBackend()
    initial = broken_plan(problem, seed) if seed % 3 else None
    engine = run(method, problem, backend, steps=12, cuts=[5], seed=seed, initial=initial)
    audit_engine(problem, engine, backend, in_parts="parts" in method)


@pytest.mark.parametrize(("method", "variant"), COMPILED)
def test_so_it_does_in_long_runs_of_compiled_code(method, variant):
    backend = open_backend("cpu", 1)
    for seed in range(100, 125):
        problem = random_problem(seed, variant, seed % 30)
        initial = broken_plan(problem, seed) if seed % 3 else None
        engine = run(method, problem, backend, steps=150, seed=seed, population=1 + seed % 4, initial=initial)
        audit_engine(problem, engine, backend, in_parts="parts" in method)


@pytest.mark.parametrize(("method", "variant"), COMPILED)
def test_compiled_code_leaves_the_state_that_the_interpreter_does(method, variant):
    """The interpreter's integers never wrap."""
    for seed in range(3):
        problem, backends = (
            random_problem(seed, variant, 6),
            (CheckedBackend(lanes=1, group_teams=1), open_backend("cpu", 2)),
        )
        states = [state_of(run(method, problem, each, steps=8, seed=seed), each) for each in backends]
        assert differences(*states) == []
