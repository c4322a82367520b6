import numpy as np
import pytest
from scipy.stats import chisquare

from karvan.kernels.random import below, draw, happens, odds, seed_key

COUNTERS = np.arange(1 << 16)


def assert_uniform(values, limit):
    counts = np.bincount(values, minlength=limit)
    assert len(counts) == limit
    assert 1e-4 < chisquare(counts).pvalue < 1 - 1e-4


@pytest.mark.parametrize("limit", [3, 100, 1000])
def test_draws_are_uniform_along_counters_and_along_keys(limit):
    for values in (below(7, COUNTERS, limit), below(7, -COUNTERS, limit), below(COUNTERS, 7, limit)):
        assert_uniform(values, limit)
    assert_uniform(draw(7, COUNTERS) % limit, limit)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (draw(5, COUNTERS), draw(6, COUNTERS)),
        (draw(5, 2 * COUNTERS), draw(5, 2 * COUNTERS + 1)),
        (draw(draw(5, 0), COUNTERS), draw(draw(5, 1), COUNTERS)),
        (draw(seed_key(0), COUNTERS), draw(seed_key(1), COUNTERS)),
        (draw(5, COUNTERS), draw(draw(5, COUNTERS), 0)),
    ],
    ids=["keys", "counters", "members", "seeds", "a key and its draw"],
)
def test_neighbours_are_independent(one, other):
    assert_uniform((one >> 28) * 16 + (other >> 28), 256)
    assert_uniform((one & 15) * 16 + (other & 15), 256)


def test_odds_are_met_and_their_ends_are_certain():
    shares = [happens(1, COUNTERS, odds(probability)).mean() for probability in (0, 0.1, 1)]
    assert shares == [0, pytest.approx(0.1, abs=0.005), 1]


def test_seeds_of_any_size_and_sign_have_keys_of_their_own():
    keys = {seed_key(seed) for seed in (*range(-500, 500), 1 << 32, 1 << 64, (1 << 64) + 1)}
    assert len(keys) == 1003
    assert 0 <= min(keys) < max(keys) < 1 << 32
