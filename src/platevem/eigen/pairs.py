"""What an eigensolver returns, and the error that it raises where round-off prevents that."""

from dataclasses import dataclass

from platevem.arrays import Array
from platevem.errors import SolverError


@dataclass(frozen=True)
class Eigenpairs:
    values: Array  # (pairs,) rising
    vectors: Array  # (pairs, owned unknowns), M-orthonormal
    errors: Array  # (pairs,) what the iteration left of the relative error in each value
    iterations: int
    beyond: float = 0.0  # roughly the next eigenvalue, if it is known


class RoundOffError(SolverError):
    def __init__(self, message: str = "round-off kept the eigensolver from converging") -> None:
        super().__init__(message)
