"""The forces in a plate's plane on which its vibration is superposed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from platevem.errors import InputError, located
from platevem.keys import SINGLE_TABLES
from platevem.model import checks
from platevem.values import settle_units


@dataclass(frozen=True)
class Prestress:
    """Uniform `forces` (Nx, Ny, Nxy) in N/m, with tension positive, or a rise in `temperature`.

    The forces act in the plate and not in its ribs. Those of a temperature, in K, are computed from
    the materials' `expansion`. Both add to each other, and to those of any line's `pull`.
    """

    forces: Sequence[float] | None = None
    temperature: float | None = None

    def __post_init__(self) -> None:
        with located("prestress"):
            settle_units(self, SINGLE_TABLES["prestress"])
            if self.forces is None and self.temperature is None:
                raise InputError("it needs 'forces' or a 'temperature'")
            if self.temperature is not None:
                checks.settle(self, temperature=checks.signed("temperature", self.temperature))
            if self.forces is None:
                return
            if not isinstance(self.forces, list | tuple | np.ndarray) or len(self.forces) != 3:
                raise InputError(f"forces must be [Nx, Ny, Nxy], not {self.forces!r}")
            forces = tuple(checks.signed("each of forces", force) for force in self.forces)
            checks.settle(self, forces=forces)
