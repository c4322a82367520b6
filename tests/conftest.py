import gc

import pytest

from karvan.instances.inventory.problem import InventoryRouting

# The compilers leave millions of live objects, which every full collection would visit.
gc.set_threshold(20_000, 20, 100)

pytest.register_assert_rewrite("tests.kernels.routing.audit", "tests.kernels.checked")


@pytest.fixture
def small_parts(monkeypatch):
    """Lets a tiny problem fall into several parts."""
    monkeypatch.setattr("karvan.kernels.routing.host.parts._MIN_ROUTES", 1)
    monkeypatch.setattr("karvan.kernels.routing.host.parts._MIN_CUSTOMERS", 2)
    monkeypatch.setattr("karvan.kernels.routing.host.parts._MIN_ROUTES_OF_GROUP", 1)


@pytest.fixture
def farms():
    """An inventory-routing problem. The dairy is 80 away, and a battery lasts for 100."""
    return InventoryRouting(
        name="farms",
        ids=["depot", "mill", "dairy", "bridge", "hill"],
        coordinates=[(0, 0), (0, 30), (80, 0), (40, 0), (80, 30)],
        demands=[[0, 0], [4, 6], [5, 5]],
        stock=[30, 4, 0],
        storage=[0, 12, 10],
        holding_costs=[0.1, 0.5, 1],
        capacity=15,
        vehicles=1,
        battery=200,
        consumption=2,
        opening_costs=[25, 60],
    )
