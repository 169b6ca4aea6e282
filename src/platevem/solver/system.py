"""The assembled eigenproblem, and what is asked of it."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.solver.engine import engine_for
from platevem.solver.space import Space

# Below the first elastic eigenvalue of a free plate of unit extent, and far above round-off.
_RIGID_SHIFT = 100.0
_MOST_NEIGHBOURS = 12


@dataclass(frozen=True)
class Request:
    """The lowest `count` elastic modes, and those within a relative `gap` above the last."""

    count: int
    gap: float = 0.0

    def is_full(self, values: Array) -> bool:
        return len(values) >= self.count + _MOST_NEIGHBOURS


class System:
    """K + σM and M. The shift σ makes the first definite where there are rigid modes."""

    def __init__(self, space: Space, shift: float | None = None) -> None:
        self.space = space
        self.shift = _RIGID_SHIFT * (len(space.rigid_modes) > 0) if shift is None else shift
        self.stiffness, self.mass = engine_for(space.comm).assemble(
            space.numbering, space.blocks(1, self.shift), space.blocks(0, 1)
        )

    def exact_stiffness(self, vectors: Array) -> Array:
        loads = self.space.stiffness_times(vectors)
        return loads + self.shift * self.mass.times(vectors) if self.shift else loads

    def ceiling(self, values: Array, request: Request) -> float:
        """The highest shifted eigenvalue that the request covers, given some of them."""
        last = np.sort(values)[request.count - 1]
        return float(last + request.gap * (last - self.shift))

    def close(self) -> None:
        """PETSc frees parallel objects collectively, so that is not left to Python."""
        self.stiffness.close()
        self.mass.close()
