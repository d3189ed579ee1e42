"""How every hot loop is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


# Wrapped round an index in an innermost loop, this spares numba's check for a negative one: up to a third of the time.
unsigned = cast("Callable[[Any], int]", np.uint64)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, free of the GIL, and keep the machine code on disk.

    numba falls back to the user's cache folder when the package's is read-only. It notices a change only in the
    kernel's own file, so after editing a kernel that another file calls, delete the `__pycache__` folders.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # no folder at all is writable
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return cast("_Function", compiled)


def formula(function: _Function) -> _Function:
    """Let kernels call a plain function of numbers, which other code may go on calling with whole arrays."""
    return cast("_Function", register_jitable(function))
