"""Eigenpairs without a factorisation: SLEPc's LOBPCG, preconditioned by multigrid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.eigen.assembly.blocked import BlockAssembler
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.assembly.padding import Padding
from platevem.eigen.engines.options import check_options
from platevem.eigen.engines.petsc_tools import default_options, map_rows
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.multigrid.hierarchy import Hierarchy
from platevem.eigen.multigrid.preconditioned import SUPPORT, TIGHT, PreconditionedEps, Tolerances
from platevem.eigen.pairs import Eigenpairs
from platevem.eigen.request import Request
from platevem.eigen.system import System
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space

_LOOSE = 1e-4  # the relative error in the guard's eigenvalue
_MARGIN = 0.1  # SLEPc's residual is first aimed at this share of a tolerance
_PATIENCE = {2: 30, 3: 60, 4: 80}  # iterations before the block is widened, by order
_POLISHING_STEPS = 12
_MOST_ITERATIONS, _WORTH_A_FACTORISATION = 1000, {2: 45, 3: 150}  # by dimension


class MultigridSystem(System):
    """The matrices act on padded vectors, scaled so that the stiffness has a unit diagonal.

    Where a factorisation can take over, it soon gives up.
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
        """K + σM, and then M, which can wait until the levels have freed their workspace."""
        if isinstance(padding := self._hierarchy.padding, Padding):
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
        wanted = pairs.values <= self.ceiling(pairs.values, request)
        beyond = float(pairs.values[~wanted][0]) if not wanted.all() else 0.0
        values, vectors, errors = pairs.values[wanted], pairs.vectors[wanted], pairs.errors[wanted]
        pairs = Eigenpairs(values, vectors, errors, pairs.iterations, beyond)
        # Who loosens the tolerance finds the error in the estimate.
        return (self.unshifted if eps.tolerance > TIGHT else self.sound)(pairs, request)

    def close(self) -> None:
        self._hierarchy.close()
        self._stiffness.destroy()
        self._mass.destroy()

    def _lowest(self, eps: PreconditionedEps, request: Request) -> Eigenpairs:
        """Run the EPS on a block of vectors, widened until it holds one beyond those wanted.

        That *guard* vector shows that no copy of an eigenvalue was missed. It always starts from
        noise: refinement may have lowered a mode that is orthogonal to all of the coarser mesh's.
        """

        def tolerances(values: Array) -> Array:
            is_wanted = values <= self.ceiling(values, request)
            return np.where(is_wanted, eps.tolerance, max(eps.tolerance, _LOOSE))

        def aims(values: Array) -> Array:
            return margin * tolerances(values)

        pencil, margin, iterations = self._pencil(eps), _MARGIN, 0
        vectors = self._hierarchy.carried_over(request.earlier)
        has_guard = request.looks_beyond or self._may_have_twins()
        width = max(len(vectors), request.count) + has_guard
        while (left := eps.most_iterations - iterations) > 0:
            noise = self.space.dofmap.noise(np.arange(len(vectors), width))
            vectors = np.vstack([vectors, pencil.preconditioner(pencil.mass(noise))])
            patience = min(max(_PATIENCE[self.space.dofmap.layout.order], iterations), left)
            starts, known = self._scaled(vectors), self._scaled(pencil.excluded)
            found, steps = eps.run(starts, known, aims, patience)
            iterations += steps
            if len(found) < width:
                break
            pairs, excess = self._checked(
                pencil, self._hierarchy.cut(found * self._scales), tolerances
            )
            # Inside a tight cluster, a mixture of its modes has a small residual too.
            is_past = pairs.values[-1] > (1 + _LOOSE) * self.ceiling(pairs.values, request)
            is_whole = is_past or not has_guard or request.is_full(pairs.values)
            if is_whole and excess <= 1:
                return replace(pairs, iterations=iterations)
            vectors = pairs.vectors
            if excess > 1 and steps < patience:  # the residual has made the error seem smaller
                margin /= 2 * excess
            if not is_whole or steps >= patience:
                width += 2  # slow progress too is a sign of close eigenvalues just outside
        raise SolverError(f"the eigensolver stalled after {iterations} iterations")

    def _may_have_twins(self) -> bool:
        """Whether even the lowest mode needs a guard.

        A held solid in one piece does without, since there the guard nearly doubles the time. If
        its two lowest eigenvalues agree to six digits, the result may lie between them.
        """
        mesh = self.space.mesh
        has_pieces = mesh.comm.any(mesh.cells["piece"] > 0)
        return mesh.dimension == 2 or has_pieces or len(self.space.rigid_modes) > 0

    def _checked(
        self, pencil: Pencil, vectors: Array, tolerances: Tolerances
    ) -> tuple[Eigenpairs, float]:
        """The pairs with their errors, and the largest ratio of the EPS's error to a tolerance.

        The assembled matrix has lost digits that the cell-wise stiffness keeps. Only what is due to
        that is corrected here.
        """

        def excess_of(pairs: Eigenpairs) -> float:
            return float(np.max(pairs.errors / tolerances(pairs.values)))

        pairs = lobpcg(pencil, vectors, tolerances, 0)
        if excess_of(pairs) <= 1:
            return pairs, excess_of(pairs)
        assembled = replace(pencil, stiffness=lambda rows: self._times(self._stiffness, rows))
        excess = excess_of(lobpcg(assembled, vectors, tolerances, 0))
        if excess <= 1:
            pairs = lobpcg(pencil, vectors, tolerances, _POLISHING_STEPS, stops_at_floor=True)
        return pairs, excess

    def _pencil(self, eps: PreconditionedEps) -> Pencil:
        def cycle(loads: Array) -> Array:
            padded = self._hierarchy.pad(loads) * self._scales
            return self._hierarchy.cut(
                map_rows(eps.pc.apply, self._stiffness, padded) * self._scales
            )

        operators = self.exact_stiffness, self.mass_times, cycle
        return Pencil(self.space.comm, *operators, self.space.rigid_modes)

    def _scaled(self, vectors: Array) -> Array:
        return self._hierarchy.pad(vectors) / self._scales

    def _times(self, matrix: Any, vectors: Array) -> Array:
        loads = map_rows(matrix.mult, matrix, self._scaled(vectors))
        return self._hierarchy.cut(loads / self._scales)
