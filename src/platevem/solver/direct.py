"""Eigenpairs through a factorisation of the stiffness matrix."""

from contextlib import closing

import numpy as np
from scipy import linalg

from platevem.arrays import Array
from platevem.errors import SolverError
from platevem.solver.engine import ShiftInvert, engine_for
from platevem.solver.lobpcg import Eigenpairs, Pencil, lobpcg
from platevem.solver.system import Request, System

_TIGHT, _LOOSE = 1e-7, 1e-4  # Lanczos residuals; the eigenvalue's error is about the square
_POLISHED = 1e-13
_POLISHING_STEPS = 12


def solve_directly(system: System, request: Request) -> Eigenpairs:
    """Lanczos on the assembled matrices, then corrections against the cell-wise stiffness.

    The corrections remove the round-off of assembly, and measure what is left of it.
    """
    space = system.space
    with closing(engine_for(space.comm).shift_invert(system.stiffness, system.mass)) as inverse:
        is_tiny = space.numbering.size < 4 * (request.count + len(space.rigid_modes)) + 40
        vectors = _dense(system, request) if is_tiny else _lanczos(system, request, inverse)
        pencil = Pencil(
            space.comm, system.exact_stiffness, system.mass.times, inverse.solve, space.rigid_modes
        )
        return lobpcg(pencil, vectors, lambda _: np.array(_POLISHED), _POLISHING_STEPS)


def _lanczos(system: System, request: Request, inverse: ShiftInvert) -> Array:
    """One Krylov space holds one vector of each eigenspace, so search again from fresh starts."""
    noise, rigid = system.space.numbering.noise, system.space.rigid_modes

    def run(count: int, start: Array, known: Array, tol: float) -> tuple[Array, Array]:
        values, vectors = inverse.lowest(count, start, np.vstack([rigid, known]), tol)
        if len(values) < count:
            raise SolverError(
                f"the eigensolver stalled, with {len(known) + len(values)} of "
                f"{len(known) + count} eigenvalues converged"
            )
        return values, vectors

    values, vectors = run(request.count, noise(np.array([0]))[0], rigid[:0], _TIGHT)
    room = system.space.numbering.size // 2 - len(rigid)
    while (request.count > 1 or request.gap > 0) and len(values) < room:
        ceiling = system.ceiling(values, request)
        (value,), found = run(1, noise(np.array([len(values)]))[0], vectors, _LOOSE)
        if value > ceiling or (
            value > np.sort(values)[request.count - 1] and request.is_full(values)
        ):
            break
        (value,), found = run(1, found[0], vectors, _TIGHT)
        values, vectors = np.append(values, value), np.vstack([vectors, found])
    return vectors[values <= system.ceiling(values, request)]


def _dense(system: System, request: Request) -> Array:
    """All eigenpairs of a problem too small for a Krylov space."""
    numbering, rigid = system.space.numbering, len(system.space.rigid_modes)
    identity = np.eye(numbering.size, numbering.local_size, -numbering.first)
    stiffness, mass = (
        np.hstack(numbering.comm.allgather(matrix.times(identity)))
        for matrix in (system.stiffness, system.mass)
    )
    inverses, vectors = numbering.comm.broadcast(linalg.eigh(mass, stiffness))
    values = 1 / np.maximum(inverses[::-1][rigid:], np.finfo(float).tiny)
    return vectors.T[::-1][rigid:][values <= system.ceiling(values, request)] @ identity
