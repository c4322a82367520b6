"""Device arrays for the fake CuPy. They give NumPy's results, under rules at least as strict as CuPy's.

Add to these lists only what CuPy's reference has, and what gives NumPy's answer on integers.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

FUNCTIONS = """
    abs add all any argmax argmin argsort ascontiguousarray bincount bitwise_and bitwise_or bitwise_xor
    broadcast_to clip concatenate copyto count_nonzero cumsum diff flatnonzero floor_divide full_like
    left_shift lexsort logical_and logical_not logical_or max maximum min minimum multiply nonzero ones_like
    remainder repeat right_shift roll searchsorted sort stack subtract sum take take_along_axis tile unique
    where zeros_like
"""
CREATORS = "arange full ones zeros"
METHODS = (
    "all any argmax argmin argsort astype clip copy cumsum fill max min ravel reshape sum take transpose view"
)
_ATTRIBUTES = "T dtype flags itemsize nbytes ndim shape size strides"
_KEYWORDS = "axis dtype keepdims kind minlength out side"
_ARITHMETIC = "add sub mul floordiv truediv mod lshift rshift and or xor"
_OTHER_OPERATORS = "lt le eq ne gt ge neg abs invert"


class DeviceArray:
    __array_ufunc__ = None  # NumPy's operators and ufuncs then refuse it
    device = SimpleNamespace(id=0)

    def __init__(self, values: Any) -> None:
        self._values = np.asarray(values)
        if self._values.dtype.kind not in "biuf":
            raise TypeError(f"a device array cannot hold {self._values.dtype}")

    @property
    def data(self) -> Any:
        return SimpleNamespace(ptr=self._values.ctypes.data if self._values.size else 0)

    def get(self) -> Any:
        return self._values.copy()

    def item(self) -> Any:
        return self._values.item()

    def __len__(self) -> int:
        return len(self._values)

    def __getattr__(self, name: str) -> Any:
        if name in METHODS.split():
            return on_device(getattr(self._values, name))
        if name in _ATTRIBUTES.split():
            return _wrap(getattr(self._values, name))
        raise AttributeError(f"the fake CuPy does not allow ndarray.{name}")

    def __getitem__(self, index: Any) -> "DeviceArray":
        # The ellipsis keeps a single item a view, as it is in CuPy.
        index = _index(index)
        return DeviceArray(self._values[index if any(part is ... for part in index) else (*index, ...)])

    def __setitem__(self, index: Any, given: Any) -> None:
        index, values = _index(index), np.array(_operand(given))
        self._values[index] = values
        if not np.all(self._values[index] == values.astype(self.dtype)):
            raise ValueError("CuPy leaves it open which of several values for one place is stored")

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("implicit conversion of a device array; use backend.to_host")

    __array__ = __array_function__ = __bool__ = __float__ = __index__ = __int__ = __iter__ = _refuse


def on_device(function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*arguments: Any, **keywords: Any) -> Any:
        name = function.__name__
        if unknown := set(keywords) - set(_KEYWORDS.split()):
            raise TypeError(f"the fake CuPy does not allow {name}({', '.join(unknown)}=...)")
        if name == "argsort" and keywords.get("kind") != "stable":
            raise TypeError("CuPy's argsort is stable, and NumPy's only with kind='stable'")
        if name in FUNCTIONS.split() and function is getattr(np, name):
            _require_array(name, arguments)
        given = {key: _operand(value) for key, value in keywords.items()}
        return _wrap(function(*map(_operand, arguments), **given))

    return checked


def _require_array(name: str, arguments: tuple[Any, ...]) -> None:
    """Refuse lists, of which CuPy makes no array: `lexsort`, for one, wants its keys stacked."""
    operands = arguments[0] if name in ("concatenate", "stack") else arguments[:1]
    if not isinstance(getattr(np, name), np.ufunc) and not all(
        isinstance(each, DeviceArray) for each in operands
    ):
        raise TypeError(f"{name} takes a device array")
    if isinstance(getattr(np, name), np.ufunc) and any(isinstance(each, list | tuple) for each in arguments):
        raise TypeError(f"{name} takes device arrays and scalars")


def _operand(value: Any) -> Any:
    if isinstance(value, DeviceArray):
        return value._values
    if isinstance(value, list | tuple) and any(isinstance(each, DeviceArray) for each in value):
        return tuple(map(_operand, value))
    if isinstance(value, np.ndarray | list | range):
        raise TypeError("an operand is on the host; use xp.asarray")
    return value


def _index(index: Any) -> tuple[Any, ...]:
    return tuple(map(_operand, index if isinstance(index, tuple) else (index,)))


def _wrap(result: Any) -> Any:
    """Wrap a result in device arrays. A reduction gives an array without axes, not a number."""
    if isinstance(result, tuple):
        return tuple(map(_wrap, result))
    return DeviceArray(result) if isinstance(result, np.ndarray | np.generic) else result


def _add_operator(name: str) -> None:
    def method(*operands: Any) -> Any:
        if any(isinstance(operand, tuple) for operand in operands):
            raise TypeError("an operand is on the host; use xp.asarray")
        return on_device(getattr(np.ndarray, name))(*operands)

    setattr(DeviceArray, name, method)


for _name in [
    side + name for name in _ARITHMETIC.split() for side in ("", "r", "i")
] + _OTHER_OPERATORS.split():
    _add_operator(f"__{_name}__")
