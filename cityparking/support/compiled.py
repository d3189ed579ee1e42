"""How every hot loop is compiled, and how its machine code is kept on disk."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_COMPILED = re.compile(rb"^@(?:kernel|lean_kernel|formula|short_formula)\b", re.MULTILINE)
_OWN_IMPORT = re.compile(rb"^from cityparking\.([\w.]+) import", re.MULTILINE)

# Wrapped round an index in an innermost loop, this spares numba's check for a negative one: up to a third of the time.
unsigned = cast("Callable[[Any], int]", np.uint64)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use, free of the GIL, and keep the machine code on disk.

    numba notices a change only in a kernel's own file, yet kernels call across files. It names the kept code after the
    function, so the name gets a digest of all the source that any kernel can see.
    """
    return _compiled(function, _nrt=True)


def lean_kernel(function: _Function) -> _Function:
    """Compile a kernel that makes no array and returns none.

    numba then counts no references. With tuples of many arrays, counting them takes longer than the work itself.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: _Function, **options: bool) -> _Function:
    if numba.config.DISABLE_JIT:  # compiled code overflows and divides by zero without a warning
        return np.errstate(all="ignore")(function)
    function.__qualname__ += f"_{_source_digest()}"
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast("_Function", numba.njit(nogil=True, error_model="numpy", **options)(function))
    _remove_old_code(compiled.stats.cache_path)
    return cast("_Function", compiled)


def formula(function: _Function) -> _Function:
    """Let kernels call a plain function, which is compiled as a part of each. Other code may go on calling it."""
    return cast("_Function", register_jitable(error_model="numpy")(function))


def short_formula(function: _Function) -> _Function:
    """Do as `formula` does for a few lines that innermost loops call. They are copied into each caller."""
    return cast("_Function", register_jitable(error_model="numpy", forceinline=True)(function))


@cache
def _source_digest() -> str:
    """Digest the files that hold compiled code, and the files of this package that they import from."""
    sources = {file: file.read_bytes() for file in _PACKAGE.rglob("*.py")}
    seen = {file for file, source in sources.items() if _COMPILED.search(source)}
    modules = {module.decode() for file in seen for module in _OWN_IMPORT.findall(sources[file])}
    seen |= {_PACKAGE / f"{module.replace('.', '/')}.py" for module in modules} & sources.keys()
    return hashlib.sha256(b"".join(sources[file] for file in sorted(seen))).hexdigest()[:12]


@cache
def _remove_old_code(folder: str) -> None:
    for file in Path(folder).glob("*.nb[ic]"):
        if _source_digest() not in file.name:
            with suppress(OSError):  # another process may be removing it too
                file.unlink()
