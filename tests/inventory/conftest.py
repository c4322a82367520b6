import pytest

from karvan.instances.inventory.problem import InventoryRouting


@pytest.fixture
def farms():
    """The dairy is 80 away, and a battery lasts for 100."""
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
