"""The forces of a prestress on one mesh, and how far their errors matter. All is collective."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct.solver import DirectSystem
from platevem.errors import InputError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space
from platevem.space.gradients import GradientSums
from platevem.space.prestressing import can_tilt, for_vibration, given_forces, pinned
from platevem.space.residuals import Residuals, batches
from platevem.space.statics import Statics


class Doubts(NamedTuple):
    """The error that computed forces cause in g(u, u) is a product of two errors in energy.

    One is that of the static solution, and the other that of u's *dual*, the static solution under
    the strain ∇u ⊗ ∇u.
    """

    of_forces: Residuals
    of_duals: list[Residuals]  # for the functions in batches
    missed: Array  # (functions, cells): the energy of the part of that strain which no dual has


class Prestressed:
    """A plain space with the forces of its plate, which may be none."""

    def __init__(self, space: Space, stack: ExitStack) -> None:
        """The static solver's factors stay open on the `stack`."""
        self._space, self._statics = space, Statics(space) if space.medium.is_pulled else None
        if statics := self._statics:
            system = stack.enter_context(closing_together(DirectSystem(statics.space)))
            self._flexibility = stack.enter_context(system.flexibility())
            self._solution = self._flexibility.exact(statics.loads(statics.prestress))
            self._stressed = statics.stressed(self._solution)
        else:
            self._stressed = given_forces(space) if space.medium.is_prestressed else []

    def for_vibration(self) -> Space:
        space = self._space
        return for_vibration(space, self._stressed) if space.medium.is_prestressed else space

    def for_buckling(self) -> Space:
        if can_tilt(self._space.rigid_motions):
            raise InputError("buckling needs supports that keep the plate from tilting as a whole")
        return pinned(self._space, self._stressed, buckles=True)

    def doubts(self, space: Space, vectors: Array) -> Doubts | None:
        """For some vectors of one of those two spaces. None if the forces were given."""
        if not (statics := self._statics):
            return None
        residuals, missed = [], [np.zeros((0, space.mesh.local_cell_count))]
        for some in batches(statics.space, len(vectors)):
            imposed, own = statics.duals(self._stressed, space.local_values(vectors[some]))
            duals = self._flexibility.rough(statics.loads(imposed))
            residuals.append(statics.residuals(duals, imposed))
            missed.append(own)
        of_forces = statics.residuals(self._solution, statics.prestress)
        return Doubts(of_forces, residuals, np.vstack(missed))

    def add_gradients(self, sums: GradientSums, local: Array) -> None:
        """Those of g(u, u) through any computed forces, for some local vectors."""
        if statics := self._statics:
            imposed, _ = statics.duals(self._stressed, local)
            duals = self._flexibility.rough(statics.loads(imposed))
            statics.add_gradients(sums, self._solution, duals, imposed)


@contextmanager
def prestressed(space: Space) -> Iterator[Prestressed]:
    with ExitStack() as stack:
        yield Prestressed(space, stack)
