"""Eigenpairs without a factorisation: LOBPCG, preconditioned by multigrid."""

from functools import partial

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array
from platevem.eigen.blocked import Padding, blocked_stiffness
from platevem.eigen.engine_petsc import map_rows
from platevem.eigen.lobpcg import Eigenpairs, Pencil, lobpcg, rayleigh_ritz
from platevem.eigen.multigrid import multigrid
from platevem.eigen.system import Request, System
from platevem.eigen.transfer import prolongation
from platevem.errors import SolverError
from platevem.space.forms import Space

# Relative errors in eigenvalues: of those asked for, and of the guard that shows where they end.
_TIGHT, _LOOSE = 1e-11, 1e-4
_PATIENCE, _MOST_ITERATIONS = 25, 1000


class MultigridSystem(System):
    """Only the stiffness is assembled. The mass acts cell by cell, which is as fast."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._padding = Padding(space.dofmap)
        self._stiffness = blocked_stiffness(space, self._padding, self.shift)

    def mass_times(self, vectors: Array) -> Array:
        return self.space.mass_times(vectors)

    def solve(self, request: Request) -> Eigenpairs:
        space, through, matrix = self.space, self._padding.through, self._stiffness
        with multigrid(space, self._padding, matrix, self.shift) as cycle:
            stiffness, inverse = (partial(through, f, matrix) for f in (matrix.mult, cycle.apply))
            pencil = Pencil(space.comm, stiffness, self.mass_times, inverse, space.rigid_modes)
            pairs = self._iterate(pencil, request)
        # The assembled matrix has lost digits that the cell-wise stiffness keeps.
        wanted = pairs.values <= self.ceiling(pairs.values, request)
        vectors = pairs.vectors[wanted]
        basis = np.stack([vectors, self.exact_stiffness(vectors), self.mass_times(vectors)])
        values, weights = rayleigh_ritz(space.comm, basis, len(vectors))
        beyond = float(pairs.values[~wanted][0]) if not wanted.all() else 0.0
        pairs = Eigenpairs(
            values, weights @ vectors, pairs.errors[wanted], pairs.iterations, beyond
        )
        return self.sound(pairs, request)

    def close(self) -> None:
        self._stiffness.destroy()

    def _iterate(self, pencil: Pencil, request: Request) -> Eigenpairs:
        """Run LOBPCG on a block of vectors, widened until it holds one beyond those wanted.

        That *guard* vector shows that no copy of an eigenvalue was missed. It always starts from
        noise: refinement may have lowered a mode that is orthogonal to all of the coarser mesh's.
        """
        options = PETSc.Options()
        tight = options.getReal("eps_tol", _TIGHT)
        most_iterations = options.getInt("eps_max_it", _MOST_ITERATIONS)

        def tolerances(values: Array) -> Array:
            return np.where(values <= self.ceiling(values, request), tight, _LOOSE)

        vectors, iterations = self._carried_over(request), 0
        width = max(len(vectors), request.count) + request.looks_beyond
        while iterations < most_iterations:
            noise = self.space.dofmap.noise(np.arange(len(vectors), width))
            start = np.vstack([vectors, pencil.preconditioner(pencil.mass(noise))])
            patience = min(max(_PATIENCE, iterations), most_iterations - iterations)
            pairs = lobpcg(pencil, start, tolerances, patience)
            iterations += max(pairs.iterations, 1)
            is_past = pairs.values[-1] > self.ceiling(pairs.values, request)
            is_whole = is_past or request.gap == 0 or request.is_full(pairs.values)
            if is_whole and np.all(pairs.errors <= tolerances(pairs.values)):
                return Eigenpairs(pairs.values, pairs.vectors, pairs.errors, iterations)
            # Slow progress too is a sign of close eigenvalues just outside the block.
            vectors, width = pairs.vectors, width + 2
        raise SolverError(f"the eigensolver stalled after {iterations} iterations")

    def _carried_over(self, request: Request) -> Array:
        """The coarser mesh's modes as starting vectors, where they can be interpolated."""
        if request.earlier is None or not self.space.mesh.coarsenable:
            return np.zeros((0, self.space.dofmap.owned_size))
        coarse = Padding(request.earlier[0])
        transfer = prolongation(coarse, self._padding)
        vectors = map_rows(transfer.mult, transfer, coarse.pad(request.earlier[1].vectors))
        transfer.destroy()
        return self._padding.cut(vectors)
