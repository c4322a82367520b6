"""Books the time of CuPy's own compilations to the backends, so that it does not count as search.

CuPy compiles each whole-array step on first use, for its types and shapes, so no warm-up could cover all.
"""

import functools
import sys
import time
import weakref
from collections.abc import Callable
from typing import Any

from karvan.kernels.backends.base import Backend

_backends: weakref.WeakSet[Backend] = weakref.WeakSet()


def book_to(backend: Backend) -> None:
    """Add CuPy's compilations from here on to the backend's `compile_seconds`. CuPy must be loaded."""
    _backends.add(backend)
    # All of them pass through this private function. A release without it would only cost search time.
    compiler: Any = sys.modules.get("cupy.cuda.compiler")
    original = getattr(compiler, "_compile_module_with_cache", None)
    if original and not isinstance(original, functools.partial):
        compiler._compile_module_with_cache = functools.partial(_timed, original)


def _timed(original: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    started = time.perf_counter()
    module = original(*arguments, **options)
    seconds = time.perf_counter() - started
    for backend in list(_backends):
        backend.compile_seconds += seconds
    return module
