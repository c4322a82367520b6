import gc

import pytest

# The compilers leave millions of live objects, which every full collection would visit.
gc.set_threshold(20_000, 20, 100)

pytest.register_assert_rewrite("tests.kernels.routing.audit", "tests.kernels.checked")


@pytest.fixture
def small_parts(monkeypatch):
    """Lets a tiny problem fall into several parts."""
    monkeypatch.setattr("karvan.kernels.routing.host.parts._FEWEST_ROUTES", 1)
    monkeypatch.setattr("karvan.kernels.routing.host.parts._FEWEST_CUSTOMERS", 2)
