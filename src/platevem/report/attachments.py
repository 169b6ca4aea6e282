"""Gathers the places of a plate's points, lines, regions and bodies on rank 0, and draws them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from platevem.arrays import Array
from platevem.mesh.polygons import PolygonMesh
from platevem.model.bodies import Body
from platevem.model.cuts import Borders
from platevem.model.features import Line, Point, Region
from platevem.model.parts import Part
from platevem.model.plate import Plate
from platevem.report import symbols
from platevem.report.line_drawing import Lines, VectorLines, gather_lines, gather_points
from platevem.report.raster import Raster
from platevem.report.slicing import ARC_STEP, Section
from platevem.report.symbols import LIGHT, Marker, Shading, Stroke

_GRAIN_SPACING, _GRAIN_LENGTH = 0.11, 0.06  # of the picture's side


@dataclass(frozen=True)
class Attachments:
    raster: Raster
    areas: dict[Shading, Array] = field(default_factory=dict)  # the regions over each pixel
    borders: dict[Shading, Lines] = field(default_factory=dict)
    grain: dict[Stroke, Lines] = field(default_factory=dict)
    lines: dict[Stroke, Lines] = field(default_factory=dict)
    points: dict[Marker, Array] = field(default_factory=dict)

    @staticmethod
    def of(plate: Plate | None, section: Section, raster: Raster) -> "Attachments":
        """There are none without a plate. Collective."""
        found = Attachments(raster)
        if plate is None:
            return found
        mesh = plate.mesh
        assert isinstance(mesh, PolygonMesh) and section.corners is not None
        comm, corners, flat = mesh.comm, mesh.corners, section.flat
        for marker in symbols.MARKERS:
            if parts := _parts(plate, Point, marker):
                chosen = corners["point"][np.isin(corners["mark"], _tags(parts))]
                found.points[marker] = gather_points(comm, raster, chosen)
        for stroke in symbols.STROKES:
            if parts := _parts(plate, Line, stroke):
                chosen = flat[np.isin(corners["line"][section.corners], _tags(parts))]
                found.lines[stroke] = gather_lines(comm, raster, chosen)
        if plate.bodies:
            found._add_bodies(plate)
        angles = _grain_angles(plate)
        if not any(isinstance(p.feature, Region) for p in plate.parts) and np.isnan(angles).all():
            return found
        pixels, cells = raster.fill(flat, section.cells)
        zones = raster.gather(comm, pixels, mesh.cells["zone"][cells])
        zones = np.nan_to_num(zones, nan=-1).astype(int)  # tables by zone end with an entry for -1
        for shading in symbols.SHADINGS:
            if parts := _parts(plate, Region, shading):
                counts = np.bincount(_tags(parts), minlength=len(angles))
                found.areas[shading] = counts[zones]
                chosen = flat[_on_borders(mesh, parts)[section.corners]]
                if borders := [part.border for part in parts if part.border]:
                    over, around = _cut_regions(Borders(borders), raster, zones >= 0)
                    found.areas[shading] += over
                    chosen = np.concatenate([chosen, around])
                found.borders[shading] = gather_lines(comm, raster, chosen)
        if not np.isnan(angles).all():
            has_plies = plate.plies or any(region.plies for region in plate.regions)
            stroke = replace(symbols.GRAIN, name="0° of the plies") if has_plies else symbols.GRAIN
            found.grain[stroke] = _grain_strokes(raster, angles[zones])
        return found

    def _add_bodies(self, plate: Plate) -> None:
        """Their centres of mass, the legs from their feet to those, and springs. Collective."""
        mesh, medium = plate.mesh, plate.makeup.medium
        bodies, middles = [part.body for part in plate.parts if part.body], medium.bodies["centre"]
        centres, (has_mass, has_springs) = middles.copy(), np.zeros((2, len(bodies)), dtype=bool)
        for row, body in enumerate(bodies):
            if isinstance(body, Body):
                centres[row] = (body.centre_of_mass or middles[row].tolist())[:2]
                has_mass[row], has_springs[row] = symbols.CENTRE.applies(body), body.has_springs
        if _parts(plate, Point, symbols.LEGS):
            numbers = medium.points["body"][mesh.corners["mark"]]
            ends = mesh.corners["point"][numbers > 0], centres[numbers[numbers > 0] - 1]
            self.lines[symbols.LEGS] = gather_lines(mesh.comm, self.raster, np.stack(ends, axis=1))
        for marker, points in (
            (symbols.CENTRE, centres[has_mass]),
            (symbols.SPRING, middles[has_springs]),
        ):
            if len(points):
                self.points[marker] = np.vstack([*self.points.pop(marker, ()), points])

    @property
    def marked_points(self) -> Array:
        """(n, 2). A centre of mass may lie beside the plate."""
        return np.vstack([np.zeros((0, 2)), *self.points.values()])

    def held_pixels(self) -> Array:
        """Those in which a line or a region holds the plate at rest."""
        names = ("supported", "clamped", "clamped patch")
        pixels = [lines.pixels(self.raster) for s, lines in self.lines.items() if s.name in names]
        pixels += [np.flatnonzero(counts) for s, counts in self.areas.items() if s.name in names]
        return np.concatenate([np.zeros(0, dtype=int), *pixels])

    def draw(self, ax: Axes, lightly: bool = False, scale: float = 1.0) -> None:
        """If `lightly`, all is smaller, and no region but a rigid one hides what is under it."""
        scale *= LIGHT if lightly else 1
        for shading, counts in self.areas.items():
            if shading.is_rigid or not lightly:
                shading.fill(ax, self.raster, counts)
            self.borders[shading].draw(ax, shading.colour, 1.7 * scale)
        for stroke, lines in (self.grain | self.lines).items():
            lines.draw(ax, stroke.colour, scale * stroke.width)
        room = symbols.marker_scale(ax, self.raster, self.marked_points, scale)
        for marker, points in self.points.items():
            marker.draw(ax, points, room)

    def legend_keys(self) -> list[Artist]:
        shown: list[Shading | Stroke | Marker] = [*self.grain, *self.areas, *self.lines]
        return [symbol.key() for symbol in [*shown, *self.points]]


def _parts(plate: Plate, kind: type, symbol: Shading | Stroke | Marker) -> list[Part]:
    """Those that it stands for, and whose place is of this kind."""
    placed = ((p, p.body or p.feature) for p in plate.parts if isinstance(p.feature, kind))
    return [p for p, given in placed if isinstance(given, symbol.of) and symbol.applies(given)]


def _tags(parts: Sequence[Part]) -> Array:
    return np.array([tag for part in parts for tag in part.tags], dtype=int)


def _on_borders(mesh: PolygonMesh, parts: Sequence[Part]) -> Array:
    """(corners,): whether one of the regions is on just one side of an inner edge. Collective."""
    edges, zones = mesh.edges, mesh.cells["zone"][mesh.rings.cell]
    extremes = np.full((len(edges.sharing), 2), np.iinfo(int).min)
    np.maximum.at(extremes, edges.of_corner, np.stack([zones, -zones], axis=1))
    edges.sharing.combine(extremes, np.maximum)
    sides = np.abs(extremes[edges.of_corner])
    between = np.flatnonzero(sides[:, 0] != sides[:, 1])
    pairs, pair_of = np.unique(sides[between], axis=0, return_inverse=True)
    parted = np.any([np.isin(pairs, part.tags).sum(axis=1) == 1 for part in parts], axis=0)
    on_borders = np.zeros(len(zones), dtype=bool)
    on_borders[between] = parted[pair_of.ravel()]
    return on_borders


def _cut_regions(borders: Borders, raster: Raster, on_plate: Array) -> tuple[Array, Array]:
    """How many of the regions lie over each pixel, and the segments of their borders.

    Both are kept to the pixels `on_plate` (rows, columns), of which only rank 0 has any.
    """
    import shapely  # it is slow to import

    edges, starts, ends = borders.edges.sampled(ARC_STEP)
    segments = np.stack([starts, ends], axis=1)
    pixels = raster.fill(segments, borders.edges.sources[edges])[0]
    counts = np.bincount(pixels, minlength=raster.size).reshape(raster.shape)
    left, right, bottom, top = raster.extent
    shown = shapely.clip_by_rect(shapely.linestrings(segments), left, bottom, right, top)
    pieces = raster.subdivide(shapely.get_coordinates(shown).reshape(-1, 2, 2))[0]
    return counts * on_plate, pieces[on_plate.flat[raster.pixels_at(pieces.mean(axis=1))]]


def _grain_angles(plate: Plate) -> Array:
    """(zones + 1,) in radians; NaN where the materials are isotropic, and at the end."""
    sections = plate.makeup.sections
    angles = np.full(len(sections), plate.angle)
    for part in plate.parts:
        if isinstance(region := part.feature, Region) and region.has_section:
            angles[list(part.tags)] = plate.angle if region.angle is None else region.angle
    angles[[not symbols.GRAIN.applies(section) for section in sections]] = np.nan
    return np.radians(np.append(angles, np.nan))


def _grain_strokes(raster: Raster, angles: Array) -> Lines:
    """On a grid, wherever a whole stroke has one direction. `angles` is (rows, columns)."""
    side = raster.side
    pixels = raster.lattice(max(round(_GRAIN_SPACING * side), 1))
    pixels = pixels[~np.isnan(angles.flat[pixels])]
    own = angles.flat[pixels]
    halves = _GRAIN_LENGTH / 2 * side * raster.pixel * np.stack([np.cos(own), np.sin(own)], axis=1)
    strokes = raster.centres(pixels)[:, None] + np.c_[[-1, 1]] * halves[:, None]
    at_ends = angles.flat[raster.pixels_at(strokes.reshape(-1, 2))].reshape(-1, 2)
    return VectorLines(strokes[(at_ends == own[:, None]).all(axis=1)])
