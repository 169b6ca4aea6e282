"""Eigenpairs through a factorisation of the stiffness matrix."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.direct.flexibility import Flexibility
from platevem.eigen.direct.groups import Groups
from platevem.eigen.direct.lanczos import ROUGH, Lanczos
from platevem.eigen.direct.polishing import polished
from platevem.eigen.direct.slicing import Bottom, Slice
from platevem.eigen.direct.spectrum import Spectrum, require_room
from platevem.eigen.engines.interface import Matrix, ShiftInvert, engine_for
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.pairs import Eigenpairs, PastBucklingError, RoundOffError
from platevem.eigen.request import Request
from platevem.eigen.system import System
from platevem.eigen.tolerances import DIRECT_ERROR, LAST_RESORT_ERROR
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space

# With fewer modes, a group's own factorisations cost more than it gains.
_MODES_A_GROUP = 40
# The most unknowns that a rank holds of its group's copy of the pencil.
_UNKNOWNS_A_RANK = 300_000
_BELOW_RIGID = 0.1  # an eigenvalue's distance below 0, beyond which it is no round-off
# The last resort tries these shifts in turn, with so many vectors beyond those wanted.
_LAST_RESORT_SHIFTS, _SPARE_VECTORS = (1e3, 1e5, 1e7, 1e9), 8


class DirectSystem(System):
    """Slices the spectrum of the unshifted matrices. Only polishing uses the system's shift."""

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
                return self.converged(self._covered(pairs, request), request)
            except RoundOffError:
                self._require_definite(inverse)
                if not request.is_first:
                    raise
            return self._last_resort(request, inverse)

    @contextmanager
    def flexibility(self) -> Iterator[Flexibility]:
        with closing_together(self._inverse(self._stiffness, self._mass)) as inverse:
            self._require_definite(inverse)
            yield Flexibility(self, inverse)

    def close(self) -> None:
        self._stiffness.close()
        self._mass.close()

    def _require_definite(self, inverse: ShiftInvert) -> None:
        """Under a prestress, count the eigenvalues below the round-off of any rigid modes."""
        shift = -_BELOW_RIGID if len(self.space.rigid_motions.pieces) else 0.0
        if self.space.comm.any(bool(self.space.stressed)) and inverse.count_below(shift):
            raise PastBucklingError

    def _slice(self, request: Request, inverse: ShiftInvert) -> Slice:
        """Return the pairs of the assembled matrices, up to the request's ceiling at least."""
        space, comm, owned = self.space, self.space.comm, self.space.dofmap.owned_size
        noise_and_rigid = np.vstack([space.dofmap.noise(np.arange(1)), space.rigid_modes])
        worthwhile = min(
            request.count // _MODES_A_GROUP, comm.size * _UNKNOWNS_A_RANK // space.dofmap.size
        )
        count, working = self._engine.rank_groups(comm, int(np.clip(worthwhile, 1, comm.size)))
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
            return spectrum.lowest_by_groups(request, groups, working)

    def _spectrum(self, inverse: ShiftInvert, noise_and_rigid: Array) -> Spectrum:
        noise, rigid = noise_and_rigid[0], noise_and_rigid[1:]
        bottom = Bottom(-self.shift, len(rigid), rigid)
        return Spectrum(Lanczos(inverse, noise), bottom, self.space.mesh.dimension)

    def _covered(self, pairs: Eigenpairs, request: Request) -> Eigenpairs:
        """Drop the pairs that were found only to complete a count."""
        values = pairs.values - self.shift
        most = replace(request, count=request.wanted(values)).most
        return pairs.lowest(min(max(int(np.sum(values <= request.ceiling(values))), 1), most))

    def _last_resort(self, request: Request, inverse: ShiftInvert) -> Eigenpairs:
        """Return pairs of unknown accuracy, where the matrix's round-off exceeds the eigenvalues.

        A shift above that round-off makes the matrix definite again. Its pairs are then only a
        start, and its factors a rough preconditioner, for LOBPCG with the cell-wise stiffness.
        """
        space = self.space
        count = min(request.count + _SPARE_VECTORS, space.dofmap.size // 4)
        noise = space.dofmap.noise(np.arange(count + 1))
        for self.shift in _LAST_RESORT_SHIFTS if count >= request.count else ():
            with suppress(SolverError):
                inverse.move(-self.shift)
                _, rough = Lanczos(inverse, noise[0]).run(count, space.rigid_modes, ROUGH)
                start = inverse.solve(self.mass_times(np.vstack([rough, noise[1:]])[:count]))
                pairs = lobpcg(self._pencil(inverse), start, lambda _: np.array(DIRECT_ERROR), 60)
                if np.all(pairs.errors[: request.count] < LAST_RESORT_ERROR):
                    pairs = self.unshifted(pairs, request)
                    return replace(pairs, errors=np.ones(count), beyond=0.0)
        raise RoundOffError

    def _inverse(self, stiffness: Matrix, mass: Matrix) -> ShiftInvert:
        return self._engine.shift_invert(stiffness, mass, self.space.mesh.dimension)

    def _pencil(self, factors: ShiftInvert) -> Pencil:
        operators = self.stiffness_times, self.mass_times, factors.solve
        return Pencil(self.space.comm, *operators, self.space.rigid_modes)
