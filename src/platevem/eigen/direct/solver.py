"""Eigenpairs through a factorisation of the stiffness matrix."""

from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.direct.groups import Groups
from platevem.eigen.direct.lanczos import ROUGH, Lanczos
from platevem.eigen.direct.polishing import POLISHED, polished
from platevem.eigen.direct.slicing import Bottom, Slice
from platevem.eigen.direct.spectrum import Spectrum, require_room
from platevem.eigen.engines.interface import Matrix, ShiftInvert, engine_for
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.pairs import Eigenpairs, RoundOffError
from platevem.eigen.request import Request
from platevem.eigen.system import System
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space

_MODES_A_GROUP = 40  # with fewer, a group's own factorisations cost more than it gains
_UNKNOWNS_A_RANK = 300_000  # of a group's copy of the pencil
_RESCUE_SHIFTS, _GUARD_VECTORS, _RESCUED = (1e3, 1e5, 1e7, 1e9), 8, 1e-4


class DirectSystem(System):
    """The matrices are not shifted: only the corrections see the system's shift."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._engine = engine_for(space.comm)
        self._stiffness, self._mass = assemble(space)

    def mass_times(self, vectors: Array) -> Array:
        return self._mass.times(vectors)

    def solve(self, request: Request) -> Eigenpairs:
        with closing_together(self._inverse(self._stiffness, self._mass)) as inverse:
            try:
                found = self._slice(request, inverse)
                pairs = polished(found, self._pencil(inverse), inverse, self.shift)
                return self.sound(self._covered(pairs, request), request)
            except RoundOffError:
                if not request.is_first:
                    raise
            return self._best_effort(request, inverse)

    def close(self) -> None:
        self._stiffness.close()
        self._mass.close()

    def _slice(self, request: Request, inverse: ShiftInvert) -> Slice:
        """The pairs of the assembled matrices, up to the request's ceiling at least."""
        space, comm, owned = self.space, self.space.comm, self.space.dofmap.owned_size
        noise_and_rigid = np.vstack([space.dofmap.noise(np.arange(1)), space.rigid_modes])
        worthwhile = min(
            request.count // _MODES_A_GROUP, comm.size * _UNKNOWNS_A_RANK // space.dofmap.size
        )
        count, workers = self._engine.rank_groups(comm, int(np.clip(worthwhile, 1, comm.size)))
        if count == 1:
            spectrum = self._spectrum(inverse, noise_and_rigid)
            require_room(comm, request := spectrum.counted(request), owned)
            return spectrum.lowest(request)
        with ExitStack() as stack:
            groups = stack.enter_context(closing_together(Groups(comm, count)))
            stiffness, mass = (
                stack.enter_context(closing_together(matrix.copied_to(groups.comm, count)))
                for matrix in (self._stiffness, self._mass)
            )
            groups.lay_out(owned, mass.owned_size)
            own = stack.enter_context(closing_together(self._inverse(stiffness, mass)))
            spectrum = self._spectrum(own, groups.to_groups(noise_and_rigid))
            with comm.shared_errors():
                request = spectrum.counted(request)
            require_room(comm, request := replace(request, count=comm.max(request.count)), owned)
            return spectrum.shared(request, groups, workers)

    def _spectrum(self, inverse: ShiftInvert, noise_and_rigid: Array) -> Spectrum:
        noise, rigid = noise_and_rigid[0], noise_and_rigid[1:]
        bottom = Bottom(-self.shift, len(rigid), rigid)
        return Spectrum(Lanczos(inverse, noise), bottom, self.space.mesh.dimension)

    def _covered(self, pairs: Eigenpairs, request: Request) -> Eigenpairs:
        """Without the pairs that were found only to complete a count."""
        values = pairs.values - self.shift
        most = replace(request, count=request.wanted(values)).most
        count = min(max(int(np.sum(values <= request.ceiling(values))), 1), most)
        if count >= len(values):
            return pairs
        kept = {name: getattr(pairs, name)[:count] for name in ("values", "vectors", "errors")}
        return replace(pairs, **kept, beyond=float(pairs.values[count]))

    def _best_effort(self, request: Request, inverse: ShiftInvert) -> Eigenpairs:
        """Pairs of unknown accuracy, where the round-off in the matrix is above the eigenvalues.

        A shift above that round-off makes the matrix definite again. Its pairs are then only a
        start, and its factors a rough preconditioner, for the cell-wise stiffness.
        """
        space = self.space
        count = min(request.count + _GUARD_VECTORS, space.dofmap.size // 4)
        noise = space.dofmap.noise(np.arange(count + 1))
        for self.shift in _RESCUE_SHIFTS if count >= request.count else ():
            with suppress(SolverError):
                inverse.move(-self.shift)
                _, rough = Lanczos(inverse, noise[0]).run(count, space.rigid_modes, ROUGH)
                start = inverse.solve(self.mass_times(np.vstack([rough, noise[1:]])[:count]))
                pairs = lobpcg(self._pencil(inverse), start, lambda _: np.array(POLISHED), 60)
                if np.all(pairs.errors[: request.count] < _RESCUED):
                    pairs = self.unshifted(pairs, request)
                    return replace(pairs, errors=np.ones(count), beyond=0.0)
        raise RoundOffError

    def _inverse(self, stiffness: Matrix, mass: Matrix) -> ShiftInvert:
        return self._engine.shift_invert(stiffness, mass, self.space.mesh.dimension)

    def _pencil(self, inverse: ShiftInvert) -> Pencil:
        operators = self.exact_stiffness, self.mass_times, inverse.solve
        return Pencil(self.space.comm, *operators, self.space.rigid_modes)
