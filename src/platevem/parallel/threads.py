"""BLAS threads."""

import os

_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS")


def pin_blas() -> None:
    """One BLAS thread a process, unless the user has chosen a number."""
    if any(name in os.environ for name in _SETTINGS):
        return
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(_SETTINGS, "1"))  # for libraries that load later
    threadpool_limits(1)
