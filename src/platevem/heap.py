"""Memory that this process has freed but not given back. Only glibc tells.

Some libraries under MPI and PETSc stop malloc from ever returning memory. The system then counts a
process at its peak, although most of that is ready for its next use.
"""

import ctypes
import gc

_LIBC = ctypes.CDLL(None)
_FREE_BYTES = 8  # the place of `fordblks` among the fields of `struct mallinfo2`


class _Statistics(ctypes.Structure):
    _fields_ = (("fields", ctypes.c_size_t * 10),)


def unused_bytes() -> int:
    if not hasattr(_LIBC, "mallinfo2"):
        return 0
    _LIBC.mallinfo2.restype = _Statistics
    return int(_LIBC.mallinfo2().fields[_FREE_BYTES])


def release_unused() -> None:
    gc.collect()
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(ctypes.c_size_t(0))
