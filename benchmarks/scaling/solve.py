"""One timed solve on all the ranks that run it."""

import resource
import socket
from collections import Counter
from time import perf_counter
from typing import Any

from mpi4py import MPI

import platevem as pv

WORLD = MPI.COMM_WORLD


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def solve(dimension: int, dofs: float, adaptive: bool, solver: str) -> pv.Result:
    if adaptive:
        plate = pv.Plate(pv.domain("lshape" if dimension == 2 else "fichera"), clamped="all")
        return pv.solve(plate, modes=1, order=2, max_dofs=int(dofs), solver=solver)
    if dimension == 2:
        plate = pv.Plate(pv.domain("square", size=round((dofs / 3) ** 0.5) + 1), clamped="all")
    else:
        size = 4 * max(round((dofs / 3.85) ** (1 / 3) / 4), 1)  # multigrid halves it at least twice
        plate = pv.Plate(pv.domain("cube", size=size), supported="all")
    return pv.solve(plate, modes=1, order=2, refine="none", solver=solver)


def timed_solve(dimension: int, dofs: float, adaptive: bool, solver: str) -> dict[str, Any]:
    """The record is whole on rank 0. A phase's time is the mean over the ranks."""
    # A tiny solve loads every library, so that the idle process includes them.
    pv.solve_once(pv.Plate(pv.domain("square", size=8, comm=MPI.COMM_SELF), clamped="all"))
    idle = peak_megabytes()
    WORLD.Barrier()
    start = perf_counter()
    result = solve(dimension, dofs, adaptive, solver)
    seconds = WORLD.allreduce(perf_counter() - start, MPI.MAX)

    phases: Counter[str] = Counter()
    for step in result.history:
        phases.update(step.seconds)
    return {
        "stack": pv.stack(),
        "ranks": WORLD.size,
        "nodes": dict(Counter(WORLD.gather(socket.gethostname()) or ())),  # the ranks on each
        "dofs": result.dofs,
        "eigenvalue": result.eigenvalues[0],
        "iterations": [step.iterations for step in result.history],
        "seconds": seconds,
        "phases": {name: WORLD.allreduce(t) / WORLD.size for name, t in phases.items()},
        "peak_mb": WORLD.gather(peak_megabytes()),
        "above_idle_mb": WORLD.gather(peak_megabytes() - idle),
    }
