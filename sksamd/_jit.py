"""How every numba kernel is compiled, and the array types that kernels take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums and maxima. Infinities keep their meaning: the solvers rely on them.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp", "nnan"}


def kernel(function: _Function) -> _Function:
    """Compile `function` without the GIL, cached on disk wherever a cache can be written."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install and no writable home
        return cast(_Function, numba.njit(**options)(function))
