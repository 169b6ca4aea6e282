"""The shifted eigenproblem on one mesh, as the direct and the multigrid solver share it."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.pairs import Eigenpairs, RoundOffError
from platevem.eigen.request import Request
from platevem.eigen.tolerances import LARGEST_ERROR, RIGID_SHIFT, SHIFT_ROUND_OFF
from platevem.space.forms import Space


class System(ABC):
    """(K + σM) x = (λ + σ) M x, where the shift σ keeps rigid modes from making K singular.

    The constructor of a subclass assembles the matrices. All methods are collective.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.shift = RIGID_SHIFT if space.rigid_motions.is_floating else 0.0

    def unshifted(self, pairs: Eigenpairs, request: Request) -> Eigenpairs:
        """Return the pairs of K x = λ M x, or fail if they are too few or not all positive."""
        values = pairs.values - self.shift
        if len(values) < request.wanted(values) or not np.all(values > 0):
            raise RoundOffError
        errors = (pairs.errors * pairs.values + SHIFT_ROUND_OFF * self.shift) / values
        return replace(pairs, values=values, errors=errors, beyond=pairs.beyond - self.shift)

    def converged(self, pairs: Eigenpairs, request: Request) -> Eigenpairs:
        """Return the `unshifted` pairs, or fail if the iteration has left a large error."""
        pairs = self.unshifted(pairs, request)
        if not np.all(pairs.errors < LARGEST_ERROR):
            raise RoundOffError
        return pairs

    def stiffness_times(self, vectors: Array) -> Array:
        """Return (K + σM) x, with K applied cell by cell to avoid the round-off of assembly."""
        loads = self.space.stiffness_times(vectors)
        return loads + self.shift * self.mass_times(vectors) if self.shift else loads

    def ceiling(self, values: Array, request: Request) -> float:
        """Return the request's ceiling for shifted eigenvalues."""
        return request.ceiling(values - self.shift) + self.shift

    @abstractmethod
    def mass_times(self, vectors: Array) -> Array: ...

    @abstractmethod
    def solve(self, request: Request) -> Eigenpairs: ...

    @abstractmethod
    def close(self) -> None:
        """Free the matrices. PETSc does so collectively, so the garbage collector must not."""
