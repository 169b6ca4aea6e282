"""The eigenproblem that both solvers see, and what is asked of it."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.pairs import Eigenpairs, RoundOffError
from platevem.eigen.request import Request
from platevem.space.forms import Space

# Below the first elastic eigenvalue of a free plate of unit extent, and far above round-off.
_RIGID_SHIFT = 100.0
_DIGITS_LOST = 2e-15  # of the shift, when it is taken off again. Soft springs leave less than it
_UNSOUND = 1e-6  # an eigensolver error at which round-off has won


class System(ABC):
    """(K + σM) x = (λ + σ) M x, where the shift σ keeps rigid modes from making K singular.

    Making one assembles it. All methods are collective.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.shift = _RIGID_SHIFT if space.dofmap.is_floating else 0.0

    def unshifted(self, pairs: Eigenpairs, request: Request) -> Eigenpairs:
        """The pairs of K x = λ M x. It is an error if round-off has spoilt them."""
        values = pairs.values - self.shift
        if len(values) < request.wanted(values) or not np.all(values > 0):
            raise RoundOffError
        errors = (pairs.errors * pairs.values + _DIGITS_LOST * self.shift) / values
        return replace(pairs, values=values, errors=errors, beyond=pairs.beyond - self.shift)

    def sound(self, pairs: Eigenpairs, request: Request) -> Eigenpairs:
        """The same, if the iteration has also converged."""
        pairs = self.unshifted(pairs, request)
        if not np.all(pairs.errors < _UNSOUND):
            raise RoundOffError
        return pairs

    def exact_stiffness(self, vectors: Array) -> Array:
        loads = self.space.stiffness_times(vectors)
        return loads + self.shift * self.mass_times(vectors) if self.shift else loads

    def ceiling(self, values: Array, request: Request) -> float:
        """The highest shifted eigenvalue that the request covers, given some of them."""
        return request.ceiling(values - self.shift) + self.shift

    @abstractmethod
    def mass_times(self, vectors: Array) -> Array: ...

    @abstractmethod
    def solve(self, request: Request) -> Eigenpairs: ...

    @abstractmethod
    def close(self) -> None:
        """PETSc frees parallel objects collectively, so that is not left to Python."""
