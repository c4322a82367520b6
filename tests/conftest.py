import pytest

pytest.register_assert_rewrite("tests.kernels.audit", "tests.kernels.checked")


@pytest.fixture
def small_parts(monkeypatch):
    """Lets a tiny problem fall into several parts."""
    monkeypatch.setattr("karvan.kernels.routing.host.parts._FEWEST_ROUTES", 1)
    monkeypatch.setattr("karvan.kernels.routing.host.parts._FEWEST_CUSTOMERS", 2)
