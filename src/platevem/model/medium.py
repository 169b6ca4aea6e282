"""A plate as the solver sees it: tables of coefficients, with a row for each tag of the mesh.

Stiffnesses count in units of a typical one, and masses in units of the mean mass per area. Lengths
count in the mesh's unit, or after `in_units_of` in another.
"""

from dataclasses import dataclass, replace

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw, IsotropicLaw
from platevem.mesh.base import Mesh
from platevem.model.cuts import Borders

# The columns of each table, with the power of a length that makes each dimensionless.
_POWERS = {
    "zones": {"stiffness": 0, "mass": 0, "cut_mass": 0, "foundation": 4},
    "lines": {
        **{"spring": 3, "rotational_spring": 1, "mass": -1},
        **{"bending_stiffness": -1, "torsion_stiffness": -1},
    },
    "points": {"spring": 2, "mass": -2},
}


def table(name: str, rows: int) -> Array:
    """A table of zeros for zones, lines or points. `hold` has the bits of `mesh.topology`."""
    integers = [("hold", int)] + [("law", int)] * (name == "zones")
    return np.zeros(rows, integers + [(field, float) for field in _POWERS[name]])


def is_loaded(rows: Array) -> Array:
    """Whether each row of a table has a coefficient that is not zero."""
    columns = [name for name in rows.dtype.names or () if rows.dtype[name].kind == "f"]
    return np.any([rows[name] for name in columns], axis=0)


@dataclass(frozen=True, eq=False)
class Medium:
    laws: tuple[BendingLaw, ...]
    zones: Array  # `law` is an index into `laws`
    lines: Array
    points: Array
    # The regions that the cells need not follow, and the mass per area that each adds. `zones` has
    # only the mean of that, as `cut_mass`.
    borders: Borders | None
    cut_masses: Array

    @property
    def has_tags(self) -> bool:
        """Whether there are zones, lines, marks or cut regions. Never so in 3D."""
        return len(self.zones) + len(self.lines) + len(self.points) > 3 or self.borders is not None

    @property
    def is_bare(self) -> bool:
        """Whether it is one isotropic section, with nothing attached."""
        return not self.has_tags and isinstance(self.laws[0], IsotropicLaw)

    @property
    def has_ribs(self) -> bool:
        return bool((self.lines["bending_stiffness"] + self.lines["torsion_stiffness"]).any())

    def in_cells(self, mesh: Mesh) -> Array:
        """(cells,): the row of `zones` of each."""
        if self.has_tags:
            return self.zones[mesh.zones]
        return np.broadcast_to(self.zones, mesh.local_cell_count)

    def softest_in_cells(self, mesh: Mesh) -> Array:
        """(cells,): the stiffness in the softest direction, over that of the zone."""
        return np.array([law.softest for law in self.laws])[self.in_cells(mesh)["law"]]

    def skews_in_cells(self, mesh: Mesh) -> Array:
        """(cells,): the larger κ for which any f(z + κ conj z) bears no load. 0 without a grain."""
        return np.array([max(law.roots, key=abs) for law in self.laws])[self.in_cells(mesh)["law"]]

    def in_units_of(self, length: float) -> "Medium":
        tables = {name: getattr(self, name).copy() for name in _POWERS}
        for name, powers in _POWERS.items():
            for field, power in powers.items():
                tables[name][field] *= length**power
        return replace(self, **tables)
