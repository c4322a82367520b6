import pytest

from karvan.kernels.schedule import WHOLE_RUN
from karvan.launch.run.budget import Budget, Pacer


def rounds(budget, step_seconds, start=0.0, overhead=0.0):
    pacer, seconds, iterations, result = Pacer(budget, start), start, 0, []
    while not budget.spent(seconds, iterations):
        result.append(round := pacer.next_round(seconds, iterations))
        pacer.record(round.steps, taken := overhead + round.steps * step_seconds)
        seconds, iterations = seconds + taken, iterations + round.steps
    return result


@pytest.mark.parametrize("step_seconds", [1e-7, 1e-4, 0.5])
def test_under_iterations_the_schedule_does_not_depend_on_speed(step_seconds):
    pace = WHOLE_RUN // 1234
    run = rounds(Budget(iterations=1234), step_seconds)
    assert sum(round.steps for round in run) == 1234
    assert all((round.progress, round.pace) == (round.first_step * pace, pace) for round in run)


def test_rounds_grow_from_one_step_to_about_thirty_milliseconds():
    assert [round.steps for round in rounds(Budget(seconds=1), 1e-4)[:7]] == [1, 4, 16, 64, 256, 300, 300]


def test_a_costly_launch_does_not_keep_rounds_small():
    assert rounds(Budget(seconds=2), 1e-5, overhead=0.015)[-5].steps == pytest.approx(1500, rel=0.05)


def test_under_seconds_the_schedule_spans_what_construction_left():
    run = rounds(Budget(seconds=3), 1e-4, start=2)
    assert run[0].progress == 0
    assert sum(round.steps for round in run) == pytest.approx(10_000, abs=2)
    assert 0.999 < max(round.progress + (round.steps - 1) * round.pace for round in run) / WHOLE_RUN < 1


def test_with_both_limits_the_schedule_follows_the_nearer():
    assert rounds(Budget(100, 500), 1e-4) == rounds(Budget(None, 500), 1e-4)
    assert rounds(Budget(1, 10**9), 1e-4)[1:] == rounds(Budget(1, None), 1e-4)[1:]


def test_the_share_is_that_of_the_nearer_limit():
    assert Budget(10, 100).share(2, 50) == 0.5
    assert Budget(0).share(0, 0) == 1
    assert Budget().share(2, 50) is None
