"""The coefficients of what acts in a plate's plane: sheets, ribs by section, and pulls. In SI."""

from collections.abc import Sequence

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError, located
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.mesh.topology import ALONG, IN_PLANE, NORMAL
from platevem.mesh.whole import INTERIOR
from platevem.model.features import Line, Region
from platevem.model.material import Material
from platevem.model.medium import Medium, table
from platevem.model.parts import Part
from platevem.model.prestress import Prestress
from platevem.model.profiles import SIDES
from platevem.model.section import Section
from platevem.model.stresses import COMPONENTS

_NO_EXPANSION = "the prestress has a temperature, so the material needs its 'expansion' in 1/K"
NO_MATERIAL = "needs a plate with a material and a thickness"


def middle_of(part: Part | None, sections: dict[Part | None, Section]) -> float:
    """The height of a region's middle above the plate's, in the length unit."""
    if part is None or not isinstance(region := part.feature, Region):
        return 0.0
    growth = (sections[part].thickness or 0) - (sections[None].thickness or 0)
    return region.offset or SIDES[region.side or "centre"] * growth / 2


def sheets_of(
    sections: Sequence[Section],
    givers: Sequence[Part | None],
    middles: Array,
    prestress: Prestress | None,
    stretches: bool,
) -> Array:
    """The table, for each zone's section, the part that gave it, and its middle's height in m."""
    sheets, warming = table("sheets", len(sections)), prestress.temperature if prestress else None
    sheets["forces"] = np.array((prestress and prestress.forces) or (0, 0, 0)) / COMPONENTS
    for row, section, part, middle in zip(sheets, sections, givers, middles, strict=True):
        if (membrane := section.membrane) is None:
            if stretches or warming is not None:
                raise InputError(f"{'stretching' if stretches else 'a temperature'} {NO_MATERIAL}")
            continue
        row["stiffness"] = membrane.stiffness
        if warming is not None:
            if membrane.expansion is None or membrane.thermal_moment is None:
                raise InputError(f"{part.title}: {_NO_EXPANSION}" if part else _NO_EXPANSION)
            row["expansion"] = warming * membrane.expansion
            row["thermal_moment"] = warming * stretches * membrane.thermal_moment
        if stretches:
            row["coupling"] = membrane.coupling + middle * np.eye(3)
            row["mass_offset"] = membrane.mass_height + middle
    return sheets


def add_to_lines(
    lines: Array,
    mesh: Mesh,
    parts: Sequence[Part],
    faces: Array,
    material: Material | None,
    prestress: Prestress | None,
    metres: float,
) -> float:
    """Fill the table in place, and return the ribs' mass. Collective.

    `faces` (2, zones) are the heights of the top and the depths of the bottom, in the length unit.
    Ribs that share a line act as one about their common axis.
    """
    # The sums of 1, e and e², weighted by EA, by the mass and by the thermal force.
    axial, masses, thermal = sums = np.zeros((3, 3, len(lines)))
    masses[0], warming, total = lines["mass"], prestress.temperature if prestress else None, 0.0
    for part in parts:
        if not isinstance(line := part.feature, Line):
            continue
        tags = list(part.tags)
        with located(part.title):
            _add_in_plane(lines, mesh, line, tags, material)
            if not (profile := line.profile):
                continue
            if material is None:
                raise InputError(f"a section {NO_MATERIAL}")
            own = line.material or material
            if warming is not None and own.expansion is None:
                raise InputError(_NO_EXPANSION)
        area, inertia, polar, torsion, rise = profile.constants
        sign = SIDES[line.side or "centre"]
        if profile.offset is None:
            height = sign and sign * (_lowest_along(mesh, faces[int(sign < 0)], tags) + rise)
        else:
            height = sign * abs(profile.offset) if sign else profile.offset
        (young, shear), strain = own.moduli, (warming or 0) * np.ravel(own.expansion or 0)[0]
        weights = np.array([young, own.density, young * strain]) * area * metres**2
        sums[..., tags] += np.outer(weights, (height * metres) ** np.arange(3))[..., None]
        lines["bending_stiffness"][tags] += young * inertia * metres**4
        lines["torsion_stiffness"][tags] += shear * torsion * metres**4
        lines["rolling"][tags] += own.density * polar * metres**4
        total += weights[1] * part.measure * metres

    (offsets, spread), (mass_offsets, mass_spread) = map(_mean_and_spread, (axial, masses))
    if not np.allclose(thermal[1], offsets * thermal[0], 0, 1e-9 * np.abs(thermal[1]).max()):
        raise InputError("under a temperature, ribs that share a line need the same expansion")
    lines["axial_stiffness"], lines["offset"] = axial[0], offsets
    lines["mass"], lines["mass_offset"], lines["pitching"] = masses[0], mass_offsets, mass_spread
    lines["expansion"] = thermal[0] / np.maximum(axial[0], 1e-300)
    lines["bending_stiffness"] += spread
    lines["rolling"] += mass_spread
    return total


def lost_pulls(mesh: Mesh, parts: Sequence[Part], medium: Medium) -> list[str]:
    """Warnings of the loads that lie wholly on edges which are held against them. Collective."""
    warnings = []
    for part in parts:
        for name, bit in {"pull": NORMAL, "shear_flow": ALONG}.items():
            if getattr(part.feature, name, 0):
                holds = medium.on_edges(mesh, in_plane=True)[
                    np.isin(mesh.corners["line"], part.tags)
                ]
                if not mesh.comm.any(holds & bit == 0):
                    warnings.append(
                        f"The {name} of {part.title} does nothing, as its edges are held in the "
                        'plane. To load a clamped edge, give the line in_plane = "free".'
                    )
    return warnings


def _add_in_plane(
    lines: Array, mesh: Mesh, line: Line, tags: list[int], material: Material | None
) -> None:
    if line.in_plane:
        earlier = np.maximum(lines["in_plane"][tags] - 1, 0)
        lines["in_plane"][tags] = 1 + (earlier | IN_PLANE[line.in_plane])
    if line.pull or line.shear_flow:
        if material is None:
            raise InputError(f"a load in the plane {NO_MATERIAL}")
        if mesh.comm.any(np.isin(mesh.corners["line"], tags) & (mesh.corners["tag"] == INTERIOR)):
            raise InputError("'pull' and 'shear_flow' act on the boundary, and this line leaves it")
        lines["pull"][tags] += line.pull
        lines["shear_flow"][tags] += line.shear_flow


def _lowest_along(mesh: Mesh, faces: Array, tags: list[int]) -> float:
    """The face that a rib stands on. One that crosses thicker regions stays straight."""
    mesh = as_polygons(mesh)
    beside = mesh.over_edges(faces[mesh.zones][mesh.cell_of_corner], np.maximum)
    return float(mesh.comm.min(beside[np.isin(mesh.corners["line"], tags)].min(initial=np.inf)))


def _mean_and_spread(sums: Array) -> tuple[Array, Array]:
    """From the weighted sums of 1, e and e²: the mean of e, and the sum of (e - mean)²."""
    means = sums[1] / np.maximum(sums[0], 1e-300)
    spread = sums[2] - means * sums[1]
    return means * (means * sums[1] > 1e-24 * sums[2]), spread * (spread > 1e-12 * sums[2])
