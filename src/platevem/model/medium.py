"""A plate as the solver sees it: tables of coefficients, with a row for each tag of the mesh.

Stiffnesses count in units of a typical one, and masses in units of the mean mass per area. Lengths
count in the mesh's unit, or after `in_units_of` in another.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw, IsotropicLaw
from platevem.mesh.base import Mesh
from platevem.mesh.topology import DEFLECTION
from platevem.model.cuts import Borders

# The columns of each table, with the power of a length that makes each dimensionless.
_IS_ROTATION = np.array([0, 1, 1, 0, 0, 1])  # of a body's u, ∂u/∂x, ∂u/∂y, two shifts and yaw
_ROTATIONS = _IS_ROTATION[:, None] + _IS_ROTATION
_POWERS: dict[str, dict[str, Any]] = {
    "zones": {"stiffness": 0, "mass": 0, "cut_mass": 0, "foundation": 4},
    "lines": {
        **{"spring": 3, "rotational_spring": 1, "mass": -1},
        **{"bending_stiffness": -1, "torsion_stiffness": -1},
        # A rib's EA and the height of its axis. The height of the mass, and about that its inertias
        # against the slopes across and along.
        **{"axial_stiffness": 1, "offset": -1, "mass_offset": -1, "rolling": -3, "pitching": -3},
        **{"expansion": 0, "pull": 2, "shear_flow": 2},  # the first is a strain
    },
    "points": {"spring": 2, "mass": -2},
    # One row for each zone, with what `Membrane` has, about the plate's middle plane and at the
    # prestress's temperature. `forces` are those that the user gave.
    "sheets": {
        **{"stiffness": np.full((3, 3), 2), "coupling": np.full((3, 3), -1), "mass_offset": -1},
        **{"expansion": np.zeros(3), "thermal_moment": np.ones(3), "forces": np.full(3, 2)},
    },
    # Two matrices on a body's unknowns at its `centre`, which stays in the mesh's coordinates.
    "bodies": {"spring": 2 - _ROTATIONS, "mass": -2 - _ROTATIONS, "centre": np.zeros(2)},
}
# `hold` has the bits of `mesh.topology`, and counts a body as a support. `ground` does not. `body`
# is 1 + a row of `bodies`, or 0. `in_plane` is 1 + the bits that the user gave, or 0.
_INTEGERS = {
    "zones": ("hold", "law", "ground", "body"),
    "lines": ("hold", "in_plane"),
    "points": ("hold", "ground", "body"),
}


def table(name: str, rows: int) -> Array:
    """A table of zeros."""
    columns: list[Any] = [(field, int) for field in _INTEGERS.get(name, ())]
    columns += [(field, float, np.shape(power)) for field, power in _POWERS[name].items()]
    return np.zeros(rows, columns)


def is_loaded(rows: Array) -> Array:
    """Whether each row of a table has a coefficient that is not zero."""
    columns = [name for name in rows.dtype.names or () if rows.dtype[name].kind == "f"]
    return np.any([rows[name] for name in columns], axis=0)


def rib_bending(lines: Array) -> Array:
    """The EI of some rows of `lines` about the middle plane."""
    return lines["bending_stiffness"] + lines["axial_stiffness"] * lines["offset"] ** 2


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
    sheets: Array  # it has no rows unless the plate stretches or is prestressed
    bodies: Array
    loose: dict[int, Array]  # as `mounting.loose_bodies` gives them
    stretches: bool  # whether the shifts in the plane are part of the modes
    pulled_lines: tuple[str, ...]  # their titles, for messages

    @property
    def has_tags(self) -> bool:
        """Whether there are zones, lines, marks or cut regions. Never so in 3D."""
        return len(self.zones) + len(self.lines) + len(self.points) > 3 or self.borders is not None

    @property
    def is_bare(self) -> bool:
        """Whether it is one isotropic section, with nothing attached and nothing in its plane."""
        return not (self.has_tags or len(self.sheets)) and isinstance(self.laws[0], IsotropicLaw)

    @property
    def has_ribs(self) -> bool:
        return bool((rib_bending(self.lines) + self.lines["torsion_stiffness"]).any())

    @property
    def is_pulled(self) -> bool:
        """Whether it has a prestress that takes a static solve."""
        loads = [self.lines[name] for name in ("pull", "shear_flow", "expansion")]
        return any(map(np.any, [*loads, self.sheets["expansion"], self.sheets["thermal_moment"]]))

    @property
    def is_prestressed(self) -> bool:
        return self.is_pulled or bool(self.sheets["forces"].any())

    @property
    def has_shifts(self) -> bool:
        return self.stretches or self.is_pulled

    @property
    def is_coupled(self) -> bool:
        """Whether bending stretches any part of it."""
        return bool(self.coupled_zones.any() or self.lines["offset"].any())

    @property
    def coupled_zones(self) -> Array:
        """(zones,): whether the shifts and the deflection meet in each one's cells."""
        if not self.stretches:
            return np.zeros(len(self.zones), dtype=bool)
        columns = [self.sheets[name] for name in ("coupling", "mass_offset", "thermal_moment")]
        return np.any([column.reshape(len(column), -1).any(axis=1) for column in columns], axis=0)

    @property
    def are_welded(self) -> Array:
        """(bodies,): whether each has a footprint."""
        return np.isin(1 + np.arange(len(self.bodies)), self.zones["body"])

    def without_bodies(self) -> "Medium":
        """With the holds of the supports alone."""
        zones, points = self.zones.copy(), self.points.copy()
        zones["hold"], points["hold"] = zones["ground"], points["ground"]
        return replace(self, zones=zones, points=points)

    def in_cells(self, mesh: Mesh) -> Array:
        """(cells,): the row of `zones` of each."""
        if self.has_tags:
            return self.zones[mesh.zones]
        return np.broadcast_to(self.zones, mesh.local_cell_count)

    def on_edges(self, mesh: Mesh, in_plane: bool) -> Array:
        """(corners,): what the boundary or a line holds of the edge that leaves each."""
        holds = mesh.corners["hold"] | self.lines["hold"][mesh.corners["line"]]
        if not in_plane:
            return holds
        # By default the shifts are held as the slopes are, but a simple support slides.
        given = self.lines["in_plane"][mesh.corners["line"]]
        return np.where(given > 0, given - 1, holds * (holds != DEFLECTION))

    def founded_under_masses(self, mesh: Mesh) -> Array:
        """(cells,): whether each has a foundation, and a point mass or a heavy edge that moves."""
        bears = np.zeros(mesh.local_cell_count, dtype=bool)
        if self.has_tags and self.zones["foundation"].any():
            is_free = self.on_edges(mesh, in_plane=False) & DEFLECTION == 0
            masses = is_free * self.lines["mass"][mesh.corners["line"]]
            masses += self.points["mass"][mesh.corners["mark"]]
            bears[mesh.cell_of_corner[masses > 0]] = True
        return bears & (self.in_cells(mesh)["foundation"] > 0)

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
