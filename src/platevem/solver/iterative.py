"""Eigenpairs without a factorisation: LOBPCG, preconditioned by multigrid."""

from contextlib import closing
from dataclasses import replace

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.errors import SolverError
from platevem.mesh.octree import OctreeMesh
from platevem.solver.lobpcg import Eigenpairs, Pencil, lobpcg, rayleigh_ritz
from platevem.solver.multigrid import multigrid
from platevem.solver.numbering import Numbering
from platevem.solver.system import Request, System
from platevem.solver.transfer import prolongation

# Relative errors in eigenvalues: of those asked for, and of the guard that shows where they end.
_TIGHT, _LOOSE = 1e-11, 1e-4
_MOST_ITERATIONS = 1000


def solve_iteratively(
    system: System, request: Request, earlier: tuple[Numbering, Array] | None
) -> Eigenpairs:
    """A block finds every copy of an eigenvalue, once it reaches past the last one wanted.

    `earlier` holds the modes of a coarser mesh to start from. The guard always starts from
    noise, since a mode that has come down past them may be orthogonal to all of them.
    """
    space, options = system.space, PETSc.Options()
    tight = options.getReal("eps_tol", _TIGHT)
    most_iterations = options.getInt("eps_max_it", _MOST_ITERATIONS)

    def tolerances(values: Array) -> Array:
        return np.where(values <= system.ceiling(values, request), tight, _LOOSE)

    with closing(multigrid(system)) as cycle:
        operators = system.stiffness.times, system.mass.times, cycle.apply
        pencil = Pencil(space.comm, *operators, space.rigid_modes)
        vectors, iterations = _carried_over(earlier, space.numbering), 0
        width = max(len(vectors), request.count) + (request.count > 1 or request.gap > 0)
        while True:
            noise = space.numbering.noise(np.arange(len(vectors), width))
            start = np.vstack([vectors, cycle.apply(system.mass.times(noise))])
            pairs = lobpcg(pencil, start, tolerances, most_iterations)
            iterations += pairs.iterations
            if not np.all(pairs.errors <= tolerances(pairs.values)):
                raise SolverError(f"the eigensolver stalled after {iterations} iterations")
            wanted = pairs.values <= system.ceiling(pairs.values, request)
            if not wanted.all() or request.gap == 0 or request.is_full(pairs.values):
                break
            vectors, width = pairs.vectors, width + 2

    vectors = pairs.vectors[wanted]
    basis = np.stack([vectors, system.exact_stiffness(vectors), system.mass.times(vectors)])
    values, weights = rayleigh_ritz(space.comm, basis, len(vectors))
    errors = pairs.errors[wanted]
    return replace(
        pairs, values=values, vectors=weights @ vectors, errors=errors, iterations=iterations
    )


def _carried_over(earlier: tuple[Numbering, Array] | None, numbering: Numbering) -> Array:
    if earlier is None or not isinstance(numbering.mesh, OctreeMesh):
        return np.zeros((0, numbering.local_size))
    with closing(prolongation(earlier[0], numbering)) as transfer:
        return transfer.times(earlier[1])
