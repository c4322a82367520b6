"""The emulated GPUs' memory. It is the host's, so an address on a device is one in this process."""

import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ALIGNMENT = 512
_RUBBISH = 0xAB


class Memory:
    """Knows the allocations that the runtime made, and the arrays that CuPy's pool has cut from them."""

    def __init__(self) -> None:
        self._allocations: dict[int, tuple[NDArray[np.uint8], int, object]] = {}
        self._array_sizes: dict[int, int] = {}
        self._bounds: NDArray[np.uint64] | None = None

    def allocate(self, size: int, owner: object) -> int:
        storage = np.full(size + _ALIGNMENT, _RUBBISH, np.uint8)
        address = storage.ctypes.data + -storage.ctypes.data % _ALIGNMENT
        self._allocations[address] = storage, size, owner
        return address

    def free(self, address: int) -> None:
        del self._allocations[address]

    def bytes_of(self, owner: object) -> int:
        return sum(size for _, size, its_owner in list(self._allocations.values()) if its_owner == owner)

    def add_array(self, address: int, size: int, holder: Any) -> None:
        """Let kernels reach these bytes for as long as `holder` lives."""
        self._array_sizes[address], self._bounds = size, None
        weakref.finalize(holder, self._remove_array, address).atexit = False

    def bounds(self) -> NDArray[np.uint64]:
        """The start and end of each array, in order, after an empty one at address 0."""
        if (bounds := self._bounds) is None:
            arrays = sorted(self._array_sizes.copy().items())
            bounds = self._bounds = np.array([(0, 0), *arrays], np.uint64).cumsum(axis=1, dtype=np.uint64)
        return bounds

    def _remove_array(self, address: int) -> None:
        del self._array_sizes[address]
        self._bounds = None


# One for the process, since an array may outlive the GPU that a test made it on.
MEMORY = Memory()
