"""The compiled kernel: C twins of the NumPy code that elements and assembly spend most time in.

Installation builds it if there is a compiler. Without it, or with PLATEVEM_KERNEL=off, the NumPy
code does the work. The two agree to round-off. `supernodal.c` has no twin: it stands in for MUMPS.
"""

import ctypes
import os
from functools import cache
from importlib.util import find_spec

import numpy as np

from platevem.arrays import Array
from platevem.element.kernel.sources import LIBRARY

_FIRST_SCRATCH = 2**18  # numbers, which do for all but the largest cells


def is_on() -> bool:
    return not _is_turned_off() and _library() is not None


def describe() -> str:
    if is_on():
        return "compiled kernel"
    reason = "turned off" if _is_turned_off() else "none built for this machine"
    return f"no compiled kernel ({reason})"


def call(name: str, *arguments: int | Array) -> int:
    """Integers go as `Index`. Arrays must be contiguous, and of the type that C expects."""
    return getattr(_library(), name)(*map(_for_c, arguments))


def call_with_scratch(name: str, *arguments: int | Array) -> None:
    """For a function that first takes memory for its temporaries, and fails if that runs out."""
    size = _FIRST_SCRATCH
    while call(name, np.empty(size), size, *arguments):
        size *= 4


def doubles(array: Array) -> Array:
    return np.ascontiguousarray(array, np.float64)


def indices(array: Array) -> Array:
    return np.ascontiguousarray(array, np.int64)


def _for_c(argument: int | Array) -> ctypes.c_int64 | ctypes.c_void_p:
    if not isinstance(argument, np.ndarray):
        return ctypes.c_int64(argument)
    assert argument.flags.c_contiguous
    return ctypes.c_void_p(argument.ctypes.data)


def _is_turned_off() -> bool:
    return os.environ.get("PLATEVEM_KERNEL") == "off"


@cache
def _library() -> ctypes.CDLL | None:
    spec = find_spec(LIBRARY)
    try:
        library = ctypes.CDLL(spec.origin) if spec else None
    except OSError:  # built on another kind of machine, which shares these files
        return None
    return library if library and library.suits_processor() else None
