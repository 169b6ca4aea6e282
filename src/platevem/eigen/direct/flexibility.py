"""Static solves: K u = f, on the same factors as the eigensolver's. All is collective."""

from platevem.arrays import Array
from platevem.eigen.engines.interface import ShiftInvert, engine_for
from platevem.eigen.lobpcg import Pencil, projector
from platevem.eigen.system import System
from platevem.eigen.tolerances import RIGID_SHIFT, STATIC_RESIDUAL

_MOST_STEPS = 60
_ROUGH_STEPS = 2  # each takes off most of the error that the shift causes


class Flexibility:
    """With rigid modes, the loads must be in balance, and u is M-orthogonal to those modes."""

    def __init__(self, system: System, factors: ShiftInvert) -> None:
        self._system, self._factors, self._space = system, factors, system.space
        rigid = system.space.rigid_modes
        factors.move(-RIGID_SHIFT if len(rigid) else 0.0)
        operators = system.stiffness_times, system.mass_times, factors.solve
        self._project = projector(Pencil(system.space.comm, *operators, rigid))

    def exact(self, loads: Array) -> Array:
        """By conjugate gradients with K applied cell by cell, so without assembly's round-off."""
        space = self._space
        operators = space.stiffness_times, self._precondition
        solve = engine_for(space.comm).conjugate_gradients
        return solve(space.comm, *operators, loads, STATIC_RESIDUAL, _MOST_STEPS)

    def rough(self, loads: Array) -> Array:
        """To a few digits, and far more quickly for many loads."""
        solutions = self._precondition(loads)
        for _ in range(_ROUGH_STEPS if self._factors.shift else 0):
            solutions = self._precondition(loads + RIGID_SHIFT * self._system.mass_times(solutions))
        return solutions

    def _precondition(self, loads: Array) -> Array:
        return self._project(self._factors.solve(loads))
