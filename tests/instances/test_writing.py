import math

import numpy as np
import pytest

from karvan.instances.generators import generate
from karvan.instances.reading import read
from karvan.instances.routing.problem import Routing, VehicleType
from karvan.instances.writing import write_instance

MATRIX = [[0, 1 / 3, 2], [3, 0, 4], [5, 6, 0]]
EVERYTHING = Routing(
    name="تهران",
    ids=["home", "007", 8],
    demands=[0, 0.1, 0],
    coordinates=[(51.4, 35.7), (51.5, 35.6), (0, 0)],
    geographic=True,
    times=MATRIX,
    rounding="dimacs",
    allowed_windows=[(5, math.inf), (0, 9), (0, math.inf)],
    preferred_windows=[(5, math.inf), (1, 2), (3, math.inf)],
    early_penalty=[0, 2, 0],
    late_penalty=[0, 0, 4],
    vehicle_types=[
        VehicleType(name="van", capacity=1, count=1, distance_cost=0, distances=np.transpose(MATRIX)),
        VehicleType(name="bike", capacity=2, count=2, times=MATRIX, max_duration=0),
    ],
    listed_vehicles=[1, 0, 1],
    admitted_types={8: []},
)
MATRIX_ONLY = Routing(demands=[0, 1, 1], distances=MATRIX, capacity=2)


def content(problem):
    return vars(problem) | {"priced": None, "vehicle_types": [vars(kind) for kind in problem.vehicle_types]}


@pytest.mark.parametrize(
    "problem",
    [
        EVERYTHING,
        MATRIX_ONLY,
        *(generate(kind, size, 1) for kind in ("soft-windows", "site-dependent") for size in (0, 30)),
    ],
)
def test_an_instance_reads_back_the_same(problem, tmp_path):
    write_instance(problem, tmp_path / "instance.json")
    np.testing.assert_equal(content(read(tmp_path / "instance.json")), content(problem))
