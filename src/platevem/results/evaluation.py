"""What can be read off the mode shapes at any points. All is collective."""

import numpy as np
from numpy.typing import ArrayLike

from platevem import limits
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.model.section import Section
from platevem.model.stresses import COMPONENTS, STRAIN_COMPONENTS, VON_MISES
from platevem.response.singular import infinite_at, lie_at, singular_points
from platevem.results.outcome import Outcome
from platevem.space.singular.table import SingularPoints

QUANTITIES = (
    "deflection",
    "shift",
    "slope",
    "curvature",
    "moment",
    "strain",
    "stress",
    "von_mises",
)
_OF_SECTIONS, _OF_PLIES = QUANTITIES[4:], QUANTITIES[5:]


def evaluated(
    outcome: Outcome, points: ArrayLike, quantity: str, normalise: str | None, ply: int | None
) -> Array:
    """As `Result.evaluate`."""
    quantity = _checked(outcome, quantity, normalise, ply)
    field, plate = outcome.field, outcome.plate
    points = field.in_mesh_coordinates(points)
    cells, degree = (
        field.cells_at(points),
        {"deflection": 0, "shift": 1, "slope": 1}.get(quantity, 2),
    )
    if quantity == "shift":
        values = field.shifts(cells, points)
    elif quantity in _OF_SECTIONS:
        values = field.deformations(cells, points, plate.makeup.reaches)
    else:
        values = field.derivatives(cells, points, degree)
    values = field.on_all_ranks(cells, values)
    if normalise == "mass":
        values /= np.sqrt(outcome.modal_masses)[:, None, None]
    elif normalise == "peak":
        values /= outcome.peaks[:, None, None]
    if degree < 2:
        return values if degree else values[..., 0]
    if quantity in _OF_SECTIONS:
        # The deflection counts in the length unit, so this makes the curvature one in 1/m.
        values /= plate.makeup.metres
        zones = plate.mesh.comm.max(np.append(plate.mesh.zones, -1)[cells])
        for zone in np.unique(zones[zones >= 0]):
            matrix = _matrix(plate.makeup.sections[zone], quantity, ply)
            values[:, zones == zone, :3] = values[:, zones == zone] @ matrix.T
        values = values[..., :3]
    singular = singular_points(plate, SingularPoints(plate.mesh, plate.makeup.medium))
    is_infinite = lie_at(points, infinite_at(singular, True, False), plate.mesh.extent)
    values[:, is_infinite & ~np.isnan(values[0, :, 0])] = np.inf
    return np.linalg.norm(values, axis=2) if quantity == "von_mises" else values


def _checked(outcome: Outcome, quantity: str, normalise: str | None, ply: int | None) -> str:
    """The quantity's name, which may be given in the plural."""
    known = [name for name in QUANTITIES if quantity in (name, f"{name}s", f"{name}es")]
    if not known:
        raise InputError(f"quantity must be one of {', '.join(QUANTITIES)}, not {quantity!r}")
    if normalise not in (None, "mass", "peak"):
        raise InputError(f"normalise must be None, 'mass' or 'peak', not {normalise!r}")
    if outcome.mesh.dimension == 3 and (known[0] != "deflection" or normalise == "peak"):
        raise InputError("in 3D, evaluate gives only the deflection, and not at unit peak")
    sections = outcome.plate.makeup.sections
    if known[0] in _OF_PLIES and outcome.plate.material is None:
        raise InputError(f"a {known[0]} needs a material and a thickness")
    if ply is not None:
        if known[0] not in _OF_PLIES:
            raise InputError(f"ply goes with {', '.join(_OF_PLIES)}")
        most = max(len(section.layers.turns) for section in sections if section.layers)
        limits.require_integer("ply", ply, 1, most)
    return known[0]


def _matrix(section: Section, quantity: str, ply: int | None) -> Array:
    """Three rows, on a deformation as in `model.stresses`."""
    if quantity == "moment":
        return section.moments
    assert section.layers
    layers = section.layers
    if ply and ply > len(layers.turns):
        return np.full(section.moments.shape, np.nan)
    if quantity == "strain":
        strains = layers.ply_strains[ply - 1] if ply else layers.surface_strains[0]
        return STRAIN_COMPONENTS[:, None] * strains
    stresses = layers.ply_stresses[ply - 1] if ply else layers.surface_stresses[0]
    return VON_MISES @ stresses if quantity == "von_mises" else COMPONENTS[:, None] * stresses
