"""Eigenpairs without a factorisation: SLEPc's LOBPCG, preconditioned by multigrid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.eigen.assembly.blocked import BlockAssembler
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.engines.options import check_options
from platevem.eigen.engines.petsc_tools import default_options, map_rows
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.multigrid.hierarchy import Hierarchy
from platevem.eigen.multigrid.preconditioned import SUPPORT, PreconditionedEps, Tolerances
from platevem.eigen.pairs import Eigenpairs
from platevem.eigen.request import Request
from platevem.eigen.system import System
from platevem.eigen.tolerances import MULTIGRID_ERROR, UNWANTED_ERROR
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space

# SLEPc first aims at this share of a tolerance, as its residual only approximates the error.
_FIRST_AIM = 0.1
# By order, the iterations after which the block of vectors is widened.
_PATIENCE = {2: 30, 3: 60, 4: 80, 5: 80, 6: 80, 7: 80, 8: 80}
# The most corrections with the cell-wise stiffness.
_POLISHING_STEPS = 12
# The iterations after which a solve fails. By dimension, fewer if a factorisation can take over.
_MOST_ITERATIONS, _WORTH_A_FACTORISATION = 1000, {2: 45, 3: 150}


class MultigridSystem(System):
    """Its matrices act on the finest level's vectors, scaled to give the stiffness a unit diagonal.

    With `has_fallback` a factorisation can take over, so a slow iteration fails early.
    """

    def __init__(self, space: Space, has_fallback: bool = False) -> None:
        super().__init__(space)
        patience = _WORTH_A_FACTORISATION[space.mesh.dimension]
        self._most_iterations = patience if has_fallback else _MOST_ITERATIONS
        check_options(SUPPORT)
        self._hierarchy = Hierarchy(space, self.shift)
        matrices = map(self._hierarchy.gathering.moved, self._matrices())
        self._stiffness = next(matrices)
        scales = self._stiffness.getDiagonal()
        scales.array[:] = scales.array_r**-0.5
        self._stiffness.diagonalScale(scales, scales)
        self._scales = scales.array_r.copy()
        self._hierarchy.complete(self._stiffness, self._scales)
        self._mass = next(matrices)
        self._mass.diagonalScale(scales, scales)
        scales.destroy()

    def _matrices(self) -> Iterator[Any]:
        """Yield K + σM, and then M, which can wait until the levels have freed their workspace."""
        if padding := self._hierarchy.padding:
            assembler = BlockAssembler(self.space, padding)
            yield assembler.stiffness(self.shift)
            yield assembler.mass()
            return
        stiffness, mass = (matrix.native for matrix in assemble(self.space))
        if self.shift:
            stiffness.axpy(self.shift, mass, stiffness.Structure.SAME_NONZERO_PATTERN)
        yield from (stiffness, mass)

    def mass_times(self, vectors: Array) -> Array:
        return self._times(self._mass, vectors)

    def solve(self, request: Request) -> Eigenpairs:
        eps = PreconditionedEps(self._stiffness, self._mass, self._most_iterations)
        with closing_together(eps):
            with default_options(self._hierarchy.give_to(eps.pc)):
                eps.set_up()
            pairs = self._lowest(eps, request)
        pairs = pairs.lowest(int(np.sum(pairs.values <= self.ceiling(pairs.values, request))))
        # With a looser -eps_tol a large error is no failure. It goes into the error estimate.
        finish = self.unshifted if eps.tolerance > MULTIGRID_ERROR else self.converged
        return finish(pairs, request)

    def close(self) -> None:
        self._hierarchy.close()
        self._stiffness.destroy()
        self._mass.destroy()

    def _lowest(self, eps: PreconditionedEps, request: Request) -> Eigenpairs:
        """Run the EPS on a block of vectors, widened until it holds one beyond those wanted.

        That extra vector shows that no copy of an eigenvalue was missed. It always starts from
        noise: refinement may have lowered a mode that is orthogonal to all of the coarser mesh's.
        """

        def tolerances(values: Array) -> Array:
            is_wanted = values <= self.ceiling(values, request)
            return np.where(is_wanted, eps.tolerance, max(eps.tolerance, UNWANTED_ERROR))

        def aims(values: Array) -> Array:
            return aim * tolerances(values)

        pencil, aim, iterations = self._pencil(eps), _FIRST_AIM, 0
        vectors = self._hierarchy.carried_over(request.earlier)
        has_extra = request.looks_beyond or self._lowest_may_be_multiple()
        width = max(len(vectors), request.count) + has_extra
        while (left := eps.most_iterations - iterations) > 0:
            noise = self.space.dofmap.noise(np.arange(len(vectors), width))
            vectors = np.vstack([vectors, pencil.preconditioner(pencil.mass(noise))])
            patience = min(max(_PATIENCE[self.space.dofmap.layout.order], iterations), left)
            starts, known = self._scaled(vectors), self._scaled(pencil.excluded)
            found, steps = eps.run(starts, known, aims, patience)
            iterations += steps
            if len(found) < width:
                break
            vectors = self._hierarchy.from_finest(found * self._scales)
            pairs, excess = self._checked(pencil, vectors, tolerances)
            # Inside a tight cluster, a mixture of its modes has a small residual too.
            is_past = pairs.values[-1] > (1 + UNWANTED_ERROR) * self.ceiling(pairs.values, request)
            is_complete = is_past or not has_extra or request.is_full(pairs.values)
            if is_complete and excess <= 1:
                return replace(pairs, iterations=iterations)
            vectors = pairs.vectors
            if excess > 1 and steps < patience:  # the residual has made the error seem smaller
                aim /= 2 * excess
            if not is_complete or steps >= patience:
                width += 2  # slow progress too is a sign of close eigenvalues just outside
        raise SolverError(f"the eigensolver stalled after {iterations} iterations")

    def _lowest_may_be_multiple(self) -> bool:
        """Whether the lowest mode needs an extra vector even if it alone is wanted.

        A supported solid in one piece does without, since there it nearly doubles the time. If
        its two lowest eigenvalues agree to six digits, the result may lie between them.
        """
        mesh = self.space.mesh
        has_pieces = mesh.comm.any(mesh.cells["piece"] > 0)
        return mesh.dimension == 2 or has_pieces or len(self.space.rigid_modes) > 0

    def _checked(
        self, pencil: Pencil, vectors: Array, tolerances: Tolerances
    ) -> tuple[Eigenpairs, float]:
        """Return the pairs with their errors, and the EPS's largest ratio of error to tolerance.

        The assembled matrix has lost digits that the cell-wise stiffness keeps. Once the EPS has
        converged for the assembled matrix, the error from those digits is corrected here.
        """

        def excess_of(pairs: Eigenpairs) -> float:
            return float(np.max(pairs.errors / tolerances(pairs.values)))

        pairs = lobpcg(pencil, vectors, tolerances, 0)
        if excess_of(pairs) <= 1:
            return pairs, excess_of(pairs)
        assembled = replace(pencil, stiffness=lambda rows: self._times(self._stiffness, rows))
        excess = excess_of(lobpcg(assembled, vectors, tolerances, 0))
        if excess <= 1:
            pairs = lobpcg(pencil, vectors, tolerances, _POLISHING_STEPS, stops_if_stagnant=True)
        return pairs, excess

    def _pencil(self, eps: PreconditionedEps) -> Pencil:
        def cycle(loads: Array) -> Array:
            padded = self._hierarchy.to_finest(loads) * self._scales
            solved = map_rows(eps.pc.apply, self._stiffness, padded)
            return self._hierarchy.from_finest(solved * self._scales)

        operators = self.stiffness_times, self.mass_times, cycle
        return Pencil(self.space.comm, *operators, self.space.rigid_modes)

    def _scaled(self, vectors: Array) -> Array:
        return self._hierarchy.to_finest(vectors) / self._scales

    def _times(self, matrix: Any, vectors: Array) -> Array:
        loads = map_rows(matrix.mult, matrix, self._scaled(vectors))
        return self._hierarchy.from_finest(loads / self._scales)
