"""The process as its launcher left it. Nothing here needs NumPy or MPI."""

import os

_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
)


def launched_as() -> tuple[int, int]:
    """The rank and the number of ranks according to the launcher, before MPI starts."""
    for rank, size in (
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_RANK", "PMI_SIZE"),
        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ):
        if os.environ.get(size, "").isdigit():
            return int(os.environ.get(rank, "0")), int(os.environ[size])
    return 0, 1


def prepare_environment() -> None:
    """Defaults for the command, before any library has loaded."""
    # The matrices are small, so even one process gains nothing from BLAS threads.
    _ask_for_one_thread()
    if not any(name in os.environ for name in ("OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK")):
        # Alone, Open MPI needs no daemon and no network, whose start takes half a second.
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
        os.environ.setdefault("OMPI_MCA_pml", "ob1")


def pin_blas() -> None:
    """One BLAS thread a process, unless the user has chosen a number."""
    if _ask_for_one_thread():
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)


def _ask_for_one_thread() -> bool:
    if any(name in os.environ for name in _THREAD_SETTINGS):
        return False
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    return True
