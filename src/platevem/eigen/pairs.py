"""What an eigensolver returns, and the error that it raises where round-off prevents that."""

from dataclasses import dataclass

from platevem.arrays import Array
from platevem.errors import InputError, SolverError


@dataclass(frozen=True)
class Eigenpairs:
    values: Array  # (pairs,) rising
    vectors: Array  # (pairs, owned unknowns), M-orthonormal
    errors: Array  # (pairs,) the relative error that the eigensolver left in each value
    iterations: int
    beyond: float = 0.0  # roughly the next eigenvalue, or 0 if it is not known

    def lowest(self, count: int) -> "Eigenpairs":
        """Return at most the first `count` pairs."""
        if count >= len(self.values):
            return self
        kept = self.values[:count], self.vectors[:count], self.errors[:count]
        return Eigenpairs(*kept, self.iterations, beyond=float(self.values[count]))


class RoundOffError(SolverError):
    def __init__(self, message: str = "round-off kept the eigensolver from converging") -> None:
        super().__init__(message)


class PastBucklingError(InputError):
    def __init__(self, message: str = "the prestress is past buckling") -> None:
        super().__init__(message)
