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
_SETTLED, _CLEAR_GAP = 0.01, 1.2
_POLISHED = 5e-13
_POLISHING_STEPS = 12


class DirectSystem(System):
    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._engine = engine_for(space.comm)
        forms = space.blocks(1, self.shift), space.blocks(0, 1), space.plateau_blocks()
        matrices = self._engine.assemble(space.numbering, *forms)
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
        with closing_together(
            self._engine.shift_invert(self._stiffness, self._mass, space.mesh.dimension)
        ) as inverse:
            is_tiny = space.numbering.size < 4 * (request.count + len(rigid)) + 40
            values, vectors, beyond = self._dense() if is_tiny else self._lanczos(request, inverse)
            start = vectors[values <= self.ceiling(values, request)]
            pencil = Pencil(space.comm, self.exact_stiffness, self.mass_times, inverse.solve, rigid)
            pairs = lobpcg(pencil, start, lambda _: np.array(_POLISHED), _POLISHING_STEPS)
        return replace(pairs, beyond=beyond)

    def close(self) -> None:
        self._stiffness.close()
        self._mass.close()

    def _lanczos(self, request: Request, inverse: ShiftInvert) -> tuple[Array, Array, float]:
        """A Krylov space holds one vector of each eigenspace, so search again from fresh starts."""
        numbering, rigid = self.space.numbering, self.space.rigid_modes

        def run(count: int, known: Array, tol: float, start: Array | None) -> tuple[Array, Array]:
            start = numbering.noise(np.array([len(known)])) if start is None else start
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
        while request.looks_beyond and len(values) + len(rigid) < numbering.size // 2:
            (value,), found = run(1, vectors, _LOOSE, None)
            is_neighbour = value > np.sort(values)[request.count - 1] * (1 - 1e-12)
            if value > self.ceiling(values, request) or (is_neighbour and request.is_full(values)):
                return values, vectors, value
            (value,), found = run(1, vectors, _TIGHT, found)
            values, vectors = np.append(values, value), np.vstack([vectors, found])
        return values, vectors, 0.0

    def _as_before(self, values: Array, request: Request) -> float:
        """The next eigenvalue of the coarser mesh, if it shows that none was missed; else 0.

        A missed copy would have let that eigenvalue, well above the others, into the list.
        """
        if request.earlier is None or len((earlier := request.earlier[1]).values) != len(values):
            return 0.0
        moved = np.abs((np.sort(values) - self.shift) / earlier.values - 1).max()
        is_clear = moved < _SETTLED and earlier.beyond > _CLEAR_GAP * earlier.values[-1]
        return earlier.beyond + self.shift if is_clear else 0.0

    def _dense(self) -> tuple[Array, Array, float]:
        """All elastic eigenpairs of a problem too small for a Krylov space."""
        numbering, rigid = self.space.numbering, len(self.space.rigid_modes)
        identity = np.eye(numbering.size, numbering.local_size, -numbering.first)
        stiffness, mass = (
            np.hstack(numbering.comm.allgather(matrix.times(identity)))
            for matrix in (self._stiffness, self._mass)
        )
        inverses, vectors = numbering.comm.broadcast(linalg.eigh(mass, stiffness))
        values = 1 / np.maximum(inverses[::-1][rigid:], np.finfo(float).tiny)
        return values, vectors.T[::-1][rigid:] @ identity, 0.0
