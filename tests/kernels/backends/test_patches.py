from types import SimpleNamespace

import pytest

from karvan.kernels.backends.patches import patched


def test_attributes_are_restored_after_an_error():
    owner = SimpleNamespace(first=1, second=2)
    with patched(owner, first=3, second=4):
        assert vars(owner) == {"first": 3, "second": 4}
    with pytest.raises(ZeroDivisionError), patched(owner, first=0):
        owner.second /= owner.first
    assert vars(owner) == {"first": 1, "second": 2}


def test_an_attribute_that_does_not_exist_is_refused():
    owner = SimpleNamespace(first=1)
    with pytest.raises(KeyError, match="missing"), patched(owner, first=2, missing=3):
        pass
    assert vars(owner) == {"first": 1}
