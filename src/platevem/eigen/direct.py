"""Eigenpairs through a factorisation of the stiffness matrix."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import linalg

from platevem.arrays import Array
from platevem.eigen.engine import ShiftInvert, engine_for
from platevem.eigen.lanczos import Lanczos
from platevem.eigen.lobpcg import Eigenpairs, Pencil, RoundOffError, lobpcg
from platevem.eigen.system import Request, System
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space

_TIGHT, _LOOSE, _ROUGH = 5e-7, 1e-4, 1e-3  # Lanczos residuals; the error in λ is about the square
_SHIFT_SHARE, _MOST_SHIFTS = 0.98, 2
_SETTLED, _CLEAR_GAP = 0.01, 1.2  # a relative move, and a ratio of neighbouring eigenvalues
_POLISHED = 5e-13  # the relative error in an eigenvalue at which the corrections stop
_POLISHING_STEPS = 12
_RESCUE_SHIFTS, _GUARD_VECTORS = (1e3, 1e5, 1e7, 1e9), 8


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
        try:
            return self.sound(self._shifted_pairs(request), request)
        except RoundOffError:
            if not request.is_first:
                raise
        return self._best_effort(request)

    def _best_effort(self, request: Request) -> Eigenpairs:
        """Pairs of unknown accuracy, where the round-off in the matrix is above the eigenvalues.

        A shift above that round-off makes the matrix definite again. It is then only a rough
        preconditioner for the cell-wise stiffness.
        """
        space = self.space
        count = min(request.count + _GUARD_VECTORS, space.dofmap.size // 4)
        for shift in _RESCUE_SHIFTS:
            self._shift_by(shift - self.shift)
            with suppress(SolverError), closing_together(self._inverse()) as inverse:
                start = inverse.solve(self.mass_times(space.dofmap.noise(np.arange(count))))
                pairs = lobpcg(self._pencil(inverse), start, lambda _: np.array(_POLISHED), 60)
                if np.all(pairs.errors[: request.count] < _LOOSE):
                    pairs = self.unshifted(pairs, request)
                    return replace(pairs, errors=np.ones(count), beyond=0.0)
        raise RoundOffError

    def _shift_by(self, step: float) -> None:
        self._stiffness.add(self._mass, step)
        self.shift += step

    def _inverse(self) -> ShiftInvert:
        return self._engine.shift_invert(self._stiffness, self._mass, self.space.mesh.dimension)

    def _pencil(self, inverse: ShiftInvert) -> Pencil:
        operators = self.exact_stiffness, self.mass_times, inverse.solve
        return Pencil(self.space.comm, *operators, self.space.rigid_modes)

    def _shifted_pairs(self, request: Request) -> Eigenpairs:
        """Lanczos on the assembled matrices, then corrections against the cell-wise stiffness.

        The corrections remove the round-off of assembly, and measure what is left of it.
        """
        space, rigid = self.space, self.space.rigid_modes
        is_tiny = space.dofmap.size < 4 * (request.count + len(rigid)) + 40
        # With rigid modes, a shift toward the first elastic one would leave K + σM indefinite.
        shifts_left = 0 if len(rigid) or is_tiny else _MOST_SHIFTS
        while True:
            with closing_together(self._inverse()) as inverse:
                lanczos = Lanczos(space, inverse)
                if is_tiny:
                    return self._polished(request, inverse, *self._dense())
                first = lanczos.run(request.count, rigid[:0], _TIGHT, may_give_up=shifts_left > 0)
                if len(first[0]) == request.count:
                    found = self._completed(request, lanczos, *first)
                    return self._polished(request, inverse, *found)
                (lowest,), _ = lanczos.run(1, rigid[:0], _ROUGH)
            # Lanczos is slow where eigenvalues are close, as on a long strip. Relative to a shift
            # just below them they are far apart.
            self._shift_by(-_SHIFT_SHARE * lowest)
            shifts_left -= 1

    def close(self) -> None:
        self._stiffness.close()
        self._mass.close()

    def _polished(
        self, request: Request, inverse: ShiftInvert, values: Array, vectors: Array, beyond: float
    ) -> Eigenpairs:
        def tolerances(shifted: Array) -> Array:
            return _POLISHED * np.maximum(1 - self.shift / shifted, 1)

        if not np.all(values > 0):
            raise RoundOffError
        pencil, start = self._pencil(inverse), vectors[values <= self.ceiling(values, request)]
        return replace(
            lobpcg(pencil, start, tolerances, _POLISHING_STEPS, stops_at_floor=True), beyond=beyond
        )

    def _completed(
        self, request: Request, lanczos: Lanczos, values: Array, vectors: Array
    ) -> tuple[Array, Array, float]:
        """All pairs that the request covers, and roughly the next eigenvalue, or 0 if unknown.

        One Krylov space holds only one vector of each eigenspace. So further runs start afresh,
        orthogonal to all vectors found, until one finds nothing that the request covers.
        """
        if beyond := self._as_before(values, request):
            return values, vectors, beyond
        room = self.space.dofmap.size // 2 - len(self.space.rigid_modes)
        while request.looks_beyond and len(values) < room:
            (value,), found = lanczos.run(1, vectors, _LOOSE)
            is_neighbour = value > np.sort(values)[request.count - 1] * (1 - 1e-12)
            if value > self.ceiling(values, request) or (is_neighbour and request.is_full(values)):
                return values, vectors, value
            # Where more keep coming, ask for more at once.
            count = min(max(len(values) - request.count, 1) ** 2, 8, room - len(values))
            more, found = lanczos.run(count, vectors, _TIGHT, found if count == 1 else None)
            values, vectors = np.append(values, more), np.vstack([vectors, found])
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
