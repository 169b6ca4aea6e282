"""Eigenpairs through a factorisation of the stiffness matrix."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from platevem.arrays import Array
from platevem.eigen.engine import ShiftInvert, engine_for
from platevem.eigen.lobpcg import Eigenpairs, Pencil, lobpcg
from platevem.eigen.system import Request, System
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space

_TIGHT, _LOOSE = 5e-7, 1e-4  # Lanczos residuals; the eigenvalue's error is about the square
_SETTLED, _CLEAR_GAP = 0.01, 1.2  # a relative move, and a ratio of neighbouring eigenvalues
_POLISHED = 5e-13  # the relative error in an eigenvalue at which the corrections stop
_POLISHING_STEPS = 12


class DirectSystem(System):
    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._engine = engine_for(space.comm)
        forms = (
            space.cell_matrices(1, self.shift),
            space.cell_matrices(0, 1),
            space.plateau_matrices(),
        )
        matrices = self._engine.assemble(space.dofmap, *forms)
        self._stiffness, self._mass = next(matrices), next(matrices)
        if space.plateaus:
            with closing_together(next(matrices)) as on_plateaus:
                basis = space.plateaus.rows()
                self._stiffness.change_basis(basis)
                self._mass.change_basis(basis)
                self._stiffness.add(on_plateaus)

    def mass_times(self, vectors: Array) -> Array:
        return self._mass.times(vectors)

    def solve(self, request: Request) -> Eigenpairs:
        """Lanczos on the assembled matrices, then corrections against the cell-wise stiffness.

        The corrections remove the round-off of assembly, and measure what is left of it.
        """
        space, rigid = self.space, self.space.rigid_modes
        inverse = self._engine.shift_invert(self._stiffness, self._mass, space.mesh.dimension)
        with closing_together(inverse):
            is_tiny = space.dofmap.size < 4 * (request.count + len(rigid)) + 40
            values, vectors, beyond = self._dense() if is_tiny else self._lanczos(request, inverse)
            start = vectors[values <= self.ceiling(values, request)]
            pencil = Pencil(space.comm, self.exact_stiffness, self.mass_times, inverse.solve, rigid)
            pairs = lobpcg(pencil, start, lambda _: np.array(_POLISHED), _POLISHING_STEPS)
        return replace(pairs, beyond=beyond)

    def close(self) -> None:
        self._stiffness.close()
        self._mass.close()

    def _lanczos(self, request: Request, inverse: ShiftInvert) -> tuple[Array, Array, float]:
        """Shifted eigenvalues, their vectors, and roughly the next eigenvalue, or 0 if unknown.

        One Krylov space holds only one vector of each eigenspace. So further runs start afresh,
        orthogonal to all vectors found, until one finds nothing that the request covers.
        """
        dofmap, rigid = self.space.dofmap, self.space.rigid_modes

        def run(count: int, known: Array, tol: float, start: Array | None) -> tuple[Array, Array]:
            start = dofmap.noise(np.array([len(known)])) if start is None else start
            values, vectors = inverse.lowest(count, start[0], np.vstack([rigid, known]), tol)
            if len(values) < count:
                raise SolverError(
                    f"the eigensolver stalled, with {len(known) + len(values)} of "
                    f"{len(known) + count} eigenvalues converged"
                )
            return values, vectors

        values, vectors = run(request.count, rigid[:0], _TIGHT, None)
        if beyond := self._as_before(values, request):
            return values, vectors, beyond
        while request.looks_beyond and len(values) + len(rigid) < dofmap.size // 2:
            (value,), found = run(1, vectors, _LOOSE, None)
            is_neighbour = value > np.sort(values)[request.count - 1] * (1 - 1e-12)
            if value > self.ceiling(values, request) or (is_neighbour and request.is_full(values)):
                return values, vectors, value
            (value,), found = run(1, vectors, _TIGHT, found)
            values, vectors = np.append(values, value), np.vstack([vectors, found])
        return values, vectors, 0.0

    def _as_before(self, values: Array, request: Request) -> float:
        """The coarser mesh's next eigenvalue if that mesh shows that none was missed here, else 0.

        It does if a clear gap followed its last eigenvalue and no eigenvalue has moved much. Had a
        copy been missed, the one from beyond the gap would now be in the list.
        """
        if request.earlier is None or len((earlier := request.earlier[1]).values) != len(values):
            return 0.0
        moved = np.abs((np.sort(values) - self.shift) / earlier.values - 1).max()
        is_clear = moved < _SETTLED and earlier.beyond > _CLEAR_GAP * earlier.values[-1]
        return earlier.beyond + self.shift if is_clear else 0.0

    def _dense(self) -> tuple[Array, Array, float]:
        """All elastic eigenpairs of a problem too small for a Krylov space."""
        dofmap, rigid = self.space.dofmap, len(self.space.rigid_modes)
        identity = np.eye(dofmap.size, dofmap.owned_size, -dofmap.first)
        stiffness, mass = (
            np.hstack(dofmap.comm.allgather(matrix.times(identity)))
            for matrix in (self._stiffness, self._mass)
        )
        inverses, vectors = dofmap.comm.broadcast(linalg.eigh(mass, stiffness))
        values = 1 / np.maximum(inverses[::-1][rigid:], np.finfo(float).tiny)
        return values, vectors.T[::-1][rigid:] @ identity, 0.0
