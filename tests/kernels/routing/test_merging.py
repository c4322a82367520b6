import numpy as np
import pytest

from karvan import Routing, VehicleType
from karvan.kernels.backends import open_backend
from karvan.kernels.routing.search import merging
from karvan.launch.trials.routing import instance
from tests.kernels.checked import CheckedBackend
from tests.kernels.routing.audit import audit_engine
from tests.kernels.routing.problems import RESTLESS, run


@pytest.mark.parametrize("variant", ["plain", "soft"])
def test_the_steps_that_are_made_share_no_route_and_include_the_lowest_priority(variant):
    backend, problem, priorities, rounds = CheckedBackend(teams=3), instance(variant), [], []

    def look(kernel, arguments):
        if kernel is merging.propose:
            priorities[:] = backend.download(arguments[4].bundle.header)["priority"].tolist()
        if kernel is merging.resolve_conflicts and arguments[-1] == merging.PASSES - 1:
            proposals, state = (each.bundle for each in arguments[2:4])
            headers, slots = backend.download(proposals.header), backend.download(proposals.slots)
            winners = [number - 1 for number in backend.download(state.winners, 0) if number]
            claimed = [slot for each in winners for slot in slots[each][: headers[each]["num_claims"]]]
            assert len(claimed) == len(set(claimed))
            assert np.argmin(priorities) in winners
            rounds.append((len(winners), sum(priority != merging.NO_PROPOSAL for priority in priorities)))

    backend.after_launch = look
    engine = run(
        "merge", problem, backend, steps=3, population=24, overrides=RESTLESS | {"hot": 20, "cold": 20}
    )
    assert any(2 <= won < proposed for won, proposed in rounds)
    audit_engine(problem, engine, backend)


@pytest.mark.xdist_group("plain")
def test_too_many_members_are_refused():
    with pytest.raises(ValueError, match="more than the limit"):
        run("merge", instance("plain"), open_backend("cpu"), steps=1, population=1 << 20)


def test_trying_other_vehicles_leaves_a_step_small_enough_to_propose():
    """Where types have their own matrices, each trial rewrites every stop of the route."""
    points, longest = np.random.default_rng(0).uniform(0, 100, (61, 2)), []
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    fleet = [VehicleType(name=str(k), capacity=30, distances=lengths * (1 + k / 10)) for k in range(8)]
    problem, backend = Routing(demands=[0] + [1] * 60, vehicle_types=fleet), CheckedBackend()

    def look(kernel, arguments):
        if kernel is merging.propose:
            longest.append(backend.download(arguments[4].bundle.header)["num_stops"].max())

    backend.after_launch = look
    run("merge", problem, backend, steps=2, population=12, overrides={"hot": 20, "cold": 20, "rewire": 0})
    assert max(longest) > 0
