"""Finds the vertices of a plate at which the modes can be singular, and what meets there.

A *junction* is a point of the user's, or a vertex at which the boundary, a line or a border between
zones ends, turns or changes. Seen from close by, a rib is rigid, and springs and masses are loads.
"""

from collections.abc import Iterator
from itertools import groupby, starmap
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array, previous_in_row
from platevem.element.arcs import arc_tangents, as_complex
from platevem.element.bending import BendingLaw, IsotropicLaw, normalised
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import ALONG, DEFLECTION, SLOPE, SMOOTH_ANGLE
from platevem.model.medium import Medium, rib_bending
from platevem.space.holds import edge_holds
from platevem.space.singular.likeness import typical_fan
from platevem.space.singular.wedges import Fan, Wedge, rough_fan_exponent, shift_exponent
from platevem.space.singular.williams import SMOOTH, singular_exponent

# The exponents under a force or at the end of a line of moments (r² log r), at the end of a line
# of forces, and at the corner of a loaded area.
_FORCE, _LINE_LOAD, AREA_LOAD = 1.0, 2.0, 3.0
_SLIVER = 2e-3  # radians: a narrower wedge is left out


class Sector(NamedTuple):
    """One cell at a junction. Its two edges there are named by their far vertices."""

    vertex: int
    first: int
    last: int
    zone: int
    first_hold: int
    last_hold: int
    direction: float
    angle: float
    has_arc: bool
    has_rotational_spring: bool
    of_loads: float
    of_lines: float
    point: complex
    first_in_plane: int = 0  # the holds of the shifts
    last_in_plane: int = 0
    is_pulled: bool = False


class Junction(NamedTuple):
    key: int  # of its vertex
    point: complex
    fans: list[Fan]
    of_loads: float  # the exponent that springs, masses and the like bring
    has_arc: bool = False
    has_rotational_spring: bool = False
    of_lines: float = SMOOTH  # `of_loads` without a force at the point itself
    of_shifts: float = SMOOTH  # their lowest. It is in `of_loads` too if they act on the bending

    def exponent(self) -> float:
        return min([self.of_loads, *map(_exponent, self.fans)])

    def unforced_exponent(self) -> float:
        return self._replace(of_loads=self.of_lines).exponent()


def junctions_of(mesh: Mesh, medium: Medium) -> list[Junction]:
    """Those at the vertices that this rank owns. Collective."""
    vertices, points = mesh.topology.vertices, as_complex(mesh.topology.points)
    sectors = _sectors(as_polygons(mesh), medium)
    is_owned = vertices.owned[np.searchsorted(vertices.keys, sectors["vertex"])]
    arrived = np.concatenate(mesh.comm.allgather(sectors[~is_owned]))
    is_mine = np.isin(arrived["vertex"], vertices.keys[vertices.owned])
    sectors = np.r_[sectors[is_owned], arrived[is_mine]]

    # A point that lies at no junction of the skeleton only adds a force.
    marked = np.unique(mesh.vertex_of_corner[mesh.corners["mark"] > 0])
    marked = marked[vertices.owned[marked] & ~np.isin(vertices.keys[marked], sectors["vertex"])]
    junctions = [Junction(vertices.keys[vertex], points[vertex], [], _FORCE) for vertex in marked]
    sections = [
        None if hold else (medium.laws[law], stiffness)
        for hold, law, stiffness in medium.zones[["hold", "law", "stiffness"]].tolist()
    ]
    is_coupled, is_pulled = medium.is_coupled, medium.is_pulled
    sheets = [
        None if zone["hold"] else normalised(sheet["stiffness"])
        for zone, sheet in zip(medium.zones, medium.sheets, strict=False)
        if medium.has_shifts
    ]
    for key, group in groupby(sorted(starmap(Sector, sectors.tolist())), attrgetter("vertex")):
        around = list(group)
        # Grading toward a cusp only makes its cells thinner, so that is left to the estimator.
        is_cusp = any(sector.angle <= _SLIVER for sector in around)
        of_shifts = _of_shifts(around, sheets) if sheets else SMOOTH
        # Only shifts that bending causes can make its stress infinite.
        of_lines = min([sector.of_lines for sector in around] + [of_shifts] * is_coupled)
        if any(sector.is_pulled for sector in around):  # where a load jumps, the forces do too
            of_shifts = min(of_shifts, _FORCE)
        of_loads = min([s.of_loads for s in around] + [of_shifts] * (is_coupled or is_pulled))
        junctions.append(
            Junction(
                key,
                around[0].point,
                [_without_slivers(fan) for fan in _fans(around, sections)],
                SMOOTH if is_cusp else of_loads,
                any(sector.has_arc for sector in around),
                any(sector.has_rotational_spring for sector in around),
                SMOOTH if is_cusp else of_lines,
                SMOOTH if is_cusp else of_shifts,
            )
        )
    return junctions


def _of_shifts(around: list[Sector], sheets: list[tuple[BendingLaw, float] | None]) -> float:
    """Their lowest exponent, without any loads."""
    own = [s._replace(first_hold=s.first_in_plane, last_hold=s.last_in_plane) for s in around]
    fans = [fan for fan in map(_without_slivers, _fans(own, sheets)) if not _is_smooth(fan)]
    return min([SMOOTH, *(shift_exponent(typical_fan(fan)) for fan in fans)])


def _is_junction(mesh: PolygonMesh, holds: Array) -> Array:
    """(vertices,): where the skeleton does anything but pass straight on, unchanged."""
    corners, rings, vertices = mesh.corners, mesh.rings, mesh.topology.vertices
    leaving = np.flatnonzero(mesh.on_skeleton())
    arriving = mesh.topology.boundary.records  # an inner edge leaves each of its ends in some cell
    rays = np.r_[
        arc_tangents(rings.chords[leaving], corners["bend"][leaving], -1.0),
        -arc_tangents(rings.chords[arriving], corners["bend"][arriving], 1.0),
    ]
    at = mesh.vertex_of_corner[np.r_[leaving, rings.following[arriving]]]
    kinds = (4 * corners["line"] + holds)[np.r_[leaving, arriving]].astype(float)
    terms = np.ones(len(at)), rays.real, rays.imag, kinds, kinds**2
    sums = np.column_stack([np.bincount(at, term, len(vertices)) for term in terms]).astype(float)
    counts, x, y, total, squares = vertices.combine(sums).T
    is_passed = (counts == 2) & (np.hypot(x, y) <= SMOOTH_ANGLE) & (total**2 == 2 * squares)
    return (counts > 0) & ~is_passed


def _sectors(mesh: PolygonMesh, medium: Medium) -> Array:
    """Records with the fields of `Sector`. Collective."""
    corners, rings, lines = mesh.corners, mesh.rings, medium.lines
    of_ribs = DEFLECTION * (rib_bending(lines) > 0)
    of_ribs |= SLOPE * (lines["torsion_stiffness"] > 0)
    holds = edge_holds(mesh, medium) | of_ribs[corners["line"]]
    records = np.flatnonzero(_is_junction(mesh, holds)[mesh.vertex_of_corner])
    edges = np.stack([records, previous_in_row(mesh.offsets)[records]])
    lines = lines[corners["line"][edges]]
    moments = lines["rotational_spring"] + rib_bending(lines) + lines["torsion_stiffness"]
    cases = [moments > 0, lines["spring"] + lines["mass"] > 0, mesh.parts_zones()[edges]]
    of_loads = np.select(cases, [_FORCE, _LINE_LOAD, AREA_LOAD], SMOOTH).min(axis=0)
    columns = [
        *corners["vertex"][[records, rings.following[records], edges[1]]],
        mesh.zones[rings.cell[records]].astype(int),
        *holds[edges],
        np.angle(arc_tangents(rings.chords[records], corners["bend"][records], -1.0)),
        rings.angles[records],
        corners["bend"][edges].any(axis=0),
        lines["rotational_spring"].any(axis=0),
        np.where(corners["mark"][records] > 0, _FORCE, of_loads),
        of_loads,
        as_complex(corners["point"][records]),
    ]
    if medium.has_shifts:
        ribs = ALONG * (medium.lines["axial_stiffness"] > 0)
        columns += [*(edge_holds(mesh, medium, in_plane=True) | ribs[corners["line"]])[edges]]
        is_warm = mesh.parts_zones()[edges] & medium.sheets["expansion"].any()
        columns.append(((lines["pull"] != 0) | (lines["shear_flow"] != 0) | is_warm).any(axis=0))
    return np.array(np.rec.fromarrays(columns, names=Sector._fields[: len(columns)]))


def _fans(sectors: list[Sector], sections: list[tuple[BendingLaw, float] | None]) -> Iterator[Fan]:
    """The runs of sectors round one vertex, between the boundary and clamped cells.

    `sections` has the law and the stiffness of each zone, or None if it is clamped.
    """
    left = {s.first: (s, section) for s in sectors if (section := sections[s.zone])}
    lasts = {sector.last for sector, _ in left.values()}
    while left:
        candidates = (sector for sector, _ in left.values())
        start = min(candidates, key=lambda s: (s.first in lasts, -s.first_hold, s.direction))
        wedges: list[Wedge] = []
        key = start.first
        while key in left:
            sector, section = left.pop(key)
            key, angle, hold = sector.last, sector.angle, sector.first_hold
            if wedges and not hold and wedges[-1][1:3] == section:
                angle, hold = wedges[-1].angle + angle, wedges.pop().hold
            wedges.append(Wedge(angle, *section, hold))
        yield Fan(start.direction, tuple(wedges), None if key == start.first else sector.last_hold)


def _exponent(fan: Fan) -> float:
    """By Williams's equations for one isotropic wedge, and else by elements in the angle."""
    if _is_smooth(fan):
        return SMOOTH
    fan = typical_fan(fan)
    angle, law, _, hold = fan.wedges[0]
    if len(fan.wedges) == 1 and fan.last_hold is not None and isinstance(law, IsotropicLaw):
        return singular_exponent(angle, hold, fan.last_hold, law.poisson)
    return rough_fan_exponent(fan)


def _is_smooth(fan: Fan) -> bool:
    return not fan.wedges or (len(fan.wedges), fan.wedges[0].hold, fan.last_hold) == (1, 0, None)


def _without_slivers(fan: Fan) -> Fan:
    """Merge rays that nearly coincide.

    The merged ray holds what either of them holds, and two supports also hold the slope.
    """

    def merged(first: int, second: int) -> int:
        return first | second | SLOPE * (first & second & DEFLECTION > 0)

    wedges, carried = [], 0
    for wedge in fan.wedges:
        carried = merged(carried, wedge.hold)
        if wedge.angle > _SLIVER:
            wedges.append(wedge._replace(hold=carried))
            carried = 0
    if fan.last_hold is not None:
        return Fan(fan.direction, tuple(wedges), merged(carried, fan.last_hold))
    wedges[0] = wedges[0]._replace(hold=merged(carried, wedges[0].hold))
    return Fan(fan.direction, tuple(wedges), None)
