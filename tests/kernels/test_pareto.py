import numpy as np

from karvan.kernels import pareto

FRONT = np.array([(0, 10), (1, 9), (2, 8), (6, 3), (10, 0)])


def test_crowding_is_the_box_between_the_neighbours():
    assert np.allclose(pareto.crowding_distances(FRONT), [np.inf, 0.4, 1.1, 1.6, np.inf])


def test_an_archive_is_thinned_only_beyond_its_size():
    points = np.vstack([FRONT, FRONT[1], (7, 7)])
    assert pareto.non_dominated(points, 5).tolist() == [0, 1, 2, 3, 4]
    assert pareto.non_dominated(points, 3).tolist() == [0, 3, 4]


def test_the_fittest_are_whole_fronts_and_then_the_least_crowded():
    points = np.vstack([FRONT + 20, FRONT])
    assert sorted(pareto.fittest(points, 8).tolist()) == [0, 3, 4, 5, 6, 7, 8, 9]
